"""The process that the scaling law puts in the place of r1, simulated until it first hits zero."""

import math

import numpy as np
from numpy.typing import NDArray

from numeric import arguments

_STEP = 0.02  # in units of 1/θ


def hit_times(
    mean: float, variance: float, theta: float, runs: int, seed: int
) -> NDArray[np.float64]:
    """First times at zero of an Ornstein–Uhlenbeck process that starts at its `mean`.

    Its stationary covariance is variance·exp(−θ·lag). The work grows as the times do, roughly
    as exp(mean²/(2·variance)).

    >>> hit_times(mean=1.0, variance=1.0, theta=2.0, runs=3, seed=1).shape
    (3,)
    """
    barrier = arguments.positive("mean", mean) / math.sqrt(arguments.positive("variance", variance))
    theta = arguments.positive("theta", theta)
    rng = np.random.default_rng(seed)
    times = np.empty(arguments.integer("runs", runs, 1))
    running, height = np.arange(runs), np.full(runs, barrier)
    step = _STEP * min(barrier**2, 1.0)
    kept = math.exp(-step)
    elapsed = 0.0
    while running.size:
        noise = math.sqrt(1 - kept**2) * rng.standard_normal(running.size)
        after = barrier + kept * (height - barrier) + noise
        # A path may touch zero between two positive samples, with the odds of a Brownian bridge.
        hit = height * after <= math.sinh(step) * rng.standard_exponential(running.size)
        times[running[hit]] = (elapsed + step / 2) / theta
        running, height = running[~hit], after[~hit]
        elapsed += step
    return times
