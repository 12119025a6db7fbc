"""What a limit on iterations adds to the losses of full BP.

Density evolution of the chain itself gives the time at which its waves meet, how that time moves
with ε, and the last few iterations. The noise makes the waves early or late for that meeting.
With n(t) the bits left at the time t after it, and I the limit,

    FER = ∫ P(the waves have not met by I − t) d e^(−n(t)).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from numeric.evolution.chain import Array
from numeric.evolution.motion import LEAST, decoupling_length
from numeric.evolution.motion import collapse as erased_over_time
from numeric.iterations.passage import Meeting, PassageTime
from numeric.iterations.wave import Wave

_SPANS_RUN = 5
_LEAST_LENGTH = 0.5
_TIMES = 14
_BETWEEN = 24
_LAST_BITS = 1e-16


@dataclass(frozen=True, eq=False)
class Collapse:
    """How the waves meet: they cross `length` at `speed` positions an iteration from `outset` on.

    From the meeting on, `bits` per N and `blocks` are left at the times `after` it.
    """

    length: float
    speed: float
    outset: float
    after: Array
    bits: Array
    blocks: Array
    slowing: float
    """How much the time of the last bit rises with ε."""
    rush: Array
    """The bits per N and the blocks that go in the last few positions before the meeting, over
    those of so many positions in the open."""

    @classmethod
    def of(
        cls, waves: Sequence[Wave], L: int, terminated: bool, sloped: bool = True
    ) -> "Collapse | None":
        """None if density evolution does not decode. `waves` are those that travel.

        `slowing` takes two thirds of the time, and is not to be read unless `sloped`.
        """
        lead = max(waves, key=lambda wave: wave.barrier.threshold)
        coupling, eps, N = lead.motion.coupling, lead.motion.eps, lead.N
        short = min(L, _SPANS_RUN * decoupling_length(coupling))
        merging = float(np.mean([wave.width for wave in waves])) if terminated else -1
        margins = sum(wave.origin for wave in waves) + merging
        length, run = (max(n - margins, _LEAST_LENGTH) for n in (L, short))
        crossing_times = np.array(
            [
                wave.motion.crossing_time if wave.motion.eps == eps else wave.crossing_time
                for wave in waves
            ]
        )
        limit = int(3 * short * crossing_times.min()) + 2000
        erased, *near = (
            erased_over_time(coupling, eps + k * sloped * lead.step, short, terminated, limit)
            for k in (0, -1, 1)
        )
        middle, early, late = (float(_time_of(rows, 1e-4)) for rows in (erased, *near))
        if not np.isfinite([middle, early, late]).all():
            return None
        speed = float((1 / crossing_times).sum())
        outset = float(np.array([wave.outset for wave in waves]) @ (1 / crossing_times)) / speed
        met = min(outset + run / speed, float(_time_of(erased, 1 / N)) - 1)

        # The last bits go doubly exponentially, so the times are even in the log of their log.
        most = float(np.interp(met, np.arange(len(erased)), erased.sum(axis=1)))
        depths = np.linspace(_depth(most, short), _depth(_LAST_BITS / N, short), _TIMES * _BETWEEN)
        bits = 2 * short * np.exp(-np.exp(depths))
        times = _time_of(erased, bits)
        blocks = np.interp(times, np.arange(len(erased)), -np.expm1(-N * erased).sum(axis=1))
        blocks = np.minimum(blocks, N * bits)
        rushed = min(lead.chosen.rush, run)
        sums = erased.sum(axis=1), -np.expm1(-N * erased).sum(axis=1)
        ends = [np.interp([met - rushed / speed, met], np.arange(len(erased)), x) for x in sums]
        rush = -np.diff(ends)[:, 0] - rushed * np.array([lead.motion.bulk, 1])
        slowing = middle**2 * (1 / early - 1 / late) / (2 * lead.step)
        quickening = float(np.array([wave.slowing for wave in waves]) @ (1 / crossing_times))
        slowing += (length - run) * quickening / speed**2
        true_speed = sum(1 / wave.crossing_time for wave in waves)
        slowing *= (speed / true_speed) ** 2
        return cls(
            length, true_speed, met - run / speed, times - times[0], bits, blocks, slowing, rush
        )

    @property
    def merging(self) -> float:
        """The iterations from the meeting until about one bit is left."""
        return float(np.interp(-1.0, -self.blocks, self.after))


@dataclass(frozen=True, eq=False)
class FullBP:
    """The waves of a chain under full BP, for any limit."""

    collapse: Collapse
    meeting: Meeting
    wave: Wave
    L: int

    @classmethod
    def of(
        cls, waves: Sequence[Wave], L: int, terminated: bool, fineness: int = 1
    ) -> "FullBP | None":
        collapse = Collapse.of(waves, L, terminated)
        if collapse is None:
            return None
        gain = _gain(waves, collapse, L)
        passage_time = lru_cache(
            lambda noise, jitter: PassageTime.of(noise, jitter, collapse.length, fineness)
        )
        passages = [
            replace(
                passage_time(wave.noise(gain), wave.jitter(gain)),
                stall_free=wave.chosen.stall_free * wave.width,
            )
            for wave in waves
        ]
        speeds = tuple(1 / wave.crossing_time for wave in waves)
        return cls(
            collapse, Meeting(tuple(passages), speeds, collapse.length, fineness), waves[0], L
        )

    def added(self, iterations: int) -> Array:
        """The chance that a frame which would decode does not in time; and the bits per N and the
        blocks that the limit adds to the mean loss."""
        collapse, motion, N = self.collapse, self.wave.motion, self.wave.N
        moving = iterations - collapse.outset
        times = collapse.after[:: _BETWEEN // self.meeting.fineness]
        times = np.r_[times, collapse.after[-1]]
        unmet, met = self.meeting.unmet(moving - times)
        middle = (collapse.after[1:] + collapse.after[:-1]) / 2
        unmet = np.exp(_smooth(middle, times, np.log(np.maximum(unmet, LEAST))))
        left = N * collapse.bits
        fails = unmet @ np.diff(np.expm1(-left)) + unmet[0] * math.exp(-left[0])
        gap = float(self.meeting.gap(np.array([moving]))[0]) + max(-moving, 0) * collapse.speed
        unsettled = motion.settling[min(iterations, motion.settling.size - 1)]
        bits = gap * motion.bulk - met * unmet @ np.diff(collapse.bits)
        blocks = gap - met * unmet @ np.diff(collapse.blocks)
        mid_rush = moving + self.wave.chosen.rush / 2 / collapse.speed
        far = met * self.meeting.unmet(np.array([mid_rush]))[0][0]
        bits, blocks = np.array([bits, blocks]) + far * np.maximum(collapse.rush, 0)
        # Early on, the bulk holds more than it will.
        bits += max(unsettled - motion.bulk, 0) * min(float(bits) / motion.bulk, self.L)
        return np.array([min(fails, 1.0), bits, blocks])


def _gain(waves: Sequence[Wave], collapse: Collapse, L: int) -> float:
    """The factor on each wave's variance that gives the meeting the spread that the chain has."""
    felt = max(L - waves[0].chosen.unfelt * float(np.mean([wave.origin for wave in waves])), 1)
    wanted = waves[0].eps_variance * (collapse.slowing * collapse.speed) ** 2 / felt
    variance = np.array([wave.variance for wave in waves])
    crossed = collapse.length / collapse.speed / np.array([wave.crossing_time for wave in waves])
    gain, most = 1.0, waves[0].chosen.most_gain
    for _ in range(12):
        decays = np.array([wave.decay(gain) for wave in waves])
        lengths = waves[0].forms.felt_length(crossed, decays) + waves[0].chosen.early_noise
        gain = float(np.clip(wanted / (variance @ lengths), 1 / most, most))
    return gain


def _smooth(at: Array, times: Array, values: Array) -> Array:
    """Interpolates a rising curve, linearly in the root of its depth: exact for a normal tail."""
    return np.asarray(-(np.interp(at, times, np.sqrt(-values)) ** 2))


def _depth(bits: Array | float, L: int) -> Array:
    return np.asarray(np.log(-np.log(np.maximum(bits, LEAST) / (2 * L))))


def _time_of(erased: Array, bits: Array | float) -> Array:
    """When so many bits per N are left in all; infinite if never."""
    L = erased.shape[1]
    depths = np.maximum.accumulate(_depth(erased.sum(axis=1), L))
    return np.asarray(np.interp(_depth(bits, L), depths, np.arange(len(erased)), right=np.inf))
