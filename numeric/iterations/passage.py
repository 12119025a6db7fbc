"""The time that a wave in the open takes over x positions, and when two of them meet.

A wave's own time counts the positions that it would have crossed with no noise:
t(x) = t(0) + Σ 1/(1 − Z_i/u). Its distribution given the last Z is carried from one position to the
next by the Chapman–Kolmogorov equation, in log odds, so that a small tail keeps its accuracy.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import trapezoid
from scipy.special import log_ndtr

from numeric.evolution.chain import Array
from numeric.iterations.grid import TINY, StretchedGrid, cubic, grid, index, lean_kernel
from numeric.iterations.noise import NODES, PositionNoise
from numeric.jit import kernel

POINTS = 64
LONGEST_MARCH = 400
"""Past so many positions the delay keeps its shape, and only its mean and spread grow."""

_DELAY_RANGE = (-7.0, 60.0, 0.0, 5.0)
_DEVIATIONS = np.linspace(-12, 37, 1000)


@dataclass(frozen=True)
class PassageTime:
    """Row x of `odds` has the log odds that a wave which does not stall in x positions is late.

    Its columns are `delays` past the mean, in deviations. The mean time is x·`mean`, and
    its variance `jitter` + x·`variance`.
    """

    rate: float
    mean: float
    jitter: float
    variance: float
    delays: StretchedGrid
    odds: Array
    stall_free: float = 0.0
    """The first so many positions can slow the wave, but not stall it."""

    @classmethod
    def of(
        cls, noise: PositionNoise, jitter: float, length: float, fineness: int = 1
    ) -> "PassageTime":
        """March over `length` positions, from a start whose time has the variance `jitter`."""
        transitions = noise.below(noise.edge, NODES * fineness)
        times = 1 / (1 - transitions.z / noise.u)
        earlier = (transitions.usual[:, None] * transitions.onward).T
        earlier /= earlier.sum(axis=1, keepdims=True)
        mean = float(transitions.usual @ times)
        clumping = (1 + noise.correlation) / (1 - noise.correlation)
        variance = float(transitions.usual @ (times - mean) ** 2) * clumping
        delays = grid(*_DELAY_RANGE, POINTS * fineness)
        deviations = np.interp(
            delays.points, _start_delays(_DEVIATIONS, noise.start_skew), _DEVIATIONS
        )
        start = log_ndtr(-deviations) - log_ndtr(deviations)
        spreads = np.sqrt(jitter + variance * np.arange(min(math.ceil(length), LONGEST_MARCH) + 2))
        odds = _march(earlier, transitions.usual, times - mean, spreads, delays, start)
        return cls(transitions.rate, mean, jitter, variance, delays, odds)

    def stalled(self, x: Array) -> Array:
        """The chance of a stall before x."""
        return -np.expm1(-self.rate * np.maximum(x - self.stall_free, 0))

    def unstalled(self, x: Array | float) -> Array:
        return np.asarray(np.exp(-self.rate * np.maximum(x - self.stall_free, 0)))

    def late(self, x: Array, time: Array | float) -> Array:
        """The chance that the wave does not stall before x, but has not reached it at that time."""
        x, time = np.broadcast_arrays(x, time)
        reach = np.maximum(x, 0)
        delay = (time - self.mean * x) / self.spread(reach)
        chance = _late(self.odds, self.delays, reach.ravel(), delay.ravel()).reshape(x.shape)
        return np.asarray(self.unstalled(x) * chance)

    def short(self, x: Array, time: Array | float) -> Array:
        """The chance that the wave has not reached x at that time, for either reason."""
        return self.stalled(x) + self.late(x, time)

    def spread(self, x: Array | float) -> Array:
        return np.asarray(np.sqrt(self.jitter + self.variance * x))


@dataclass(frozen=True)
class Meeting:
    """The `passages` of one wave or two over `length` positions, at `speeds` in positions an
    iteration."""

    passages: tuple[PassageTime, ...]
    speeds: tuple[float, ...]
    length: float
    fineness: int = 1

    def unmet(self, iterations: Array) -> tuple[Array, float]:
        """The chance that some way is left, if none is in the end; and the chance of that."""
        left, x = self.passages[0], self._places(iterations)
        late = left.late(x, self.speeds[0] * iterations[:, None])
        met = float(left.unstalled(self.length))
        if len(self.passages) == 1:
            return late[:, -1] / max(met, TINY), met
        right, time = self.passages[1], self.speeds[1] * iterations[:, None]
        rest, stalls = self.length - x, np.diff(left.stalled(x))
        slow, passes = right.late(rest, time), right.unstalled(rest)
        # The left wave stalls and the right one is late; or the left is late, wherever the other.
        stops = np.maximum(-np.diff(right.stalled(rest) + slow), 0)
        chance = (stalls * _between(slow) + stops * _between(late)).sum(axis=1)
        chance += late[:, -1] * slow[:, -1]
        meets = met + (stalls * _between(passes)).sum(axis=1)
        return np.minimum(chance / np.maximum(meets, TINY), 1), float(meets[0])

    def gap(self, iterations: Array) -> Array:
        """The mean of the positions that are left, over what stalls alone would leave."""
        left, x = self.passages[0], self._places(iterations)
        neither = left.late(x, self.speeds[0] * iterations[:, None])
        if len(self.passages) == 2:
            right, rest = self.passages[1], self.length - x
            slow = right.late(rest, self.speeds[1] * iterations[:, None])
            neither = neither * (right.stalled(rest) + slow) + left.stalled(x) * slow
        return np.asarray(trapezoid(neither, x))

    def _places(self, iterations: Array) -> Array:
        """A row of places for each time, dense about where each wave should be."""
        rows = [np.linspace(0, self.length, 100 * self.fineness) + 0 * iterations[:, None]]
        steps = np.linspace(-11, 5, 130 * self.fineness)
        for side, (passage, speed) in enumerate(zip(self.passages, self.speeds, strict=True)):
            reach = np.clip(speed * iterations[:, None] / passage.mean, 0, self.length)
            near = reach + steps * passage.spread(reach) / passage.mean
            rows.append(self.length - near if side else near)
        return np.sort(np.clip(np.hstack(rows), 0, self.length))


def _between(chances: Array) -> Array:
    """At the middle of each step, along the last axis."""
    roots = np.sqrt(chances)
    return np.asarray(roots[:, 1:] * roots[:, :-1])


def _start_delays(z: Array, skew: float) -> Array:
    """How late a wave sets out with each Z, in deviations of a normal start.

    A delay grows like z + z²/u, as the time over a position does, but it never stalls the wave.
    """
    delays = np.maximum(np.expm1(skew * z) / skew, 0) + np.minimum(z, 0)
    return np.asarray(delays - np.average(delays, weights=np.exp(-(z**2) / 2)))


@lean_kernel
def _odds_at(row: Array, delays: StretchedGrid, delay: float) -> float:
    """Off the grid the odds go on changing, so that a wave with time to spare is not late."""
    beyond = max(delay - delays.points[-1], 0.0) + 7 * min(delay - delays.points[0], 0.0)
    return float(cubic(row, index(delays, delay)) - beyond)


@kernel(fastmath=True)
def _march(
    earlier: Array,
    usual: Array,
    delay_at: Array,
    spreads: Array,
    delays: StretchedGrid,
    start: Array,
) -> Array:
    """`earlier[k, i]` is the chance that the position before one with node k had node i."""
    nodes, points = usual.size, delays.points.size
    odds, given = np.empty((spreads.size, points)), np.empty((nodes, points))
    late, mixed = np.empty((nodes, points)), np.empty(points)
    for k in range(nodes + 1):
        for n in range(points):
            (given[k] if k < nodes else odds[0])[n] = start[n]
    for x in range(1, spreads.size):
        for k in range(nodes):
            for n in range(points):
                before = (delays.points[n] * spreads[x] - delay_at[k]) / spreads[x - 1]
                late[k, n] = 1 / (1 + math.exp(min(-_odds_at(given[k], delays, before), 700.0)))
        for k in range(nodes + 1):
            weights, row = (earlier[k], given[k]) if k < nodes else (usual, odds[x])
            mixed[:] = 0
            for i in range(nodes):
                for n in range(points):
                    mixed[n] += weights[i] * late[i, n]
            for n in range(points):
                row[n] = math.log(max(mixed[n], TINY) / max(1 - mixed[n], 1e-14))
    return odds


@kernel(fastmath=True)
def _late(odds: Array, delays: StretchedGrid, x: Array, delay: Array) -> Array:
    chance = np.empty(x.size)
    for n in range(x.size):
        place = min(x[n], len(odds) - 1.0)
        row = min(int(place), len(odds) - 2)
        below = _odds_at(odds[row], delays, delay[n])
        above = _odds_at(odds[row + 1], delays, delay[n])
        chance[n] = 1 / (1 + math.exp(min(-below - (place - row) * (above - below), 700.0)))
    return chance
