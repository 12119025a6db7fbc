"""Draws laws as lines and simulations as points, with the floor and the threshold."""

import warnings
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from derivations.functions import scaled
from derivations.functions.floats import FLOATS
from numeric.codes.code import CoupledCode
from numeric.evolution.thresholds import long_chain_threshold
from scaling.output.number_formats import listed
from scaling.output.plots.series import Series, along_sweep, by_limit
from scaling.output.plots.sheet import (
    FLOOR_STYLE,
    THRESHOLD_STYLE,
    Shading,
    Sheet,
    describe,
    sheet_of,
)
from scaling.solving.error_floor import floor_rates

AXIS_LABELS = {
    "eps": "erasure probability ε",
    "N": "bits per position N",
    "W": "window size W",
    "L": "chain length L",
    "iterations": "iterations I",
    "doping_period": "doping period",
    "fer": "frame error rate",
    "ber": "bit error rate",
    "bler": "block error rate",
}
LAW_NAMES = {"paper": "paper's law", "refined": "refined law", "olmos-urbanke": "Olmos–Urbanke law"}
_ENDS = ("", "_low", "_high")
MONTE_CARLO, RARE_EVENTS = "simulation", "rare-event simulation"


def draw_results(ax: Axes, results: list[Any], rate: str) -> None:
    """Draw predictions, simulations and comparisons."""
    alone = all(type(result).__name__ == "Simulation" for result in results)
    series = [one for result in results for one in series_of(result, with_floor=alone)]
    if any(type(result).__name__ == "Comparison" for result in results):
        sheet_of(ax).about_points = True
    draw_rates(ax, along_sweep(series), rate)


def _floor_columns(simulation: Any) -> dict[str, Any]:
    """With no law on the plot to bring the floor along, count the small stopping sets here."""
    if not isinstance(simulation.code, CoupledCode):
        return {}
    with np.errstate(all="ignore"):
        rates = floor_rates(simulation.code, np.asarray(simulation.eps), FLOATS)
    kinds = zip(("fer", "ber", "bler"), rates, strict=False)
    return {f"floor_{kind}": scaled.plain(rate) for kind, rate in kinds}


def series_of(result: Any, with_floor: bool = False) -> list[Series]:
    """The lines and sets of points in one result."""
    if type(result).__name__ == "Prediction":
        # Only the total has an interval.
        return _laws(result, "" if result.source is None else "total_")
    if type(result).__name__ == "Simulation":
        columns = result.columns() | (_floor_columns(result) if with_floor else {})
        kind = MONTE_CARLO if result.method == "monte-carlo" else RARE_EVENTS
        return [Series(part, kind) for part in by_limit(columns)]
    series = [one for law, prefix in result.curves for one in _laws(law, prefix)]
    for points in result.points:
        kind = RARE_EVENTS if points.subset else MONTE_CARLO
        series.append(Series(points.settings() | points.values, kind))
    return series


def _laws(law: Any, prefix: str) -> list[Series]:
    kind = LAW_NAMES.get(law.model, law.model) + " + floor" * (bool(prefix) and law.source is None)
    return [Series(part, kind, prefix) for part in by_limit(law.columns())]


def draw_rates(ax: Axes, series: list[Series], rate: str) -> None:
    """Add the series to the Axes. A code keeps its colour and marker from earlier calls."""
    sheet = sheet_of(ax)
    ax.set_yscale("log", nonpositive="clip")
    for one in series:
        sheet.style(one.setting)
    for one in sorted(series, key=lambda one: one.kind in (MONTE_CARLO, RARE_EVENTS)):
        draw = _points if one.kind in (MONTE_CARLO, RARE_EVENTS) else _law
        draw(ax, sheet, one, rate)
        _floor(ax, sheet, one, rate)
        # Points beside a law leave it to the law, whose threshold may be that of a short chain.
        eps = np.nan if draw is _points and sheet.laws else _threshold(one)
        if one.x == "eps" and np.isfinite(eps) and round(eps, 5) not in sheet.thresholds:
            # Labels of thresholds that lie close together would overlap.
            mark_threshold(ax, eps, height=0.75 - 0.25 * (len(sheet.thresholds) % 3))
            sheet.thresholds.add(round(eps, 5))
    if series[0].x != "eps":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel=AXIS_LABELS[series[0].x], ylabel=AXIS_LABELS[rate])
    ax.grid(True, color="0.9", linewidth=0.6)
    sheet.finish(ax)


def _threshold(series: Series) -> float:
    """A law brings its own. For points alone it is drawn where nothing must be solved."""
    columns = series.columns
    if "threshold" in columns or columns.get("dv") is None:
        return float(series.values("threshold")[0])
    return long_chain_threshold(int(columns["dv"]), int(columns["dc"]))


