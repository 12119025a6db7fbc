"""The decay constant θ that counts at a given barrier, for a correlation of any shape."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

Array = NDArray[np.float64]

_UNIT_LAGS = np.linspace(0, 4.5, 2000) ** 2


def effective_decay(lags: Array, correlation: Array, u: float) -> float:
    """The θ of the Ornstein–Uhlenbeck process that lingers as long past a barrier of u deviations.

    Every Gaussian process spends the same share of its time past the barrier, so visits are as
    rare as they are long. A high barrier sees the slope at lag 0, and a low one the whole curve.

    >>> lags = np.linspace(0, 3, 1000) ** 2
    >>> round(effective_decay(lags, np.exp(-1.5 * lags), u=3), 3)
    1.5
    """
    return _sojourn(_UNIT_LAGS, np.exp(-_UNIT_LAGS), u) / _sojourn(lags, correlation, u)


def _sojourn(lags: Array, correlation: Array, u: float) -> float:
    """The time past the barrier, beyond the usual share, of a process that starts on it."""
    rho = np.clip(correlation, 0, 1)
    chance = ndtr(-u * np.sqrt((1 - rho) / (1 + rho))) - ndtr(-u)
    return float(np.diff(lags) @ (chance[1:] + chance[:-1]) / 2)
