"""Joins a law's curve and the measurements into rows, each with its source and its interval."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import CoupledCode
from numeric.errors import ConvergenceError, InputError
from scaling.console.standard_error import warn
from scaling.output.flags import doubts
from scaling.prediction.auto.budget import Budget
from scaling.prediction.auto.floor import FLOORS, floors_of, put_matrix_floor
from scaling.prediction.auto.measuring import Measurements, Row
from scaling.prediction.auto.record import error_factors, off_the_record
from scaling.prediction.contract import PARAMETERS, Request
from scaling.prediction.curve import Curve
from scaling.prediction.outcome import INTERVALS, KINDS, LAW_TOTALS, RATES

UPPER_BOUND = "upper-bound"

_FEWEST_RUNS = 2
# The totals do not hang on the waterfall, and few runs show in their intervals.
_NOT_PASSED_ON = ("", "waterfall-bound", "waterfall-unsure", "few-runs")
_TOTALS = tuple(name for name in RATES if "total" in name)


def law_request(request: Request) -> Request:
    """The same request to the law that a measuring model starts from; else itself."""
    return replace(request, model=request.model.law or request.model)


def has_law(request: Request) -> bool:
    """Whether that law covers the code and decoder. One matrix has none."""
    code, law = request.code, law_request(request).model
    return isinstance(code, CoupledCode) and law.lacks(code, request.decoder) is None


def law_curve(request: Request) -> Curve:
    """The law's answer, or NaN and a flag where it has none for this code and decoder."""
    if has_law(request):
        # A code that defeats the solver is refused by the law, and can still be measured.
        with suppress(ConvergenceError, *[InputError] * (request.noise is None)):
            curve = law_request(request).curve()
            if off_the_record(request.code):
                flags = curve.columns["flags"]
                flags[:] = [
                    words if doubts(words) else f"short-chain;{words}".strip(";") for words in flags
                ]
            return curve
    unknown = (*RATES, *PARAMETERS, "barrier")
    columns = {name: np.full(request.eps.size, math.nan) for name in unknown}
    for name, floor in zip(FLOORS, floors_of(request.code, request.eps), strict=True):
        columns[name] = floor
    return Curve(columns | {"flags": np.full(request.eps.size, "no-law", dtype=object)}, {}, "")


def answer(request: Request, budget: Budget) -> Curve:
    """Every row of the request: the law's where it is within its reach, and measured elsewhere.

    Under `check` the others are measured too, and keep the law's rates only if that finds nothing.
    """
    curve = with_intervals(request, law_curve(request))
    rows = np.flatnonzero((out_of_reach(curve) | request.check) & (request.eps > 0))
    if not rows.size:
        return curve
    measured = measurements_for(request, budget)
    estimates = zip(request.eps[rows].tolist(), curve.columns["total_fer"][rows], strict=True)
    try:
        measured.measure(dict(estimates))
    except InputError as refusal:
        which = "the rows" if request.check else "the rows outside the law's reach"
        warn(f"{which} cannot be measured: {refusal}")
    return with_measurements(request, curve, rows, measured)


def measurements_for(request: Request, budget: Budget) -> Measurements:
    """A law takes any N, but a measurement needs a graph."""
    code = request.code
    if isinstance(code, CoupledCode) and (N := code.nearest_length(code.block_length())) != code.N:
        warn(f"N = {code.N} has no graph, so what is measured is measured at N = {N}")
        code = code.changed(N=N)
    return Measurements(code, request.decoder, budget)


def out_of_reach(curve: Curve) -> NDArray[np.bool_]:
    """The rows that the law cannot vouch for."""
    flags = curve.columns["flags"]
    doubted = {words: bool(doubts(words)) for words in set(flags)}
    unsure = np.fromiter(map(doubted.__getitem__, flags), bool, flags.size)
    return unsure | np.isnan([curve.columns[f"total_{kind}"] for kind in KINDS]).any(axis=0)


def with_intervals(request: Request, curve: Curve) -> Curve:
    """Add the columns that `auto` has, as they are for the law's own rows."""
    columns = dict(curve.columns, source=np.full(request.eps.size, "law", dtype=object))
    for name in RATES:
        columns[name][request.eps == 0] = 0.0
    if request.check:
        columns |= {name: columns[name.removeprefix("law_")].copy() for name in LAW_TOTALS}
    logs = {name: np.where(request.eps == 0, -np.inf, log) for name, log in curve.logs.items()}
    # The record says nothing of rows outside the law's reach.
    unsure = out_of_reach(curve) & (request.eps > 0)
    for kind, (low, high) in error_factors(request, curve).items():
        total = columns[f"total_{kind}"]
        columns[f"total_{kind}_low"] = np.where(unsure, 0.0, total * low)
        columns[f"total_{kind}_high"] = np.where(unsure, 1.0, np.minimum(total * high, 1))
    return Curve(columns, logs, curve.noise)


