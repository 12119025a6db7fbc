"""Covariance evolution: the variance ν and the correlation of r1 in one wave's steady state.

One pass backward in time finds how r1 at a chosen moment depends on all earlier noise. One pass
forward then gives its covariance with r1 at every other moment.
"""

import math
from dataclasses import dataclass

import numpy as np

from numeric.codes.ending import UNTERMINATED
from numeric.errors import ConvergenceError
from numeric.evolution import fluctuations
from numeric.evolution.check_noise import check_covariance
from numeric.evolution.correlation import fit_decay
from numeric.evolution.fluctuations import Mean
from numeric.evolution.mean_evolution import Array, MeanChain, MeanEvolution, evolve
from numeric.evolution.steady_state import head_start
from numeric.evolution.thresholds import long_chain_threshold, reduced_eps, wave_speed

_MAX_CELLS = 3_000_000
_LAG_POINTS = 400


@dataclass(frozen=True)
class Noise:
    """ν, the fitted θ, the slope θ0 at lag 0, and the correlation at `lags` (in units of τ)."""

    nu: float
    theta: float
    theta0: float
    lags: Array
    correlation: Array


def covariance_evolution(dv: int, dc: int, eps: float, longest_lag: float = 0.0) -> Noise:
    """Solve for the noise of one wave, at an ε between the uncoupled threshold and ε*.

    >>> noise = covariance_evolution(4, 8, 0.48)
    >>> round(noise.nu, 3), round(noise.theta, 2), round(noise.theta0, 2)
    (0.405, 1.45, 1.04)
    """
    failure = f"covariance evolution of ({dv}, {dc}) at eps = {eps:.9g}"
    period = 1 / float(wave_speed(dv, dc, eps))
    gap = long_chain_threshold(dv, dc) - eps
    if not (period > 0 and gap > 0):
        raise ConvergenceError(f"{failure} has no wave to follow")
    # The correlation reaches ever further as the uncoupled threshold comes near.
    reach = 4 + dv + 3.5 / float(reduced_eps(dv, dc, eps))
    lag_positions = min(max(reach, longest_lag / period), 3 * reach)  # beyond that it is below 1e-6
    # Emptying positions decay at rates up to 2(dv − 1); a fast wave needs finer steps still.
    step = 1 / (dv + 3 + 40 * gap / period)

    # The wave must have left the boundary, and the bulk ahead must have settled.
    start = dv + math.ceil(max(dv + 4, head_start(dv, dc, eps)))
    chain = MeanChain.of(dv, start + math.ceil(lag_positions) + 2 * dv + 6, UNTERMINATED)
    origin = (eps - period) * chain.checks + start * period
    end = origin + (lag_positions + 1) * period
    most = _MAX_CELLS // chain.L
    run = evolve(chain, dc, eps, step, lambda steps, tau, _: tau > end or steps > most, keep_y=True)
    if run.tau[-1] <= end:
        raise ConvergenceError(f"{failure} is too near a threshold to follow the wave")
    steps = int(np.searchsorted(run.tau, end)) + 1
    mean = fluctuations.coefficients(run.y[:steps], chain, dc, eps)

    # Two moments half a position apart cancel the ripple.
    lags = np.linspace(0, 1, _LAG_POINTS) ** 2 * lag_positions * period
    covariance, step_variance = np.zeros(_LAG_POINTS), 0.0
    for phase in (0.0, 0.5):
        now = int(np.searchsorted(run.tau, origin + phase * period))
        later = _covariance_from(mean, run, dv, dc, eps, step, now)
        covariance += np.interp(run.tau[now] + lags, run.tau[now:steps], later) / 2
        step_variance += _step_variance(mean, dv, now) / 2
    nu = float(covariance[0])
    if not (nu > 0 and np.all(np.abs(covariance) <= 1.001 * nu)):
        raise ConvergenceError(f"{failure} did not converge")
    correlation = covariance / nu
    return Noise(nu, fit_decay(lags, correlation), step_variance / (2 * nu), lags, correlation)


def _covariance_from(
    mean: Mean, run: MeanEvolution, dv: int, dc: int, eps: float, step: float, now: int
) -> Array:
    """N times the covariance of r1 at step `now` with r1 from then on, both at fixed τ."""
    steps, n = mean.x.shape
    slope = np.gradient(run.r1[:steps]) / np.gradient(run.tau[:steps])
    edges = np.minimum(dv, n - np.arange(n))
    final = np.stack([edges + slope[now], 1 + mean.kappa[now]])
    weights, on_checks = fluctuations.backward(mean, dv, step, now, final)
    on_checks *= step
    on_checks[[0, -1]] /= 2
    on_checks[-1] += 1
    from_graph, chi = check_covariance(dv, dc, mean.x, mean.kappa, weights[0, 1], on_checks)

    # The channel's erasures are binomial, and each takes one edge out of the initial removals.
    shared = 1 - (1 - mean.x[0]) ** (dc - 1)
    on_bits = weights[0, 0] - np.convolve(shared * weights[0, 1], np.ones(dv))[dv - 1 :]
    bits = eps * (1 - eps) * on_bits
    start = np.stack([bits, from_graph - shared * np.convolve(bits, np.ones(dv))[:n]])
    with_r1, with_bits = fluctuations.forward(mean, dv, step, weights, start, chi)
    return (with_r1 + slope * with_bits)[now:]


def _step_variance(mean: Mean, dv: int, now: int) -> float:
    """The variance of the change in R1 in one peeling step."""
    ripe = mean.ripe[now]
    gain = (1 - ripe) * mean.kappa[now]
    change, spread = gain - ripe, gain + ripe - (gain - ripe) ** 2
    ripe, change, spread = (
        np.lib.stride_tricks.sliding_window_view(a, dv) for a in (ripe, change, spread)
    )
    chance = mean.bits[now, : len(ripe), None] * ripe
    chance /= chance.sum()
    change, spread = (a.sum(axis=1, keepdims=True) - a for a in (change, spread))
    return float(np.sum(chance * (spread + change**2)) - np.sum(chance * change) ** 2)
