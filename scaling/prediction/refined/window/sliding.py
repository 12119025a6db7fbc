"""The losses of a sliding window: the two causes added up, each failure with its size.

After a large failure the wave is lost, and the chain stays stuck up to where the last window's
second wave comes back, or to where a wave starts by itself.
"""

import math
from typing import NamedTuple

import numpy as np

from numeric.codes.code import CoupledCode
from scaling.prediction.refined.constants import Constants
from scaling.prediction.refined.full_bp import Waves
from scaling.prediction.refined.rates import LARGE, Rates, log_chance, log_less, log_stuck_positions
from scaling.prediction.refined.window.lagging import lagging
from scaling.prediction.refined.window.runs import runs
from scaling.solving.interpolation import Array


class Sliding(NamedTuple):
    """The large failures and the smaller ones, and the share of them all that runs cause.

    A stall in any of so many `slides` is a large failure.
    """

    large: Rates
    small: Rates
    from_runs: Array
    slides: Array


def sliding(code: CoupledCode, W: int, eps: Array, waves: Waves, c: Constants) -> Sliding:
    """Each slide is a new chance to lose bits, until the window reaches the end of the chain."""
    N, endless = code.block_length(), code.ending.endless
    lag = lagging(code, W, eps, waves.decay, c)
    lagged, large_lagged = lag.any_loss + lag.slides, lag.large_loss + lag.large_slides
    slides, long_enough = np.exp(np.clip([lag.slides, lag.large_slides], -300, 300))
    last = code.L if endless else code.L - W
    run, large_run, run_bits = runs(code, W, eps, last, c)
    if not endless and last > 0:
        # A run near the end has too few positions left to lose.
        large_run += np.log(np.minimum(_soft(last + 1 - LARGE / waves.sent_density) / last, 1))
    every = np.logaddexp(lagged, run)
    large = np.minimum(np.logaddexp(large_lagged, large_run), every)

    frames, log_density = log_chance(large), np.log(waves.sent_density)
    ahead = _soft(slides - waves.tail) * np.minimum(slides, 1) if endless else long_enough
    width = log_stuck_positions(large - np.log(long_enough), ahead, waves.decay)
    least = frames + math.log(LARGE) - log_density
    if endless:
        width = np.maximum(width, least)
    else:
        # Its first N/4 bits make a failure large, and the last window's wave may stall too.
        way_back = np.maximum(min(W, code.L) - waves.margin, 1e-9)
        more = frames + log_stuck_positions(waves.right, way_back, waves.decay)
        width = np.logaddexp(width, np.logaddexp(more, least))
    tails = frames + np.log(code.ending.waves * waves.tail)
    larger = Rates(frames, width + log_density, np.logaddexp(width, tails))

    small, by_runs = log_less(every, large), log_less(run, large_run)
    mild = np.exp(by_runs - np.logaddexp(by_runs, log_less(lagged, large_lagged)))
    of_a_run = np.minimum(np.exp(run_bits - run) / N, np.exp(lag.bits))
    bits = mild * of_a_run + (1 - mild) * np.exp(lag.bits)
    blocks = mild + (1 - mild) * np.exp(lag.blocks)
    smaller = Rates(log_chance(small), small + np.log(bits), small + np.log(blocks))
    return Sliding(larger, smaller, np.exp(run - every), long_enough)


def _soft(length: Array) -> Array:
    """A length that fades to 0 within half a position, rather than passing it."""
    return np.asarray(np.logaddexp(0, 2 * length) / 2 + 1e-200)
