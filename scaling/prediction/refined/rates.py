"""Error rates in natural logarithms, which no depth of the waterfall underflows."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from derivations.laws import refined
from scaling.solving.interpolation import Array

NEVER = -1e300
"""The logarithm of a rate of 0, which unlike −∞ can be subtracted from itself."""

LARGE = 0.25
"""A failure of the waterfall loses this share of a position's bits, or more."""


class Rates(NamedTuple):
    """The logarithms of a FER, and of the bits per N and the blocks that a frame loses."""

    frames: Array
    bits: Array
    blocks: Array

    def either(self, other: "Rates") -> "Rates":
        """Of two independent causes."""
        frames = np.logaddexp(self.frames, other.frames + np.log(-np.expm1(self.frames)))
        return Rates(np.minimum(frames, 0), *map(np.logaddexp, self[1:], other[1:]))


def log_sum(logs: Array) -> Array:
    """log Σ e^x along the last axis."""
    return np.maximum(logsumexp(logs, axis=-1), NEVER)


def log_less(whole: Array, part: Array) -> Array:
    """log(e^whole − e^part), or `NEVER`."""
    return np.maximum(whole + np.log(-np.expm1(np.minimum(part - whole, 0))), NEVER)


def log_chance(log_count: Array) -> Array:
    """log(1 − e^−x) from log x: the chance of one or more of a Poisson number."""
    chance = refined.evaluate(refined.at_least_one, np.exp(log_count))
    return np.where(log_count < -30, log_count, np.log(chance))


def log_stuck_positions(log_rate: Array, length: Array, decay: Array) -> Array:
    """Of a wave that stalls at one rate and starts again at another, along so many positions."""
    x = (np.exp(log_rate) + decay) * length
    exact, series = refined.evaluate(refined.stuck_share, x)
    return np.maximum(log_rate + np.log(length**2 * np.where(x < 1e-4, series, exact)), NEVER)
