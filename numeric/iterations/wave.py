"""One decoding wave at one ε and N: its speed from density evolution, and its noise.

A position's fluctuation acts on a wave as a change of ε there would. So if the wave crosses a
position in T(ε) iterations, its time in units of T gains the variance (d ln T/dε)²·ε(1 − ε)/N at
each position.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from numeric.channels.erasure import ERASURE
from numeric.codes.coupling import Coupling
from numeric.evolution.motion import Motion, motion
from numeric.iterations.inputs import Constants, Forms
from numeric.iterations.noise import PositionNoise

_NEAREST_SHARE, _WIDEST_SPAN = 0.02, 0.12
_STEP_SHARE = 1 / 6


def position_variance(coupling: Coupling, eps: float, N: int) -> float:
    """The variance of a position's erasure rate, whose fluctuation acts like a change of ε."""
    return ERASURE.variance(eps) / (N * float(coupling.sent_share))


class Barrier(NamedTuple):
    """What the unlimited law knows of a wave: the ε between which it exists, its barrier u, and
    the log of its stalls per position."""

    uncoupled: float
    threshold: float
    u: float
    log_rate: float

    def nearest(self, shares: float = 1) -> float:
        """The highest ε at which density evolution is run, which is too slow any nearer."""
        span = min(self.threshold - self.uncoupled, _WIDEST_SPAN)
        return self.threshold - shares * _NEAREST_SHARE * span


@dataclass(frozen=True, eq=False)
class Wave:
    """`motion` is at an ε that is held back from the threshold, and the wave takes `slowdown` times
    as long as that one. `slowing` is d ln T/dε there, and `step` a change of ε that shows it."""

    forms: Forms
    chosen: Constants
    motion: Motion
    barrier: Barrier
    N: int
    slowdown: float
    slowing: float
    step: float

    @classmethod
    def of(
        cls,
        forms: Forms,
        chosen: Constants,
        coupling: Coupling,
        eps: float,
        N: int,
        barrier: Barrier,
    ) -> "Wave | None":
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
        slowing = max(
            wave.crossing_time
            * (1 / low.crossing_time - 1 / slower.crossing_time)
            / (steps * step),
            chosen.least_slowing / gap,
        )
        slowdown = (gap / (barrier.threshold - eps)) ** min(slowing * gap, 1)
        return cls(forms, chosen, wave, barrier, N, slowdown, slowing, step)

    @property
    def crossing_time(self) -> float:
        """Iterations for each position."""
        return self.motion.crossing_time * self.slowdown

    @property
    def width(self) -> float:
        """How far behind the wave the erased bits have all but gone."""
        return self.motion.tail_length(self.chosen.width_level * self.motion.bulk)

    @property
    def origin(self) -> float:
        """Where the wave sets out."""
        return self.chosen.origin * self.width

    @property
    def outset(self) -> float:
        """When it does."""
        return self.motion.start + self.origin * self.motion.crossing_time

    @property
    def eps_variance(self) -> float:
        return position_variance(self.motion.coupling, self.motion.eps, self.N)

    @property
    def variance(self) -> float:
        """Of the wave's own time over many positions, for each of them."""
        return self.eps_variance * (self.slowing * self.slowdown) ** 2

    def decay(self, gain: float = 1.0) -> float:
        """The decay per position of a noise with this barrier, and `gain` times that variance."""
        # Outside these a Markov chain of one value a position cannot stand for the noise.
        bounds = self.chosen.least_decay, self.chosen.most_decay
        return float(np.clip(2 / (self.barrier.u**2 * self.variance * gain), *bounds))

    def noise(self, gain: float = 1.0) -> PositionNoise:
        correlation = self.forms.neighbour_correlation(self.decay(gain))
        noise = PositionNoise.matched(self.barrier.u, float(correlation), self.barrier.log_rate)
        u = max(noise.u, noise.edge + self.chosen.least_gap)
        return replace(noise, u=u, start_skew=2 / max(u, self.chosen.least_skewed))

    def jitter(self, gain: float = 1.0) -> float:
        """The variance of the wave's own time as it sets out."""
        return self.chosen.early_noise * self.variance * gain
