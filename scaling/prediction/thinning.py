"""A costly curve at very many ε: evaluated at as few as it needs, and interpolated between them."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scaling.prediction.contract import Request
from scaling.prediction.curve import Curve
from scaling.prediction.outcome import RATES

Array = NDArray[np.float64]
Columns = dict[str, NDArray[Any]]

FEWEST_POINTS = 5000
"""Up to this many ε, each is evaluated by itself."""

_FIRST_KNOTS = 257
# Of a logarithm, halfway between two knots. That point then becomes a knot, which quarters it.
_TOLERANCE = 4e-4
_LOG_OF_THE_LEAST_FLOAT = -750.0
_PARAMETER_SCALE = 1e-3


def thinned(request: Request, exact: Callable[[Request], Curve]) -> Curve:
    """The `exact` curve of the request, or for very many ε one within 0.1% of it."""
    if request.eps.size <= FEWEST_POINTS:
        return exact(request)
    noise = []

    def evaluate(eps: Array) -> Columns:
        curve = exact(replace(request, eps=eps))
        noise.append(curve.noise)
        return curve.columns | {name: curve.log10(name) * math.log(10) for name in RATES}

    with np.errstate(all="ignore"):
        columns, least = _interpolated(request.eps, evaluate), math.log(np.finfo(float).tiny)
        logs = {n: columns[n] / math.log(10) for n in RATES if (columns[n] < least).any()}
        for name in RATES:
            np.exp(columns[name], out=columns[name])
    return Curve(columns, logs, noise[0])


def _interpolated(eps: Array, evaluate: Callable[[Array], Columns]) -> Columns:
    """The columns at every ε, with rates as their natural logarithms, as `evaluate` gives them.

    A run of points is halved until its middle one lies on the line between its ends, with their
    flags. Each value is then within 0.1% of its own, or its logarithm is if no float holds it.
    """
    ordered = eps if (eps[1:] > eps[:-1]).all() else np.unique(eps)
    knots = np.unique(np.linspace(0, ordered.size - 1, _FIRST_KNOTS).round().astype(np.intp))
    found, open_ = evaluate(ordered[knots]), np.ones(knots.size - 1, dtype=bool)
    while (left := np.flatnonzero(open_ & (np.diff(knots) > 1))).size:
        low, high = ordered[knots[left]], ordered[knots[left + 1]]
        middle = np.searchsorted(ordered, (low + high) / 2)
        middle = np.clip(middle, knots[left] + 1, knots[left + 1] - 1)
        new, share = evaluate(ordered[middle]), (ordered[middle] - low) / (high - low)
        rough = np.zeros(left.size, dtype=bool)
        for name, values in found.items():
            rough |= ~_on_the_line(name, values[left], new[name], values[left + 1], share)
        found = {name: np.insert(values, left + 1, new[name]) for name, values in found.items()}
        open_[:] = False
        open_[left] = rough
        knots, open_ = np.insert(knots, left + 1, middle), np.insert(open_, left + 1, rough)

    at = ordered[knots]
    words = found.pop("flags")[np.searchsorted(at, eps)]
    return {name: np.interp(eps, at, values) for name, values in found.items()} | {"flags": words}


def _on_the_line(name: str, low: Any, middle: Any, high: Any, share: Array) -> Any:
    same = (low == middle) & (middle == high)
    if name == "flags":
        return same
    if name in RATES:
        scale = np.where(middle < _LOG_OF_THE_LEAST_FLOAT, -middle / math.log(1e10), 1)
    else:
        scale = np.maximum(np.abs(middle), _PARAMETER_SCALE)
    close = np.abs(low + share * (high - low) - middle) <= _TOLERANCE * scale
    return (
        same | (close & np.isfinite(middle)) | (np.isnan(low) & np.isnan(middle) & np.isnan(high))
    )
