"""Reads a target such as `fer=1e-9`, and finds the highest ε that meets it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric.errors import InputError
from scaling.erasure_rates import Number, exact_number
from scaling.prediction.contract import Request
from scaling.prediction.outcome import RATES

_GRID = 256
_FIRST_STEP = 0.015
_TOLERANCE = 1e-7

TargetLike = str | Mapping[str, Number] | tuple[str, Number]


@dataclass(frozen=True)
class Target:
    """A bound on one column, kept as a logarithm so that it may be below any float."""

    column: str
    log10: float
    text: str

    def shifted(self, decades: float) -> "Target":
        """A target so many decades higher, under the same words."""
        return replace(self, log10=self.log10 + decades)


def read_target(target: Any, columns: tuple[str, ...] = RATES) -> Target:
    """Accept "fer=1e-9", {"fer": 1e-9} or ("fer", 1e-9)."""
    parts = target.split("=") if isinstance(target, str) else target
    if isinstance(parts, Mapping):
        parts = [part for item in parts.items() for part in item]
    if not isinstance(parts, list | tuple) or len(parts) != 2:
        raise InputError(f"target must be a rate and its value, such as fer=1e-9, got {target!r}")
    column = str(parts[0]).strip().lower()
    if column not in columns:
        raise InputError(f"target must name one of {', '.join(columns)}, got {target!r}")
    value = exact_number("target", parts[1])
    if not 0 < value < 1:
        raise InputError(f"target must be above 0 and below 1, got {target!r}")
    logarithm = math.log10(value.numerator) - math.log10(value.denominator)
    return Target(column, logarithm, f"{column}={str(parts[1]).strip()}")


def _log10_rate(request: Request, column: str, eps: NDArray[np.float64]) -> NDArray[np.float64]:
    return replace(request, eps=eps).curve().log10(column)


def _highest_eps(request: Request, target: Target) -> float | None:
    """The highest ε whose rate is known and within the target, or None if there is none.

    Each round evaluates a whole grid, which costs little more than one point does.
    """
    low, high = 0.0, 1.0
    while True:
        eps = np.linspace(low, high, _GRID + 1)
        logs = _log10_rate(request, target.column, eps)
        met, missed = np.flatnonzero(logs <= target.log10), np.flatnonzero(logs > target.log10)
        if not missed.size:
            return float(eps[met[-1]]) if met.size else None
        # Rates may be unknown between the two, or everywhere below the first miss.
        first_miss = missed[0]
        met = met[met < first_miss]
        if first_miss == 0:
            return None
        bracket = float(eps[first_miss - 1]), float(eps[first_miss])
        if bracket[1] - bracket[0] <= math.ulp(bracket[1]):
            return float(eps[met[-1]]) if met.size else None
        low, high = bracket


def _by_few_points(request: Request, target: Target) -> float:
    """For a law that is costly at each ε: down from the unlimited decoder's ε, then Brent's way."""
    from scipy.optimize import brentq

    @cache
    def excess(eps: float) -> float:
        log10 = float(_log10_rate(request, target.column, np.array([eps]))[0])
        # A rate falls about as a normal tail, so the root of its depth is nearly straight in ε.
        return math.sqrt(-target.log10) - math.sqrt(max(-max(log10, 2 * target.log10 - 9), 0))

    high = low = solve_target(request.unlimited(), target)
    step = _FIRST_STEP * high
    while not excess(low) <= 0:
        high, low, step = low, low - step, 2 * step
        if low <= 0 or math.isnan(excess(high)):
            raise InputError(
                f"target must lie where the law gives {target.column} for this code and decoder, "
                f"got {target.text}: allow more iterations, or a larger window"
            )
    if low == high:
        return low
    eps = float(brentq(excess, low, high, xtol=_TOLERANCE))
    return eps if excess(eps) <= 0 else max(eps - 2 * _TOLERANCE, low)


def solve_target(request: Request, target: Target) -> float:
    """The ε at which the rate equals the target."""
    if not request.decoder.classic:
        return _by_few_points(request, target)
    eps = _highest_eps(request, target)
    if eps is not None and eps < 1:
        return eps
    grid = np.linspace(0, 1, 16 * _GRID + 1)[1:]
    logs = _log10_rate(request, target.column, grid)
    known = logs[np.isfinite(logs)]
    if known.size and known.min() < known.max():
        reach = f"from about 1e{math.ceil(known.min())} to {10 ** known.max():.2g}"
    else:
        reach = "nowhere, since its steady state is empty"
    raise InputError(
        f"target must lie where the law gives {target.column} for this code ({reach}), "
        f"got {target.text}"
    )
