"""The losses of a window: its left wave must outrun the rear until the right wave frees it."""

import math
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from numeric.decoders.decoder import Decoder
from numeric.evolution import motion
from numeric.evolution.chain import Array
from numeric.floor.four_cycles import lost_bits
from numeric.iterations.dynamics import Front, Onset, RearLosses, in_a_window, rear_losses, sawtooth
from numeric.iterations.full_bp import Collapse
from numeric.iterations.onset import onset
from numeric.iterations.passage import PassageTime
from numeric.iterations.recursion import Penalties, losses
from numeric.iterations.wave import Wave

MOST_SLIDES = 600
"""Past so many slides the rate of losses is carried on."""

_NO_LIMIT = 1e12
_AT_REST = 25.0  # a lead at which the wave waits for the front at every slide


@dataclass(frozen=True, eq=False)
class Window:
    """The waves of a chain under windows of one shape. `right` is None where there is none."""

    left: Wave
    right: Wave | None
    terminated: bool
    square: bool
    front: Front
    rear: motion.Rear
    rear_losses: RearLosses
    onset: Onset
    merging: float
    fineness: int = 1

    @classmethod
    def of(
        cls, left: Wave, right: Wave | None, terminated: bool, square: bool, fineness: int = 1
    ) -> "Window":
        wave = left.motion
        collapse = right and Collapse.of(
            (left, right), 3 * motion.decoupling_length(wave.coupling), True, False
        )
        slowdowns = left.chosen.mild_slowdown, left.chosen.hard_slowdown
        rear = motion.rear(wave.coupling, wave.eps, square, 1 + left.chosen.creep, slowdowns)
        start = onset(wave, rear, left.N, square)
        merging = collapse.merging if collapse else 0.0
        lost = rear_losses(rear, left.N, partial(_pairs, wave, left.N, square))
        return cls(
            left, right, terminated, square, _front(left), rear, lost, start, merging, fineness
        )

    def losses(self, L: int, decoder: Decoder) -> Array:
        """The chance that a frame fails, and the bits per N and the blocks that it loses."""
        assert decoder.window is not None
        longest = decoder.window + MOST_SLIDES
        if longest >= L:
            return self._losses(L, decoder)
        half, whole = (self._losses(n, decoder) for n in (longest - MOST_SLIDES // 2, longest))
        return _carried_on(half, whole, longest, L, self.left.motion.bulk)

    def _losses(self, L: int, decoder: Decoder) -> Array:
        left, wave = self.left, self.left.motion
        W, w = decoder.window or L, wave.coupling.memory
        each, first = (
            n or _NO_LIMIT * left.crossing_time
            for n in (decoder.iterations, decoder.first_iterations)
        )
        in_view = W + 2 * motion.decoupling_length(wave.coupling) * (self.terminated and L + w <= W)
        lead = each / left.crossing_time
        dynamics, transitions = in_a_window(
            left, self.front, self.rear, self.rear_losses, in_view, lead, self.onset, self.fineness
        )
        penalties = self._penalties(L, W, each, first)
        return losses(left, dynamics, transitions, penalties, first, self.square, self.fineness)

    def _penalties(self, L: int, W: int, each: float, first: float) -> Penalties:
        left, wave, right = self.left, self.left.motion, self.right
        w, tail = wave.coupling.memory, wave.tail_length(1 / left.N)
        fatal = float(np.interp(math.log(left.N), -self.rear.log_loss, self.rear.ahead))
        fatal = max(fatal, self.rear.block + 0.5)
        # The right wave starts when the window lacks one check position at most.
        opens = (
            L + w - W - (w > 1) if self.terminated else L + motion.decoupling_length(wave.coupling)
        )
        last = min(max(opens + fatal, L - left.origin), L + tail)
        x = np.asarray(left.origin + 0.5 + np.arange(max(math.ceil(last - left.origin), 1)), float)
        passage = _passage_time(right, min(W, L), self.fineness) if right else None

        def unreached(place: Array, rear: Array, delay: float) -> Array:
            """The chance that the right wave is short of a place as the rear's slide ends."""

            def at(slide: Array) -> Array:
                if not (right and passage):
                    return np.ones(slide.shape)
                time = (
                    (slide - opens + 1) * each if opens > 0 else first + np.maximum(slide, 0) * each
                )
                own = (time - delay - right.outset) / right.crossing_time
                short = passage.short(L - right.origin - (place + slide - rear), own)
                return np.where((slide < opens) & (opens > 0), 1.0, short)

            below = np.floor(rear)
            return np.asarray(at(below) * (below + 1 - rear) + at(below + 1) * (rear - below))

        unfreed = unreached(x + left.width, x - fatal + 0.5, self.merging)
        unfreed *= np.clip(last - x + 0.5, 0, 1)
        uncleared = unreached(x, x - fatal + 1.5, 0.0) * np.clip(L - x + 0.5, 0, 1)
        stuck = np.cumsum(uncleared[::-1])[::-1] - uncleared / 2
        least = left.chosen.least_stuck
        stuck = np.clip(stuck, least * unfreed, unfreed * np.maximum(L - x, least))
        bulk = max(wave.bulk, float(wave.settling[int(min(W * each, wave.settling.size - 1))]))
        # With a few bits at a position, the bulk itself holds less than one, and there is no tail.
        blocks = np.minimum(stuck + 2 * max(tail, 0) * unfreed, L * unfreed)
        return Penalties(
            left.origin, unfreed, np.array([unfreed, bulk * stuck, blocks]), float(left.N), bulk
        )


def _pairs(wave: motion.Motion, N: int, square: bool, ahead: Array) -> Array:
    """The bits on 4-cycles that one slide loses when the wave is `ahead` of the rear."""
    behind, logs = motion.messages_behind(wave)

    def heard(edge: int, shift: int, early: int) -> Array:
        # A square window gives up a bit at once, an extended one check by check.
        return np.asarray(
            np.exp(np.interp(ahead - (max(shift, 0) if square else early), behind, logs[edge]))
        )

    return lost_bits(wave.coupling, N, wave.eps, heard)


@lru_cache(16)
def _passage_time(wave: Wave, length: int, fineness: int) -> PassageTime:
    return PassageTime.of(wave.noise(), wave.jitter(), length, fineness)


def _front(wave: Wave) -> Front:
    """Matches the lags of density evolution. Near the threshold a wave's tail does not grow."""
    coupling, eps = wave.motion.coupling, wave.motion.eps
    leads = 1 + wave.chosen.slight_lead, 1 + wave.chosen.wide_lead, _AT_REST
    slow = [motion.lag(coupling, wave.barrier.nearest(3), lead) for lead in leads[:2]]
    fades = np.geomspace(0.1, 6, 60)
    apart = sawtooth(wave.forms, leads[0], fades)[0] - sawtooth(wave.forms, leads[1], fades)[0]
    fade = float(np.interp(slow[0] - slow[1], apart, fades))
    moving, resting = (motion.lag(coupling, eps, lead) for lead in leads[::2])
    lag, share = sawtooth(wave.forms, leads[0], fade)
    tail_growth = max(float((moving - resting - lag) / share), 0.0)
    return Front(resting + fade * math.log(wave.slowdown), fade, tail_growth)


def _carried_on(half: Array, whole: Array, done: int, L: int, bulk: float) -> Array:
    """The losses of L positions, from those of `done` and of half the slides fewer."""
    step, more = MOST_SLIDES // 2, L - done
    hazards = -np.log1p(-np.minimum([half[0], whole[0]], 1 - 1e-15))
    fails = -math.expm1(-hazards[1] - max(hazards[1] - hazards[0], 0) * more / step)
    # A position is lost for good, at a rate, or by itself. The first kind grows with the square.
    each = np.array([bulk, 1.0])
    short, long = half[1:] / (done - step) / each, whole[1:] / done / each
    rate = np.maximum(long - short, 0) * 2 / step / np.maximum(1 - long, 1e-9)
    exposure = np.maximum(rate * more, 1e-300)
    ruined = np.where(exposure > 1e-6, 1 + np.expm1(-exposure) / exposure, exposure / 2)
    at_end = np.minimum((whole[1:] - half[1:]) / step / each + rate * step / 2 * (1 - long), 1)
    return np.r_[fails, whole[1:] + more * each * (at_end + (1 - at_end) * ruined)]
