"""One decoding wave at one ε and N: its motion from density evolution, and its noise.

The bad luck of a position acts on a wave as a rise of ε there would. So the spread of its time
follows from how density evolution slows down with ε.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from numeric.codes.coupling import Coupling
from numeric.evolution.motion import Motion, motion
from numeric.race.forms import Forms
from numeric.race.noise import PositionNoise

EARLY_NOISE = 1.3
"""Fitted: the positions' worth of noise in a wave's time, over that of the positions it crosses."""

ORIGIN, MERGER, SHELTER = 0.9, 1.0, 0.4
"""Fitted, in widths of a wave: how far from its end it sets out, how far apart two waves merge,
and how far it goes before it can stall."""

_WIDTH_LEVEL = 0.023
_NEAREST_SHARE, _WIDEST_SPAN = 0.02, 0.12
_STEP_SHARE = 1 / 6
_DECAYS = (0.1, 1.9)


def position_luck(coupling: Coupling, eps: float, N: int) -> float:
    """The variance of the change of ε that acts like a position's luck: that of its erasures."""
    return eps * (1 - eps) / (N * float(coupling.sent_share))


class Barrier(NamedTuple):
    """What the unlimited law knows of a wave: the ε between which it exists, its barrier u, and
    the log of its stalls per position."""

    uncoupled: float
    threshold: float
    u: float
    log_rate: float

    def nearest(self, shares: float = 1) -> float:
        """The highest ε at which density evolution is run, since it crawls near the threshold."""
        span = min(self.threshold - self.uncoupled, _WIDEST_SPAN)
        return self.threshold - shares * _NEAREST_SHARE * span


@dataclass(frozen=True, eq=False)
class Runner:
    """`motion` is at an ε that is held back from the threshold, and the wave takes `crawl` times
    as long as that one. `slowing` is d log(pace)/dε there, and `step` a change of ε to feel it."""

    forms: Forms
    motion: Motion
    barrier: Barrier
    N: int
    crawl: float
    slowing: float
    step: float

    @classmethod
    def of(
        cls, forms: Forms, coupling: Coupling, eps: float, N: int, barrier: Barrier
    ) -> "Runner | None":
        """None if no wave travels."""
        if not (barrier.uncoupled < eps < barrier.threshold and math.isfinite(barrier.u)):
            return None
        held = min(eps, barrier.nearest())
        gap = barrier.threshold - held
        step = _STEP_SHARE * min(gap, _WIDEST_SPAN)
        wave, slower, quicker = (motion(coupling, held + k * step) for k in (0, 1, -1))
        if wave is None or slower is None:
            return None
        low, steps = (quicker, 2) if quicker else (wave, 1)
        slowing = max(wave.pace * (1 / low.pace - 1 / slower.pace) / (steps * step), 0.1 / gap)
        crawl = (gap / (barrier.threshold - eps)) ** min(slowing * gap, 1)
        return cls(forms, wave, barrier, N, crawl, slowing, step)

    @property
    def pace(self) -> float:
        """Iterations for each position."""
        return self.motion.pace * self.crawl

    @property
    def width(self) -> float:
        """How far behind the wave the erased bits have all but gone."""
        return self.motion.tail_length(_WIDTH_LEVEL * self.motion.bulk)

    @property
    def origin(self) -> float:
        """Where the wave sets out."""
        return ORIGIN * self.width

    @property
    def outset(self) -> float:
        """When it does."""
        return self.motion.start + self.origin * self.motion.pace

    @property
    def weak(self) -> bool:
        """Whether some bits have three edges or fewer."""
        return min(len(bit.edges) for bit in self.motion.coupling.bits) <= 3

    @property
    def luck(self) -> float:
        return position_luck(self.motion.coupling, self.motion.eps, self.N)

    @property
    def variance(self) -> float:
        """Of the wave's own time over many positions, for each of them."""
        return self.luck * (self.slowing * self.crawl) ** 2

    def decay(self, gain: float = 1.0) -> float:
        """The decay per position of a noise with this barrier, and `gain` times that variance."""
        return float(np.clip(2 / (self.barrier.u**2 * self.variance * gain), *_DECAYS))

    def noise(self, gain: float = 1.0) -> PositionNoise:
        correlation = self.forms.neighbour_correlation(self.decay(gain))
        return PositionNoise.matched(self.barrier.u, float(correlation), self.barrier.log_rate)

    def jitter(self, gain: float = 1.0) -> float:
        """The variance of the wave's own time as it sets out."""
        return EARLY_NOISE * self.variance * gain