def mark_threshold(ax: Axes, eps: float, height: float = 0.75) -> None:
    """A vertical line with its value written along it."""
    ax.axvline(eps, gid="threshold", **THRESHOLD_STYLE)
    ax.annotate(
        f"ε* = {eps:.4f}",
        (eps, height),
        xycoords=("data", "axes fraction"),
        xytext=(-2, 0),
        textcoords="offset points",
        rotation=90,
        ha="right",
        va="center",
        fontsize="small",
        color="0.3",
        annotation_clip=True,
    )


def _law(ax: Axes, sheet: Sheet, law: Series, rate: str) -> None:
    colour, marker = sheet.style(law.setting)
    x = law.values(law.x)
    alone: dict[str, Any] = {"marker": marker} if x.size == 1 else {}
    (line,) = ax.plot(
        x, _visible(law.values(law.counted + rate)), color=colour, linewidth=1.4, gid="law", **alone
    )
    line.set(markersize=4)
    sheet.laws.append((law.setting, law.kind, line))
    if law.counted == "total_" and "source" in law.columns:
        _band(ax, sheet, law, rate, line)


def _band(ax: Axes, sheet: Sheet, law: Series, rate: str, line: Line2D) -> None:
    """The interval around a line, a dot on each measured row, and an arrow on each bound."""
    x, y, low, high = (law.values(n) for n in (law.x, *(f"total_{rate}{end}" for end in _ENDS)))
    bound = law.holding("flags", "upper-bound")
    measured = ~law.holding("source", "law") & ~bound
    line.set_ydata(np.where(bound, np.nan, _visible(y)))
    sure = ~bound & (high > 0)
    parts: list[Any] = [ax.fill_between(x, low, high, sure.tolist(), alpha=0.22, lw=0, gid="band")]
    lone = sure & ~np.r_[False, sure[:-1]] & ~np.r_[sure[1:], False]
    parts.append(ax.vlines(x[lone], low[lone], high[lone], alpha=0.3, linewidth=6, gid="band"))
    parts += ax.plot(x[measured], y[measured], ".", markersize=6, gid="measured")
    parts += ax.plot(x[bound], y[bound], linestyle="", marker="$↓$", markersize=8, gid="bound")
    sheet.bands.append(Shading(line, parts, bool(measured.any()), y[bound]))
    sheet.has_bounds |= bool(bound.any())


def _floor(ax: Axes, sheet: Sheet, series: Series, rate: str) -> None:
    x, (colour, _) = series.values(series.x), sheet.style(series.setting)
    floor = series.values(("raw_floor_" if series.counted == "raw_total_" else "floor_") + rate)
    drawn = any(np.array_equal(floor, line.get_ydata()) for line in sheet.floors)
    if np.any(floor > 0) and not drawn:  # the models share one floor
        ends: dict[str, Any] = {"marker": "_", "markersize": 14} if x.size == 1 else {}
        sheet.floors += ax.plot(
            x, _visible(floor), color=colour, gid="floor", **FLOOR_STYLE, **ends
        )


def _visible(rates: np.ndarray) -> np.ndarray:
    return np.where(rates > 0, rates, np.nan)


def _points(ax: Axes, sheet: Sheet, points: Series, rate: str) -> None:
    colour, marker = sheet.style(points.setting)
    x, y, low, high = (points.values(n) for n in (points.x, rate, f"{rate}_low", f"{rate}_high"))
    seen = y > 0
    bars = np.nan_to_num([y - low, high - y]).clip(min=0)[:, seen]
    face = colour if points.kind == RARE_EVENTS else "white"
    style: dict[str, Any] = {"fmt": marker, "color": colour, "markerfacecolor": face, "zorder": 3}
    style |= {"markersize": 4.5, "markeredgewidth": 0.9, "elinewidth": 0.9}
    if seen.any():
        ax.errorbar(x[seen], y[seen], bars, capsize=1.5, **style)
    bounded = (y == 0) & (high > 0)
    if bounded.any():
        ax.errorbar(x[bounded], high[bounded], high[bounded] * 0.4, uplims=True, **style)
        sheet.has_bounds = True
    shown = np.concatenate([y[seen], high[bounded] / 2, np.fmax(low, y / 3)[seen]])
    if shown.size:
        sheet.points.append((points.setting, points.kind, shown))
    _warn_of_undrawn(points, np.isnan(y), f"they have no {rate.upper()}")
    why = f"their {rate.upper()} is 0, off a log axis, and they have no interval to draw as a bound"
    _warn_of_undrawn(points, (y == 0) & ~bounded, why)


def _warn_of_undrawn(points: Series, undrawn: np.ndarray, why: str) -> None:
    if undrawn.any():
        places = listed([f"{x:g}" for x in points.values(points.x)[undrawn]])
        rows = f"the rows at {points.x} = {places} of {describe(points.setting)}"
        warnings.warn(f"the plot cannot show {rows}: {why}", stacklevel=2)
