"""How often decoding stops at a wall: one of a table, or that of a lone wave on either side.

A wall whose barrier is u = √(2N·I) deviations, and whose drift is d, stops decoding with a density
in proportion to d·φ(u). That is exact as u grows. `refined.corrected_drift` mends it at a low
barrier, and `refined.hard_place` where the rate function ripples within a position.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import log_ndtr

from derivations.laws import refined
from numeric.channels.erasure import ERASURE
from numeric.codes.coupling import Coupling
from scaling.prediction.refined.constants import Constants
from scaling.prediction.refined.rates import NEVER
from scaling.solving import families
from scaling.solving.cache import Table
from scaling.solving.interpolation import Array, cubic
from scaling.solving.lone_wave import has_lone_wave, lone_wave
from scaling.solving.spans import chain_span, span

# The forms for a high barrier hold down to here, where u²·Φ(−u)·T(u) has its peak.
_LOW_BARRIER = math.sqrt(3)


def log_stop_density(u: Array, drift: Array, noise: float, c: Constants) -> Array:
    """One wall's factor in the density of stops, given that decoding came so far."""
    log_hazard = refined.evaluate(refined.log_normal_hazard, u, log_ndtr(u))
    log_hazard = np.where(u < -1e3, np.log(np.abs(u)), log_hazard)
    corrections = noise, np.exp(log_hazard), c.low_barrier_gain, c.low_barrier_loss
    push = refined.evaluate(refined.corrected_drift, drift, *corrections)
    return np.maximum(log_hazard + np.log(np.maximum(push, 0)), NEVER)


def stall_rate(side: Coupling, N: int, eps: Array, c: Constants) -> tuple[Array, Array]:
    """The barrier u of the left wave in the open, and log λ, its stalls per position.

    λ = θ·u·φ(u) at its likeliest place, times the mean of e^(−N·ripple) over a position. A wave
    whose wall is not known takes the shape of the other one, with its own threshold.
    """
    wave = lone_wave(side if has_lone_wave(side) else side.mirrored(), eps, span(side))
    u = wave.barrier * math.sqrt(N)
    high = np.maximum(u, _LOW_BARRIER)
    # The ripple is a cosine while it is slight, and a parabola once its valley is narrow.
    amplitude = refined.evaluate(refined.ripple_amplitude, high, math.sqrt(N) * wave.curvature)
    mean, breadth = refined.evaluate(refined.ripple_means, np.maximum(amplitude, 1e-12))
    clumps = wave.decay * high**2 * breadth
    gain = refined.evaluate(refined.hard_place, np.cbrt(2 / math.pi * clumps**2)) / clumps
    log_rate = log_stop_density(u, u + np.maximum(u, 0) * (gain - 1), 1, c)
    return u, log_rate + np.log(wave.decay * np.minimum(mean, breadth))


def wave_correction(
    side: Coupling, N: int, eps: Array, tabled: Callable[[Array], Array], c: Constants
) -> Array:
    """log of a lone wave's stall rate over the one that a table's widest wall has, `tabled`.

    A table holds each wall at one place, and two walls alike. This puts back the ripple and the
    side's own barrier. It is held at its last value where a wall grows too wide to stand alone.
    """
    if side.degrees or not (has_lone_wave(side) or has_lone_wave(side.mirrored())):
        return np.zeros(eps.shape)
    lowest, best, _ = chain_span(side)
    weaker = min(span(side).threshold, span(side.mirrored()).threshold)
    at = np.maximum(eps, min(lowest + c.lone_from * (best - lowest), weaker))
    return stall_rate(side, N, at, c)[1] - tabled(at)


def drift_noise(coupling: Coupling, N: int) -> float:
    """δ, the drift of a wall in the open whose barrier is one deviation."""
    table = families.between_walls(coupling)
    below = np.searchsorted(table["eps"], min(span(coupling).threshold, table["eps"][-1])) - 1
    return float(table["drift"][below, -1].mean() / table["barrier"][below, -1] * math.sqrt(2 / N))


def bulk_decay(coupling: Coupling, N: int, eps: Array, c: Constants) -> Array:
    """κ: a residual stopping set is e^−κ times as likely for each position of bulk that it holds.

    Below the uncoupled threshold that is N times the slope of I. Near it, waves start by
    themselves wherever few bits are erased.
    """
    table, uncoupled = families.between_walls(coupling), span(coupling).uncoupled
    wide = [np.abs(table["size"] - 0.8 * table["size"][-1]).argmin(), -1]
    slope = (
        np.diff(table["barrier"][:, wide] ** 2 / 2)[:, 0]
        / np.diff(table["size"][wide])
        * table["step"]
    )
    # What is left of the slope at the threshold is the walls' last pull on each other.
    root = np.sqrt(np.maximum(slope - np.interp(uncoupled, table["eps"], slope), 0))
    below = table["eps"] < uncoupled
    root = np.interp(eps, np.r_[table["eps"][below], uncoupled], np.r_[root[below], 0])
    deviations = (eps - uncoupled) * math.sqrt(N / max(ERASURE.variance(uncoupled), 1e-300))
    starts = refined.evaluate(refined.self_starts, deviations, c.self_starts, c.self_start_fall)
    return np.asarray(N * root**2 + starts)


def at_sizes(table: Table, values: Array, sizes: Array) -> Array:
    """From (ε, size, …) at the table's sizes to these."""
    nodes, basis = np.log(table["size"]), table["size cubic"]
    return cubic(nodes, basis, values.swapaxes(0, 1), np.log(sizes)).swapaxes(0, 1)


def at_eps(table: Table, values: Array, eps: Array) -> Array:
    """From (ε, …) at the table's ε to these. Beyond the table values are held."""
    nodes = table["eps"]
    return cubic(np.log(nodes), table["eps cubic"], values, np.log(np.maximum(eps, nodes[0])))


def barrier_at(table: Table, barrier: Array, sizes: Array, eps: Array) -> Array:
    """√(2I) at these ε. Below the table each bit adds log ε to I, and above it goes on straight."""
    nodes = table["eps"]
    slope = (barrier[-1] - barrier[-2]) / (nodes[-1] - nodes[-2])
    found = at_eps(table, barrier, eps) + np.maximum(eps - nodes[-1], 0)[:, None] * slope
    low = eps < nodes[0]
    dearer = np.log(nodes[0]) - np.log(np.maximum(eps[low], 1e-320))
    found[low] = np.sqrt(found[low] ** 2 + 2 * dearer[:, None] * sizes)
    return found
