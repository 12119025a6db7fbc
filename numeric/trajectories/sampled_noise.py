"""Estimates ν and θ from sampled trajectories, as the paper does."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from numeric import arguments
from numeric.codes.ending import TRUNCATED, Ending
from numeric.codes.ensemble import Ensemble
from numeric.decoders.trajectory import sample_trajectory
from numeric.errors import ConvergenceError, InputError
from numeric.evolution.correlation import fit_decay

_GROUPS = 20
_SAMPLES = 2000
_MARGIN = 0.1  # of the steady state at each end, where the variance has not settled
_MOST_STALLED = 0.1  # beyond this share, leaving out stalled frames would bias ν by over 1%


def estimate_noise(
    dv: int,
    dc: int,
    eps: float,
    steady_state: tuple[float, float],
    *,
    L: int,
    ending: Ending = TRUNCATED,
    N: int = 10_000,
    frames: int = 600,
    seed: int,
    report: Callable[[float, str], None] | None = None,
) -> tuple[float, float, float, float]:
    """Return ν, θ and their standard errors, from r1 within `steady_state` = (α, β).

    ν is N times the variance of r1 between frames, and θ the fitted decay of its correlation.
    N is rounded up to a size that has a graph.
    """
    step = Ensemble(dv, dc, L, N).block_step
    N = -(-N // step) * step
    code = Ensemble(dv, dc, L, N, ending.name)
    frames = arguments.integer("frames", frames, 2 * _GROUPS)
    alpha, beta = steady_state
    if not 0 <= alpha < beta - 100 / N:
        raise InputError(f"steady_state must span at least 100 steps, got {steady_state}")
    first, last = (round(N * (alpha + (beta - alpha) * x)) for x in (_MARGIN, 1 - _MARGIN))
    stride = max((last - first) // _SAMPLES, 1)

    rows = []
    for frame in range(frames):
        trajectory = sample_trajectory(code, eps, seed, frame)
        if trajectory.steps >= last:
            rows.append(trajectory.degree_one[first:last:stride] / math.sqrt(N))
        elif frame + 1 - len(rows) > _MOST_STALLED * frames:
            raise ConvergenceError(
                f"too many frames stall at eps = {eps:.6g} and N = {N} to estimate nu and theta"
            )
        if report:
            report((frame + 1) / frames, f"{frame + 1} of {frames} trajectories")

    covariances = _covariance_by_frame(np.array(rows))
    lags = np.arange(covariances.shape[1]) * stride / N

    def fit(sample: NDArray[np.float64]) -> tuple[float, float]:
        covariance = sample.mean(axis=0)
        return float(covariance[0]), fit_decay(lags, covariance / covariance[0])

    group = np.arange(len(rows)) % _GROUPS
    jackknife = np.array([fit(covariances[group != g]) for g in range(_GROUPS)])
    nu_error, theta_error = jackknife.std(axis=0) * math.sqrt(_GROUPS - 1)
    return (*fit(covariances), float(nu_error), float(theta_error))


def _covariance_by_frame(rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each frame's mean product of deviations, at lags up to three quarters of its length."""
    frames, length = rows.shape
    deviations = (rows - rows.mean(axis=0)) * math.sqrt(frames / (frames - 1))
    products = np.fft.irfft(np.abs(np.fft.rfft(deviations, 2 * length)) ** 2)
    lags = np.arange(3 * length // 4)
    return products[:, lags] / (length - lags)
