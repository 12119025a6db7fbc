"""For one window size, the best ε, N, limit on iterations or doping period that meets a target.

Each search returns the choice that it found, or one that misses the target and shows why.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from numeric.codes.code import MAX_N
from scaling.designing.choice import Choice, Window
from scaling.prediction.target import Target

MOST_ITERATIONS = 10_000
_MILLION = 10**6
_GRID = 100


@dataclass(frozen=True)
class _Axis:
    """Whole numbers along which a rate only rises or only falls."""

    least: int
    most: int
    slope: float
    """About how many decades the rate moves when the number grows by a factor of e."""
    stride: float
    """The factor to go on by where the rate gives no hint."""


def highest_eps(window: Window, N: int, target: Target, near: Choice | None) -> Choice:
    """This N at the highest ε, in millionths, that meets the target."""
    if window.costly:
        guess = round(near.eps * _MILLION) if near else _MILLION // 4
        axis = _Axis(1, _MILLION, slope=150, stride=1.1 if near else 1.5)
        return _last_to_meet(lambda k: window.at(N, k / _MILLION), target, axis, guess)
    low, high, best = 1, _MILLION, None
    while True:
        millionths = np.unique(np.linspace(low, high, _GRID + 1).round())
        curve = window.curve(N, millionths / _MILLION)
        logs = curve.log10(target.column)
        met = np.flatnonzero(logs <= target.log10)
        after = int(met[-1]) if met.size else 0
        if met.size or best is None:
            best = window.at(N, millionths[after] / _MILLION, curve.rows([after]))
        # The rates may be unknown between the last that meets the target and the next that misses.
        missed = after + np.flatnonzero(logs[after:] > target.log10)
        if not missed.size or missed[0] == 0 or high - low <= _GRID:
            return best
        low, high = (int(k) for k in millionths[missed[0] - 1 : missed[0] + 1])


def least_n(window: Window, eps: float, target: Target, near: Choice | None) -> Choice:
    """The least N that meets the target."""
    code = window.request.code
    step, stride = code.block_step, 4 if window.request.decoder.limited else 16
    axis = _Axis(code.block_length() // step, MAX_N // step, slope=-10, stride=stride)
    guess = near.request.code.block_length() if near else 1000
    return _last_to_meet(lambda k: window.at(k * step, eps), target, axis, guess // step)


def least_iterations(
    window: Window, N: int, eps: float, target: Target, near: Choice | None
) -> Choice:
    """The fewest iterations for each slide, up to the window's own limit, that meet the target."""
    unlimited = replace(window, iterations=None, first_iterations=None).at(N, eps)
    if unlimited.log10(target.column) > target.log10:
        return unlimited
    axis = _Axis(1, window.iterations or MOST_ITERATIONS, slope=-10, stride=2)
    guess = (near and near.request.decoder.iterations) or 16
    return _last_to_meet(lambda k: replace(window, iterations=k).at(N, eps), target, axis, guess)


def longest_period(
    window: Window, N: int, eps: float, target: Target, near: Choice | None
) -> Choice:
    """The longest doping period that meets the target. The window's own is the shortest."""
    code = window.request.code
    axis = _Axis(code.doping_period or 1, code.L, slope=0.43, stride=8)
    guess = (near and near.request.code.doping_period) or 50
    return _last_to_meet(lambda k: window.with_period(k).at(N, eps), target, axis, guess)


def _last_to_meet(at: Callable[[int], Choice], target: Target, axis: _Axis, guess: int) -> Choice:
    """The secant method on whole numbers, bracketed by a hit and a miss. A rate may be NaN."""
    rising = axis.slope > 0
    below, above = axis.least - 1, axis.most + 1
    aim, met, previous = float(guess), None, None
    for attempt in count():
        k = min(max(math.ceil(aim), below + 1), above - 1)
        choice = at(k)
        excess = choice.log10(target.column) - target.log10
        met = choice if excess <= 0 else met
        hopeless = math.isnan(excess) and "no-wave" not in choice.doubts
        hopeless |= not rising and "above-threshold" in choice.doubts and choice.cell("fer") == 1
        if hopeless and met is None:
            break
        below, above = (k, above) if (excess <= 0) == rising else (below, k)
        if above - below == 1:
            break
        aim, previous = _secant(previous, (k, excess), axis, attempt), (k, excess)
        if not below <= aim <= above:
            aim = _blind_step(below, above, axis)
    return met or choice


def _secant(
    before: tuple[int, float] | None, now: tuple[int, float], axis: _Axis, attempt: int
) -> float:
    """Where the excess would be 0 if it were linear in log k; NaN to ask for a blind step."""
    k, excess = now
    reach = math.log(axis.stride)
    if before is None:
        return k * math.exp(np.clip(-excess / axis.slope, -min(reach, 1), min(reach, 1)))
    slope = (excess - before[1]) / math.log1p((k - before[0]) / before[0])
    if attempt % 8 == 7 or not 0 < slope / axis.slope < math.inf:
        return math.nan
    return k * math.exp(np.clip(-excess / slope, -2 * reach, 2 * reach))


def _blind_step(below: int, above: int, axis: _Axis) -> float:
    if above > axis.most:
        return below * axis.stride
    return above // axis.stride if below < axis.least else math.sqrt(below * above)
