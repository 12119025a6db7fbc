"""Finds the ε at which the answer of `auto` meets a target."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from numeric.errors import ConvergenceError, InputError
from scaling.console.standard_error import warn
from scaling.prediction.auto.answer import (
    UPPER_BOUND,
    answer,
    has_law,
    law_curve,
    law_request,
    measurements_for,
    out_of_reach,
)
from scaling.prediction.auto.budget import Budget
from scaling.prediction.contract import Request
from scaling.prediction.curve import Curve
from scaling.prediction.target import Target, solve_target

_ROUNDS = 8
_NEAR_DECADES = 0.8  # between two points this near, the logarithm of a rate is nearly straight
_AIM_DECADES = 0.3
_SCAN = 17

_Known = dict[float, Curve]


def answer_target(request: Request, target: Target, budget: Budget) -> tuple[float, Curve]:
    """The ε, and its row. A measured row is interpolated between two close ones around it."""
    guess = _law_eps(request, target)
    if guess is not None:
        single = replace(request, eps=np.array([guess]))
        if "floor" in target.column or not out_of_reach(law_curve(single))[0]:
            return guess, answer(single, budget)
    aims = [_law_eps(request, target.shifted(d)) for d in (-_AIM_DECADES, _AIM_DECADES)]
    eps = [e for e in (*aims, guess) if e is not None][:2] or _scan(request, budget)

    known: _Known = {}
    for _ in range(_ROUNDS):
        points = np.array(sorted({round(e, 9) for e in eps} - known.keys()))
        if not points.size:
            break
        curve = answer(replace(request, eps=points), budget)
        known |= {e: curve.rows([k]) for k, e in enumerate(points.tolist())}
        met, missed = _bracket(known, target)
        if met is not None and missed is not None and not _is_bound(known[met]):
            gap = _log(known[missed], target) - _log(known[met], target)
            if gap <= _NEAR_DECADES:
                break
        if not budget.left:
            break
        eps = _next(known, target, met, missed)
    return _crossing(known, target)


def _law_eps(request: Request, target: Target) -> float | None:
    if not has_law(request) or target.log10 >= 0:
        return None
    try:
        return solve_target(law_request(request), target)
    except (InputError, ConvergenceError):
        return None


def _scan(request: Request, budget: Budget) -> list[float]:
    """With no law to go by: two ε on the waterfall, from short runs on ever finer grids."""
    measured, low, high = measurements_for(request, budget), 0.0, 1.0
    for _ in range(3):
        grid = np.linspace(low, high, _SCAN).round(9).tolist()
        measured.pilot(grid, 1 / 8)
        rates = {e: row["fer"] for e, row in measured.counted.items()}
        high = min((e for e, rate in rates.items() if rate > 0.3), default=high)
        low = max((e for e, rate in rates.items() if rate < 0.01 and e < high), default=low)
    return [low, high]


def _log(row: Curve, target: Target) -> float:
    return float(row.log10(target.column)[0])


def _is_bound(row: Curve) -> bool:
    return UPPER_BOUND in row.columns["flags"][0]


def _bracket(known: _Known, target: Target) -> tuple[float | None, float | None]:
    """The highest ε known to meet the target, below the lowest known to miss it."""
    over = [e for e, row in known.items() if _log(row, target) > target.log10]
    missed = min((e for e in over if not _is_bound(known[e])), default=None)
    return max((e for e in known if e not in over and e < (missed or 2)), default=None), missed


def _next(known: _Known, target: Target, met: float | None, missed: float | None) -> list[float]:
    """Two ε that should lie on either side of the crossing."""
    low, high = met or 0.0, missed or 1.0
    sound = [e for e, row in known.items() if not _is_bound(row) and _log(row, target) < -0.01]
    sound.sort(key=lambda e: abs(_log(known[e], target) - target.log10))
    pair = [met, missed] if met in sound and missed in sound else sound[:2]
    if len(pair) == 2:
        a, b = (e or 0.0 for e in pair)
        slope = (_log(known[a], target) - _log(known[b], target)) / (a - b)
        if 0 < slope < math.inf:
            aim = a + (target.log10 - _log(known[a], target)) / slope
            found = [e for d in (-1, 1) if low < (e := aim + d * _AIM_DECADES / slope) < high]
            if found:
                return found
    if met is not None and missed is not None:
        return [low + (high - low) * share for share in (1 / 3, 2 / 3)]
    step = 2 * max(max(known) - min(known), 0.002)
    if missed is not None:
        return [max(high - step, high / 2), max(high - step / 2, high * 3 / 4)]
    return [min(max(known) + step * share, 1.0) for share in (0.5, 1)]


def _crossing(known: _Known, target: Target) -> tuple[float, Curve]:
    met, missed = _bracket(known, target)
    if (
        met is None
        or missed is None
        or _is_bound(known[met])
        or _log(known[met], target) == -math.inf
    ):
        nearest = met if met is not None else missed if missed is not None else min(known)
        found = "meets it with room to spare" if met is not None else "is not known to meet it"
        warn(f"the eps of the target {target.text} was not found in time: the row {found}")
        return nearest, known[nearest]
    below, above = known[met], known[missed]
    share = (target.log10 - _log(below, target)) / (_log(above, target) - _log(below, target))
    measured = below if below.columns["source"][0] != "law" else above
    columns: dict[str, NDArray[np.generic]] = dict(measured.columns)
    for name, column in below.columns.items():
        if column.dtype.kind == "f":
            other = above.columns[name]
            with np.errstate(all="ignore"):
                between = column ** (1 - share) * other**share
            columns[name] = np.where(column > 0, between, column + share * (other - column))
    return met + share * (missed - met), Curve(columns, {}, measured.noise)
