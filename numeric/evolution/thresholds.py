"""The uncoupled (dv, dc) ensemble: its BP fixed point, BP threshold and MAP threshold.

A fixed point is named by x, the erasure probability of a message from bit to check.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from numeric.channels.erasure import ERASURE

SELF_STARTING = 0.8
"""The `uncoupled_margin` below which waves start by themselves within about 1000 positions."""


@cache
def uncoupled_threshold(dv: int, dc: int) -> float:
    """The BP threshold of the uncoupled ensemble. At or below it, no wave forms.

    >>> round(uncoupled_threshold(3, 6), 6)
    0.42944
    """
    return float(_channel(dv, dc, _critical_point(dv, dc)))


@cache
def long_chain_threshold(dv: int, dc: int) -> float:
    """ε*, the threshold of a long chain: the uncoupled MAP threshold, by Maxwell's construction.

    >>> round(long_chain_threshold(3, 6), 6)
    0.488151
    """

    def entropy(x: float) -> float:
        q = float(_check_message(dc, x))
        return x * q / dv + x * (1 - q) + math.expm1(dc * math.log1p(-x)) / dc

    return float(_channel(dv, dc, _root(entropy, _critical_point(dv, dc), 1.0)))


def bulk_message(dv: int, dc: int, eps: ArrayLike) -> NDArray[np.float64]:
    """q, the erasure probability of a check-to-bit message where uncoupled BP gets stuck.

    It is NaN at or below the uncoupled threshold.
    """
    eps = np.asarray(eps, dtype=float)
    stuck = eps > uncoupled_threshold(dv, dc)
    # From above, Newton's method falls straight to the largest root: the function is convex there.
    x = channel = np.where(stuck, eps, 1.0)
    for _ in range(60):
        q = _check_message(dc, x)
        gain = channel * q ** (dv - 2)
        change = (x - gain * q) / (1 - gain * (dv - 1) * (dc - 1) * (1 - x) ** (dc - 2))
        x = np.maximum(x - change, _critical_point(dv, dc) * (1 + 1e-9))
        if np.all(np.abs(change) <= 1e-14 * x):
            break
    return np.where(stuck, _check_message(dc, x), np.nan)


def wave_speed(dv: int, dc: int, eps: ArrayLike) -> NDArray[np.float64]:
    """s, the positions that a wave crosses in N peeling steps: 1 over the bulk's stuck bits."""
    return 1 / (np.asarray(eps, dtype=float) * bulk_message(dv, dc, eps) ** dv)


def reduced_eps(dv: int, dc: int, eps: ArrayLike) -> NDArray[np.float64]:
    """z, which runs from 0 at the uncoupled threshold to 1 at ε*, and is NaN with no wave.

    It is the square root of the share of that range, since the bulk's fixed point, and with it
    every property of the wave, is smooth in z and not in ε.
    """
    low, high = uncoupled_threshold(dv, dc), long_chain_threshold(dv, dc)
    eps = np.asarray(eps, dtype=float)
    return np.sqrt(np.where((low < eps) & (eps < high), (eps - low) / (high - low), np.nan))


def eps_at(dv: int, dc: int, z: float) -> float:
    """The inverse of `reduced_eps`."""
    low, high = uncoupled_threshold(dv, dc), long_chain_threshold(dv, dc)
    return low + z * z * (high - low)


def uncoupled_margin(dv: int, dc: int, N: int, eps: ArrayLike) -> NDArray[np.float64]:
    """How far ε is above the uncoupled threshold, in deviations of one position's erasure rate.

    Where it is small, parts of the bulk decode unaided and start waves of their own. Measured for
    dv = 3 and 4, that happens at one position in 150 at 0.4, and one in 10⁴ at 0.9.
    """
    threshold = uncoupled_threshold(dv, dc)
    return (np.asarray(eps, dtype=float) - threshold) * math.sqrt(N / ERASURE.variance(threshold))


def _check_message(dc: int, x: ArrayLike) -> NDArray[np.float64]:
    return 1 - (1 - np.asarray(x, dtype=float)) ** (dc - 1)


def _channel(dv: int, dc: int, x: ArrayLike) -> NDArray[np.float64]:
    """The ε for which x is a fixed point."""
    return np.asarray(x, dtype=float) / _check_message(dc, x) ** (dv - 1)


@cache
def _critical_point(dv: int, dc: int) -> float:
    def slope(x: float) -> float:
        return float(_check_message(dc, x)) - (dv - 1) * (dc - 1) * x * (1 - x) ** (dc - 2)

    return _root(slope, 0.0, 1.0)


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    """A rising sign change, to the last bit. The paper's model prints every digit of these
    thresholds, and would wait a fifth longer for the import of scipy.optimize."""
    while low < (middle := (low + high) / 2) < high:
        low, high = (low, middle) if function(middle) > 0 else (middle, high)
    return low
