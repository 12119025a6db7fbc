"""Reads γ and the steady state [α, β] off mean evolution."""

import math
from dataclasses import dataclass

import numpy as np

from numeric.codes.ending import Ending
from numeric.errors import ConvergenceError
from numeric.evolution.mean_evolution import Array, MeanChain, bulk, decode
from numeric.evolution.thresholds import long_chain_threshold, wave_speed

REFERENCE_LENGTH = 50
"""α and β are read on a chain of this length; other lengths differ by a known shift."""

_SLOPE_TOLERANCE = 0.4
_LONGEST = 1600


@dataclass(frozen=True)
class SteadyState:
    """γ of one wave, and the ends of the plateau on the reference chain."""

    gamma: float
    alpha: float
    beta: float


def steady_state(dv: int, dc: int, eps: float, ending: Ending) -> SteadyState:
    """Find the stretch with |dr̄1/dτ| < 0.4(ε* − ε) on a terminated or a truncated chain.

    Where the waves of the reference chain end before its bulk has settled, a longer chain is
    solved and the extra bulk positions are taken out again. Then β may be below α.

    >>> from numeric.codes.ending import TERMINATED
    >>> found = steady_state(4, 8, 0.45, TERMINATED)
    >>> round(found.gamma, 3), round(found.alpha, 1), round(found.beta, 1)
    (2.134, 4.6, 20.0)
    """
    waves = ending.waves
    L = max(REFERENCE_LENGTH, 2 * math.ceil((waves * head_start(dv, dc, eps) + 2 * dv + 14) / 2))
    while L <= _LONGEST:
        if found := _read_plateau(dv, dc, eps, ending, L):
            return found
        L *= 2
    raise ConvergenceError(f"mean evolution of ({dv}, {dc}) at eps = {eps:.9g} has no steady state")


def head_start(dv: int, dc: int, eps: float) -> float:
    """About how many positions a wave crosses before the bulk ahead of it has settled."""
    gap = long_chain_threshold(dv, dc) - eps
    _, r1 = bulk(dv, dc, eps, 0.5, 4000)
    # r̄1 is near 2·gap, and the wave moves s·r̄1 positions in a unit of t.
    return 2.2 * gap * float(wave_speed(dv, dc, eps)) * 0.5 * int(np.sum(r1 > 1e-6 * gap))


def period_mean(tau: Array, values: Array, start: float, period: float) -> float:
    """The mean over one period in τ, which takes out the ripple from position to position."""
    return float(np.interp(start + period * (np.arange(64) + 0.5) / 64, tau, values).mean())


def _read_plateau(dv: int, dc: int, eps: float, ending: Ending, L: int) -> SteadyState | None:
    waves = ending.waves
    gap = long_chain_threshold(dv, dc) - eps
    period = waves / float(wave_speed(dv, dc, eps))
    step = 1 / (2 + 20 * gap * waves / period)
    run = decode(MeanChain.of(dv, L, ending), dc, eps, step)
    moving = slice(int(np.argmax(run.r1 <= 1e-6 * gap)) or None)
    tau, r1 = run.tau[moving], run.r1[moving]

    # The calmest stretch of two periods must be flat to a small part of the tolerance.
    drift = np.abs(np.interp(tau + period, tau, r1) - r1)
    drift += np.interp(tau + period, tau, drift)
    calm = int(np.argmin(np.where(tau + 2 * period < tau[-1], drift, np.inf)))
    if not drift[calm] < 1e-4 * gap * min(period, 1.0):
        return None
    gamma = period_mean(tau, r1, tau[calm], period) / (waves * gap)

    # Near ε* the ripple alone would pass the tolerance, so its slope is subtracted.
    slope = np.gradient(r1) / np.gradient(tau)
    ripple = np.interp(tau[calm] + (tau - tau[calm]) % period, tau, slope)
    limit = _SLOPE_TOLERANCE * gap
    beta = _first_excess(tau[calm:], (slope - ripple)[calm:], limit)

    extra = L - REFERENCE_LENGTH
    if extra:
        bulk_tau, bulk_r1 = bulk(dv, dc, eps, step, tau.size)
        tau, r1 = tau - extra * bulk_tau, r1 - extra * bulk_r1
        slope = np.gradient(r1) / np.gradient(tau)
    alpha = _first_excess(tau[calm::-1], (slope - ripple)[calm::-1], limit)
    return SteadyState(gamma, alpha, beta - extra * eps)


def _first_excess(tau: Array, slope: Array, limit: float) -> float:
    """The τ at which |slope| first reaches the limit.

    That τ jumps when a bump in the slope just clears the limit, and the error rates would jump
    with it. Averaging over limits within 20% spreads the jump out and changes little else.
    """
    limits = np.log(limit) + np.log(1.2) * np.linspace(-1, 1, 401)
    first = max(int(np.argmax(np.abs(slope) > limit / 2)) - 1, 0)
    steps = np.arange(tau.size - first)
    last = int(np.argmax(np.abs(slope[first:]) > 1.2 * limit)) or steps[-1]
    finer = np.linspace(0, last, 16 * last + 1)
    tau, slope = (np.interp(finer, steps, values[first:]) for values in (tau, slope))
    steepest = np.log(np.maximum.accumulate(np.abs(slope)) + 1e-300)
    return float(np.interp(limits, steepest, tau).mean())
