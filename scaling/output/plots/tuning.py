"""Draws what goes into a prediction or comes of it: scaling parameters, and design choices."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from scaling.output.flags import doubts
from scaling.output.plots.error_rates import AXIS_LABELS, mark_threshold
from scaling.output.plots.series import Series, setting_of
from scaling.output.plots.sheet import (
    COLOURS,
    DASHES,
    FLOOR_STYLE,
    MARKERS,
    add_legend,
    add_title,
    describe,
)

_SYMBOLS = {"beta": "β", "alpha": "α", "speed": "s", "gamma": "γ", "theta": "θ", "nu": "ν"}
_OBJECTIVES = {
    "eps": "highest ε that meets the target",
    "latency": "latency in bits",
    "iterations": "fewest iterations that meet the target",
    "doping_period": "longest period that meets the target",
}
_DECADES_SHOWN = 8


def draw_parameters(ax: Axes, results: list[Any], rate: str) -> None:
    """Each parameter against ε. They span two decades, so they share one logarithmic axis."""
    for index, result in enumerate(results):
        series = Series(result.columns(), "parameters")
        eps, dashes = series.values("eps"), DASHES[index % len(DASHES)]
        for (name, symbol), colour, marker in zip(_SYMBOLS.items(), COLOURS, MARKERS, strict=False):
            if getattr(result, name) is None:
                continue
            values = series.values(name)
            if np.isnan(values).all():  # a protograph has no γ or ν
                continue
            ax.plot(
                eps,
                np.where(values > 0, values, np.nan),
                color=colour,
                linestyle=dashes,
                marker=marker,
                markersize=4,
                markevery=max(1, eps.size // 8),
                label=symbol if index == 0 else None,
            )
        if len(results) > 1:
            ax.plot([], [], color="0.25", linestyle=dashes, label=describe(series.setting))
    for threshold in {float(np.ravel(result.threshold)[0]) for result in results}:
        mark_threshold(ax, threshold)
    if not np.isfinite(ax.dataLim.minposy):
        ax.set_ylim(0.1, 100)
    ax.set(xlabel=AXIS_LABELS["eps"], ylabel="scaling parameter", yscale="log")
    ax.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    ax.yaxis.set_major_formatter("{x:g}")
    _finish(ax, results)


def draw_designs(ax: Axes, results: list[Any], rate: str) -> None:
    """What the choices are ranked by, against W, with the best one marked."""
    objective = results[0].objective
    settings = [setting_of(_fixed_columns(result), x="W") for result in results]
    for index, (result, setting) in enumerate(zip(results, settings, strict=True)):
        colour, dashes = COLOURS[index % len(COLOURS)], DASHES[index % len(DASHES)]
        _draw_design(ax, result, colour, dashes)
        if own := [pair for pair in setting if not all(pair in other for other in settings)]:
            ax.plot([], [], color=colour, linestyle=dashes, label=describe(own))
    kind = objective.removeprefix("total_")
    ax.set(xlabel=AXIS_LABELS["W"], ylabel=_OBJECTIVES.get(objective) or AXIS_LABELS[kind])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    _finish(ax, results)


def _fixed_columns(result: Any) -> dict[str, Any]:
    """A design's columns, with one value for each setting that all its rows share."""
    columns = result.columns()
    for name in ("iterations", "first_iterations", "doping_period"):
        if len(values := set(np.ravel(columns.get(name)))) == 1:
            columns[name] = values.pop()
    if np.ndim(columns["iterations"]) and np.ndim(columns["first_iterations"]):
        columns["first_iterations"] = None
    return columns


def _draw_design(ax: Axes, result: Any, colour: str, dashes: Any) -> None:
    columns, code = result.columns(), result.code
    # Full BP is the window that spans the chain.
    W = np.array([code.check_positions if w is None else w for w in np.ravel(columns["W"])], int)
    if not W.size:
        return
    values = np.asarray(columns[result.objective], dtype=float).ravel()
    doubtful = np.array([bool(doubts(flags)) for flags in np.ravel(columns["flags"])])
    order = np.argsort(W, kind="stable")
    ax.plot(W[order], values[order], color=colour, linestyle=dashes, linewidth=1, gid="choices")
    for chosen, face, label in ((~doubtful, colour, "choices"), (doubtful, "white", "flagged")):
        if chosen.any():
            ax.plot(W[chosen], values[chosen], "o", c=colour, mfc=face, markersize=4, label=label)
    if not doubtful[0]:
        window = np.ravel(columns["W"])[0]
        best = f"best: N = {np.ravel(columns['N'])[0]}, " + (
            f"W = {window}" if window else "full BP"
        )
        if columns["iterations"] is not None:
            best += f", I = {columns['iterations'][0]}"
        ax.plot(W[0], values[0], "*", color="k", markersize=13, gid="best", label=best)
    if f"{result.objective}_low" in columns:
        low, high = (columns[f"{result.objective}_{end}"][order] for end in ("low", "high"))
        sure = (~doubtful[order]).tolist()
        shade: dict[str, Any] = {"color": colour, "alpha": 0.22, "linewidth": 0, "gid": "band"}
        ax.fill_between(W[order], low, high, sure, label="95% interval", **shade)
    if "source" in columns and (measured := columns["source"] != "law").any():
        ax.plot(W[measured], values[measured], "s", c=colour, mfc="none", ms=8, label="measured")
    if result.objective.startswith("total_"):
        floor = np.asarray(columns[result.objective.replace("total", "floor")], dtype=float).ravel()
        hidden = floor.max() < np.nanmin(values) / 10**_DECADES_SHOWN
        label = "error floor" + f" (below, at {floor.max():.0e})" * bool(hidden)
        shown = order[:0] if hidden else order
        ax.plot(W[shown], floor[shown], color=colour, gid="floor", label=label, **FLOOR_STYLE)
    if result.objective == "iterations":
        ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    elif result.objective != "eps":
        ax.set_yscale("log")


def _finish(ax: Axes, results: list[Any]) -> None:
    settings = [setting_of(_fixed_columns(result), x="W") for result in results]
    common = [pair for pair in settings[0] if all(pair in setting for setting in settings)]
    entries = dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))
    ax.grid(True, color="0.9", linewidth=0.6)
    add_legend(ax, list(entries.values()), list(entries))
    if not ax.get_title():
        add_title(ax, common)