def with_measurements(
    request: Request, curve: Curve, rows: NDArray[np.intp], measured: Measurements
) -> Curve:
    """Replace these rows by what was measured, and by a bound where that is nothing."""
    columns, eps = curve.columns, request.eps
    unsure, replaced = out_of_reach(curve), []
    for row, floor in zip(rows, floors_of(request.code, eps[rows]).T, strict=True):
        cells = _from_runs(measured.rare.get(eps[row]), floor)
        cells = cells or _from_counts(measured.counted.get(eps[row]), floor) or _nothing()
        if UPPER_BOUND in cells["flags"] and not unsure[row]:
            continue  # a checked row of the law says more than a bound
        replaced.append(row)
        cells |= zip(FLOORS, floor, strict=True)
        flags = ["floor"] * bool(floor[0] > cells["fer"]) + cells.pop("flags")
        for name, cell in (cells | {"flags": ";".join(flags)}).items():
            columns[name][row] = cell
    rows = np.array(replaced, np.intp)
    _tighten_bounds(columns, eps, rows)
    if not isinstance(request.code, CoupledCode):
        put_matrix_floor(request.code, request.decoder, measured.budget, columns, eps, rows)
    with np.errstate(divide="ignore"):
        for name, logs in curve.logs.items():
            logs[rows] = np.log10(columns[name][rows])
    return curve


def _from_counts(row: Row | None, floor: Any) -> Row | None:
    if row is None:
        return None
    cells: Row = {"source": "monte-carlo", "flags": [] if row["frame_errors"] else [UPPER_BOUND]}
    for k, kind in enumerate(KINDS):
        if row[kind] is None:  # a matrix without positions has no BLER
            continue
        total = row[kind] if row["frame_errors"] else row[f"{kind}_high"]
        # Beyond the floor, as in the law: a frame that runs out of iterations may lose few bits.
        cells |= {
            kind: max(row[f"waterfall_{kind}"] or 0.0, total - floor[k]),
            f"total_{kind}": total,
        }
        cells[f"raw_total_{kind}"] = max(row[f"raw_{kind}"], total)
        cells |= {f"total_{kind}_{end}": row[f"{kind}_{end}"] for end in ("low", "high")}
    return cells


def _from_runs(row: Row | None, floor: Any) -> Row | None:
    if row is None or row["runs"] < _FEWEST_RUNS or not row["fer"] > 0:
        return None
    flags = [flag for flag in row["flags"].split(";") if flag not in _NOT_PASSED_ON]
    cells: Row = {"source": "rare", "flags": flags}
    for k, kind in enumerate(KINDS):
        if row[kind] is None:
            continue
        # What is left beyond the floor counts only where it is more than the runs' own error.
        beyond = (row[kind] - floor[k]) * (row[f"{kind}_low"] > floor[k])
        cells[kind] = max(row[f"waterfall_{kind}"] or 0.0, beyond)
        if not cells[kind]:
            cells[kind] = row[f"waterfall_{kind}_high"]
            flags += ["negligible"] * (kind == "fer")
        cells |= {f"total_{kind}": row[kind], f"raw_total_{kind}": row[f"raw_{kind}"]}
        cells |= {f"total_{kind}_{end}": row[f"{kind}_{end}"] for end in ("low", "high")}
        cells[f"total_{kind}_low"] *= UPPER_BOUND not in flags
    return cells


def _nothing() -> Row:
    cells: Row = dict.fromkeys((*KINDS, *_TOTALS, *INTERVALS), 1.0)
    return cells | {f"total_{kind}_low": 0.0 for kind in KINDS} | {"flags": [UPPER_BOUND]}


def _tighten_bounds(columns: dict[str, Any], eps: NDArray[np.float64], rows: Any) -> None:
    """Rates rise with ε, so every row at a higher ε bounds those below it."""
    bounds = [row for row in rows if UPPER_BOUND in columns["flags"][row]]
    falling = np.argsort(-eps, kind="stable")
    for kind in KINDS:
        high = columns[f"total_{kind}_high"]
        least = np.empty(eps.size)
        least[falling] = np.fmin.accumulate(high[falling])
        high[bounds] = columns[f"total_{kind}"][bounds] = least[bounds]
        columns[kind][bounds] = np.minimum(columns[kind][bounds], least[bounds])
        pairs = np.nan_to_num(columns[f"raw_floor_{kind}"] - columns[f"floor_{kind}"])[bounds]
        columns[f"raw_total_{kind}"][bounds] = np.minimum(least[bounds] + pairs, 1)
