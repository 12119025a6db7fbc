"""Draws laws as lines and simulations as points, with the floor and the threshold."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from derivations import scaled
from derivations.floats import FLOATS
from numeric.evolution.thresholds import long_chain_threshold
from scaling.output.number_formats import listed
from scaling.output.plots.series import Series, along_sweep
from scaling.output.plots.sheet import FLOOR_STYLE, THRESHOLD_STYLE, Sheet, describe, sheet_of
from scaling.output.result import with_settings
from scaling.solving.error_floor import floor_rates

AXIS_LABELS = {
    "eps": "erasure probability ε",
    "N": "bits per position N",
    "W": "window size W",
    "L": "chain length L",
    "fer": "frame error rate",
    "ber": "bit error rate",
    "bler": "block error rate",
}
LAW_NAMES = {"paper": "paper's law", "refined": "refined law", "olmos-urbanke": "Olmos–Urbanke law"}
MONTE_CARLO, RARE_EVENTS = "simulation", "rare-event simulation"


def draw_results(ax: Axes, results: list[Any], rate: str) -> None:
    """Draw predictions, simulations and comparisons."""
    series = [one for result in results for one in series_of(result)]
    if all(type(result).__name__ == "Simulation" for result in results):
        floors = (_floor_columns(result) for result in results)
        series = [
            replace(s, columns={**s.columns, **f}) for s, f in zip(series, floors, strict=True)
        ]
    if any(type(result).__name__ == "Comparison" for result in results):
        sheet_of(ax).about_points = True
    draw_rates(ax, along_sweep(series), rate)


def _floor_columns(simulation: Any) -> dict[str, Any]:
    """With no law on the plot to bring the floor along, count the small stopping sets here."""
    rates = floor_rates(simulation.code, np.asarray(simulation.eps), FLOATS)
    kinds = zip(("fer", "ber", "bler"), rates, strict=False)
    return {f"floor_{kind}": scaled.plain(rate) for kind, rate in kinds}


def series_of(result: Any) -> list[Series]:
    """The lines and sets of points in one result."""
    if type(result).__name__ == "Prediction":
        return [Series(result.columns(), LAW_NAMES[result.model])]
    if type(result).__name__ == "Simulation":
        return [Series(result.columns(), RARE_EVENTS if result.method == "subset" else MONTE_CARLO)]
    series = []
    for law, prefix in result.curves:
        kind = LAW_NAMES[law.model] + " + floor" * bool(prefix)
        series.append(Series(law.columns(), kind, prefix))
    for points in result.points:
        kind = RARE_EVENTS if points.counted == "waterfall" else MONTE_CARLO
        series.append(Series(with_settings(points.values, points.code, points.decoder), kind))
    return series


def draw_rates(ax: Axes, series: list[Series], rate: str) -> None:
    """Add the series to the Axes. A code keeps its colour and marker from earlier calls."""
    sheet = sheet_of(ax)
    ax.set_yscale("log", nonpositive="clip")
    for one in series:
        draw = _points if one.kind in (MONTE_CARLO, RARE_EVENTS) else _law
        draw(ax, sheet, one, rate)
        _floor(ax, sheet, one, rate)
        if one.x == "eps":
            given = one.values("threshold")[0]
            degrees = int(one.columns["dv"]), int(one.columns["dc"])
            eps = float(given) if np.isfinite(given) else long_chain_threshold(*degrees)
            if round(eps, 5) not in sheet.thresholds:
                sheet.thresholds.add(round(eps, 5))
                mark_threshold(ax, eps)
    ax.set(xlabel=AXIS_LABELS[series[0].x], ylabel=AXIS_LABELS[rate])
    ax.grid(True, color="0.9", linewidth=0.6)
    sheet.finish(ax)


def mark_threshold(ax: Axes, eps: float) -> None:
    """A vertical line with its value written along it."""
    ax.axvline(eps, gid="threshold", **THRESHOLD_STYLE)
    ax.annotate(
        f"ε* = {eps:.4f}",
        (eps, 0.75),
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
