"""What a sliding window loses: by one wall that lags too far, or by a run of mild bad luck."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from derivations.laws import refined
from numeric.codes.code import CoupledCode
from scaling.prediction.models.refined import stops
from scaling.prediction.models.refined.fitted import Fitted
from scaling.prediction.models.refined.lags import lagging
from scaling.prediction.models.refined.stops import LARGE, NEVER, Rates, log_sum
from scaling.prediction.models.refined.stretches import LoneWave
from scaling.solving import families
from scaling.solving.interpolation import Array, between

_WIDEST_RUN = 5
_BITS_OF_A_TAIL_LOSS = 1.3


class Sliding(NamedTuple):
    """The large failures and the smaller ones, and the share of them all that runs cause.

    A stall in any of so many `slides` is a large failure.
    """

    large: Rates
    small: Rates
    from_runs: Array
    slides: Array


def sliding(code: CoupledCode, W: int, eps: Array, wave: LoneWave, fitted: Fitted) -> Sliding:
    """Each slide is a new chance to lose bits, until the window reaches the end of the chain."""
    N, endless = code.block_length(), code.termination == "unterminated"
    lag = lagging(code, W, eps, wave.decay, fitted)
    lagged, large_lagged = lag.any_loss + lag.slides, lag.large_loss + lag.large_slides
    slides, long_enough = np.exp(np.clip([lag.slides, lag.large_slides], -300, 300))
    last = code.L if endless else code.L - W
    run, large_run, run_bits = _runs(code, W, eps, last, fitted)
    if not endless and last > 0:
        # A run near the end has too few positions left to lose.
        large_run += np.log(np.minimum(_soft(last + 1 - LARGE / wave.sent_density) / last, 1))
    every = np.logaddexp(lagged, run)
    large = np.minimum(np.logaddexp(large_lagged, large_run), every)

    frames, log_density = stops.log_chance(large), np.log(wave.sent_density)
    ahead = _soft(slides - wave.tail) * np.minimum(slides, 1) if endless else long_enough
    width = stops.log_stuck_positions(large - np.log(long_enough), ahead, wave.decay)
    if endless:
        width = np.maximum(width, frames + math.log(1.3 * LARGE) - log_density)
    else:
        # Its first N/4 bits make a failure large, and the last window's wave may stall too.
        way_back = np.maximum(min(W, code.L) - fitted.rescued_lag - wave.margin, 1e-9)
        more = stops.log_stuck_positions(wave.log_rate, way_back, wave.decay)
        width = np.logaddexp(width, frames + np.logaddexp(more, math.log(LARGE) - log_density))
    tails = frames + np.log((1 if endless else 1.8) * wave.tail)
    larger = Rates(frames, width + log_density, np.logaddexp(width, tails))

    small, by_runs = _less(every, large), _less(run, large_run)
    mild = np.exp(by_runs - np.logaddexp(by_runs, _less(lagged, large_lagged)))
    of_a_run = np.minimum(_BITS_OF_A_TAIL_LOSS * np.exp(run_bits - run) / N, np.exp(lag.bits))
    bits = mild * of_a_run + (1 - mild) * np.exp(lag.bits)
    blocks = 1.2 * mild + (1 - mild) * np.exp(lag.blocks)
    smaller = Rates(stops.log_chance(small), small + np.log(bits), small + np.log(blocks))
    return Sliding(larger, smaller, np.exp(run - every), long_enough)


def _less(whole: Array, part: Array) -> Array:
    """The difference of two rates, in logarithms."""
    return np.maximum(whole + np.log(-np.expm1(np.minimum(part - whole, 0))), NEVER)


def _soft(length: Array) -> Array:
    """A length that fades to 0 rather than passing it."""
    return np.asarray(np.logaddexp(0, 2 * length) / 2 + 1e-200)


def _runs(code: CoupledCode, W: int, eps: Array, last: int, fitted: Fitted) -> list[Array]:
    """log of the positions that lose a bit, that are in large failures, and of the bits lost.

    Luck that lasts for a few slides acts as a change of ε, under which the window runs as usual.
    """
    N = code.block_length()
    if code.memory + _WIDEST_RUN < W or last < 1:
        return [np.full(eps.shape, NEVER)] * 3
    table = families.lost_in_a_run(code.coupling, W, N, fitted.twin_weight)
    nodes = table["eps"]
    fine = np.interp(np.arange(0, nodes.size - 0.9, 0.25), np.arange(nodes.size), nodes)
    lost = np.exp(between(nodes, np.log(table["lost"] + 1e-60), fine))
    positions = np.clip(last - np.arange(lost.shape[1]), 0, 1.0)
    positions[-1] = max(last + 1 - lost.shape[1], 0)
    some = refined.evaluate(refined.at_least_one, N * lost)
    large = some * refined.evaluate(refined.at_least_one, lost * fitted.run_loss)
    bits = np.minimum(N * lost, N * LARGE) * (1 - large)
    middle = np.r_[fine[0], (fine[1:] + fine[:-1]) / 2]
    deviation = fitted.run_noise * np.sqrt(np.maximum(eps * (1 - eps), 1e-280) / N)
    # Losing the wave takes fewer unlucky positions than losing a bit of its tail does.
    wider = 1 + fitted.run_reach * large[:, -1]
    z = (middle - eps[:, None]) / deviation[:, None] / wider
    # Luck that is sure to lose one position loses several, the more so the milder it is.
    clump = 1 + fitted.run_clump * some[:, -1] / (1 + np.maximum(z, 0) ** 2)
    reached = np.maximum(log_ndtr(-z) - ndtr(z) * np.log(clump), NEVER)
    rises = (
        np.diff(np.maximum.accumulate(x @ positions), prepend=0)
        for x in (some, large, some + bits * some)
    )
    return [log_sum(reached + np.log(rise)) for rise in rises]
