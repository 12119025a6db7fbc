"""What a sliding window adds: a higher stall rate, a point of no rescue, and small losses."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from derivations.laws import refined
from numeric.codes.code import CoupledCode
from scaling.prediction.models.refined.lengths import Lengths
from scaling.prediction.models.refined.rate import log_hit_time
from scaling.prediction.models.refined.sides import Side
from scaling.solving.interpolation import Array, along

_ONE_SLIDE = np.linspace(0, 1, 9)
_LAG_STEPS = np.linspace(0, 1, 49)


@dataclass(frozen=True)
class SlidingPhase:
    """The sliding phase, with one entry for each ε.

    `u` and `theta` give its stall rate. The last window's own wave frees the chain back to
    `stuck_to`. A stall before `large_until` loses N/4 bits or more, and one before `lost_until`
    loses some.
    """

    u: Array
    theta: Array
    stuck_to: Array
    large_until: Array
    lost_until: Array
    window_floor: tuple[Array, Array, Array]


def sliding(code: CoupledCode, W: int, side: Side, lengths: Lengths) -> SlidingPhase:
    """A window's front cuts the chain, and a wall that lags close behind a cut stalls cheaply.

    The wave is lost when it lags so far that the window's rear is within its boundary margin.
    """
    rate, (distance, tail) = side.rate, side.profile("tail")
    cut = np.maximum.accumulate(np.minimum(side.profile("cut").values, 0), axis=1)
    sent = float(code.coupling.sent_share)
    cut[:, -1] = 0

    def barrier_at(lag: Array) -> Array:
        return along(distance, cut, lag)

    fatal_lag = W - lengths.boundary.mean()
    # Each slide gives the wave one position's worth of lags to stall at, and a fresh start.
    barriers = rate.raised(barrier_at(fatal_lag[:, None] + _ONE_SLIDE))
    u = barriers[:, 0]
    shares = np.exp(log_hit_time(u)[:, None] - log_hit_time(barriers))
    mean_share = (shares[:, 1:] + shares[:, :-1]).mean(axis=1) / 2
    gain = mean_share + rate.head_start(u) * (1 - shares[:, -1])
    gain = np.maximum(gain, np.exp(log_hit_time(u) - log_hit_time(rate.u)))

    usual_lag = _usual_lag(distance, cut + side.barrier[:, None])
    stuck_to = code.L - W + usual_lag
    # A tail that overlaps the start of the chain meets checks with empty sockets, and is shorter.
    shortened = np.maximum(lengths.tail - (code.L - W), 0) / (code.memory + 1)
    large_until = stuck_to - rate.speed / (4 * sent) - shortened
    lost_until = np.maximum(code.L - W + lengths.tail - shortened, large_until)

    N, slides = code.block_length(), max(code.L - W, 0)
    lags = 1 + np.maximum(fatal_lag - 1, 0)[:, None] * _LAG_STEPS
    beyond = ndtr(-rate.u[:, None] - rate.root_n * barrier_at(lags))
    beyond[:, 0] = 1
    # The bits that leave the window are centred this far behind a wall with that lag.
    behind = W + code.memory / 2 - (lags[:, 1:] + lags[:, :-1]) / 2
    leaving = N * np.exp(along(distance, tail, behind)) * (behind < distance[-1])
    chance = -np.diff(beyond)
    tail_blocks, tail_bits = (
        (chance * x).sum(axis=1) * slides
        for x in (refined.evaluate(refined.at_least_one, leaving), leaving)
    )

    rescued = gain * rate.per_position(u) * (lengths.reach(lost_until) - lengths.reach(large_until))
    in_part = refined.evaluate(refined.at_least_one, rescued)
    span = lost_until - large_until
    # Over that span the loss falls from N/4 bits to one, about geometrically.
    bits = refined.evaluate(refined.geometric_loss, max(N / 4, 2))
    fer = refined.evaluate(refined.at_least_one, rescued + tail_blocks)
    bler = np.minimum((in_part * (1 + span / 2) + tail_blocks) / code.L, fer)
    ber = np.minimum((in_part * bits + tail_bits) / (code.L * N * sent), bler)
    return SlidingPhase(u, rate.theta * gain, stuck_to, large_until, lost_until, (fer, ber, bler))


def _usual_lag(distance: Array, barrier: Array) -> Array:
    """Where a wave stops behind a cut with no bad luck at all: the barrier rises through 0."""
    below, above = barrier[:, :-1], barrier[:, 1:]
    negative = np.clip(-below / np.maximum(above - below, 1e-300), 0, 1)
    return np.maximum(distance[0] + (negative * np.diff(distance)).sum(axis=1), -distance[0])
