"""Fits the decay constant θ to a correlation that is not exactly exponential."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from numeric.errors import ConvergenceError

FIT_RANGE = 3.0
"""The fit covers lags up to this many times 1/θ."""


def fit_decay(lags: ArrayLike, correlation: ArrayLike) -> float:
    """The θ for which exp(−θ·lag) fits the correlation best, in least squares over [0, 3/θ].

    `lags` rise from 0.

    >>> lags = np.linspace(0, 4, 400)
    >>> round(fit_decay(lags, np.exp(-1.5 * lags)), 3)
    1.5
    """
    lags, correlation = np.asarray(lags, dtype=float), np.asarray(correlation, dtype=float)
    scaled = (np.arange(256) + 0.5) / 256 * FIT_RANGE
    model = np.exp(-scaled)

    def normal_equation(theta: float) -> float:
        return float(
            np.sum((np.interp(scaled / theta, lags, correlation) - model) * scaled * model)
        )

    slowest, fastest = FIT_RANGE / lags[-1], FIT_RANGE / lags[1]
    if not normal_equation(slowest) < 0 < normal_equation(fastest):
        raise ConvergenceError(f"the correlation does not decay within lags of {lags[-1]:.3g}")
    return float(brentq(normal_equation, slowest, fastest, rtol=1e-10))
