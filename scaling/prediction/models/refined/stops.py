"""How likely decoding is to stop at a wall, between the nodes of a table of walls."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from derivations.laws import refined
from numeric.codes.coupling import Coupling
from numeric.evolution.chain import types_of
from scaling.prediction.models.refined.fitted import Fitted
from scaling.solving import families
from scaling.solving.cache import Table
from scaling.solving.interpolation import Array, cubic
from scaling.solving.spans import span

NEVER = -1e300
"""The logarithm of a rate of 0, which unlike −∞ can be subtracted from itself."""

LARGE = 0.25
"""A failure of the waterfall loses this share of a position's bits, or more."""

# Waves that start by themselves thin out as Φ(−this × the deviations above the threshold).
_SELF_START_FALL = 3.0


class Rates(NamedTuple):
    """Natural logarithms of a FER, and of the bits per N and the blocks that a frame loses."""

    frames: Array
    bits: Array
    blocks: Array

    def either(self, other: "Rates") -> "Rates":
        """Of two independent causes."""
        frames = np.logaddexp(self.frames, other.frames + np.log(-np.expm1(self.frames)))
        return Rates(np.minimum(frames, 0), *map(np.logaddexp, self[1:], other[1:]))


def by_position(coupling: Coupling, table: Table, sent_only: bool = False) -> Array:
    """The stuck bits per N, as (ε, size, position)."""
    types = types_of(coupling)
    return np.asarray(table["erased"] @ (types.bit_share * ~(types.punctured & sent_only)))


def crowding(coupling: Coupling, table: Table, N: int) -> Array:
    """What a wall would cost if each position were past the chain's end, as (ε, size, position)."""
    return N * drift_noise(coupling, N) * by_position(coupling, table)


def at_sizes(table: Table, values: Array, sizes: Array) -> Array:
    """From (ε, size, …) at the table's sizes to these."""
    return cubic(np.log(table["size"]), values.swapaxes(0, 1), np.log(sizes)).swapaxes(0, 1)


def at_eps(nodes: Array, values: Array, eps: Array) -> Array:
    """From (ε, …) at the nodes to these ε. Beyond the nodes values are held."""
    return cubic(np.log(nodes), values, np.log(np.maximum(eps, nodes[0])))


def barrier_at(nodes: Array, barrier: Array, sizes: Array, eps: Array) -> Array:
    """√(2I) at these ε. Below the nodes each bit costs log ε, and above it goes straight on."""
    slope = (barrier[-1] - barrier[-2]) / (nodes[-1] - nodes[-2])
    found = at_eps(nodes, barrier, eps) + np.maximum(eps - nodes[-1], 0)[:, None] * slope
    low = eps < nodes[0]
    dearer = np.log(nodes[0]) - np.log(np.maximum(eps[low], 1e-320))
    found[low] = np.sqrt(found[low] ** 2 + 2 * dearer[:, None] * sizes)
    return found


def log_stop_rate(u: Array, drift: Array, noise: float, fitted: Fitted) -> Array:
    """One wall's factor in the rate of stopping at a barrier of u, given that it came so far.

    At a high barrier it is drift·φ(u). At a low one the wall's own `noise` stops it too.
    """
    log_hazard = refined.evaluate(refined.log_normal_hazard, u, log_ndtr(u))
    log_hazard = np.where(u < -1e3, np.log(np.abs(u)), log_hazard)
    push = fitted.low_barrier_gain * np.exp(log_hazard) - fitted.low_barrier_loss
    return np.maximum(log_hazard + np.log(np.maximum(drift + noise * push, 0)), NEVER)


def drift_noise(coupling: Coupling, N: int) -> float:
    """The drift of a wall in the open whose barrier is one deviation."""
    table = families.stretches(coupling)
    below = np.searchsorted(table["eps"], span(coupling).threshold) - 1
    per_barrier = table["drift"][below, -1].mean() / table["barrier"][below, -1]
    return float(per_barrier * math.sqrt(2 / N))


def bulk_decay(coupling: Coupling, N: int, eps: Array, fitted: Fitted) -> Array:
    """κ: a stuck stretch is e^−κ times as likely for each position of bulk that it holds.

    Below the uncoupled threshold the bulk has a cost. Near it, lucky places start waves.
    """
    table, uncoupled = families.stretches(coupling), span(coupling).uncoupled
    cost = table["barrier"][:, [-4, -1]] ** 2 / 2
    density = by_position(coupling, table)[:, -1].max(axis=1)
    slope = np.diff(cost)[:, 0] / (table["size"][-1] - table["size"][-4]) * density
    # What is left of the slope at the threshold is the walls' last pull on each other.
    root = np.sqrt(np.maximum(slope - np.interp(uncoupled, table["eps"], slope), 0))
    below = table["eps"] < uncoupled
    root = np.interp(eps, np.r_[table["eps"][below], uncoupled], np.r_[root[below], 0])
    deviations = (eps - uncoupled) * math.sqrt(N / max(uncoupled * (1 - uncoupled), 1e-300))
    return np.asarray(N * root**2 + 2 * fitted.self_starts * ndtr(-_SELF_START_FALL * deviations))


def log_sum(logs: Array) -> Array:
    """log Σ e^x along the last axis."""
    top = np.maximum(logs.max(axis=-1), NEVER)
    return np.maximum(np.log(np.exp(logs - top[..., None]).sum(axis=-1)) + top, NEVER)


def log_chance(log_count: Array) -> Array:
    """log(1 − e^−x) from log x: the chance of one or more of a Poisson number."""
    chance = refined.evaluate(refined.at_least_one, np.exp(log_count))
    return np.where(log_count < -30, log_count, np.log(chance))


def log_stuck_positions(log_rate: Array, length: Array, decay: Array) -> Array:
    """Of a wave that stalls at one rate and starts again at another, along so many positions."""
    x = (np.exp(log_rate) + decay) * length
    exact, series = refined.evaluate(refined.stuck_share, x)
    share = np.where(x < 1e-4, series, exact)
    return np.maximum(log_rate + np.log(length**2 * share), NEVER)
