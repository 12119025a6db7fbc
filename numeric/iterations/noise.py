"""The noise that a wave meets: a standard normal Z for each position, in a Gauss–Markov chain.

A wave crosses a position at the share 1 − Z/u of its speed, and stalls if Z is past an edge. The
chain is put on Gauss–Legendre nodes (Nyström's method), and the edge is set to give the stall rate.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from scipy.special import log_ndtr, ndtr

from numeric.evolution.chain import Array

NODES = 32
_LOWEST = -4.2
_HIGHEST = 9.0
_CROWDING, _CLIFF_WIDTH = 2.5, 0.25


@dataclass(frozen=True)
class Transitions:
    """Gauss–Legendre nodes `z` below an edge. From node i the next position has node k with the
    chance `onward[i, k]`, and is past the edge with the chance `stall[i]`.

    `usual` is the distribution over the nodes of a wave that has gone far without a stall, and
    `rate` its stalls per position.
    """

    z: Array
    onward: Array
    stall: Array
    usual: Array
    rate: float


@dataclass(frozen=True)
class PositionNoise:
    """`u` scales Z, `correlation` is that of neighbouring positions, and `edge` gives the rate.

    A start is late by about Z + `start_skew`·Z²/2, as a crossing is by Z + Z²/u.
    """

    u: float
    correlation: float
    edge: float
    start_skew: float

    @classmethod
    @lru_cache(64)
    def matched(cls, u: float, correlation: float, log_rate: float) -> "PositionNoise":
        """The noise that stalls a wave at e^`log_rate` per position.

        >>> noise = PositionNoise.matched(4.0, 0.6, math.log(2e-4))
        >>> round(noise.edge, 1), f"{noise.below(noise.edge).rate:.3e}"
        (3.5, '2.000e-04')
        """
        log_rate = min(log_rate, 1.0)
        edge = math.sqrt(max(-2 * log_rate - 2, 0))
        for _ in range(30):
            log_found = float(log_ndtr(-edge))
            if edge < _HIGHEST:
                log_found = math.log(cls(u, correlation, edge, 0).below(edge).rate)
            step = (log_found - log_rate) / (max(edge, 0) + 1 / (1 + max(edge, 0)))
            edge += step
            if abs(step * edge) < 1e-5:
                break
        return cls(u, correlation, edge, 2 / u)

    @property
    def slowest(self) -> float:
        """The least share of its speed at which a wave still moves."""
        return 1 - self.edge / self.u

    def below(self, edge: float, count: int = NODES, cliff: float = math.inf) -> Transitions:
        """The chain, for a wave that stalls past this edge. Its nodes crowd about the `cliff`."""
        top = min(max(edge, _LOWEST + 1), _HIGHEST)
        z, weights = _nodes(top, min(cliff, top), count)
        spread = math.sqrt(1 - self.correlation**2)
        density = np.exp(-(((z - self.correlation * z[:, None]) / spread) ** 2) / 2) * weights
        margin = (max(edge, top) - self.correlation * z) / spread
        stall = ndtr(-margin)
        onward = density * (ndtr(margin) / density.sum(axis=1))[:, None]
        # Squaring keeps every term positive, and so the smallest exact.
        far = onward
        for _ in range(7):
            far = far @ far
            far /= far.max()
        usual = far[len(z) // 3] / far[len(z) // 3].sum()
        return Transitions(z, onward, stall, usual, -math.log1p(-min(usual @ stall, 1 - 1e-16)))


def _nodes(top: float, cliff: float, count: int) -> tuple[Array, Array]:
    """Nodes and weights up to `top`: Gauss's, in a variable that is stretched about the cliff."""

    def stretched(z: Array) -> Array:
        return np.asarray(z + _CROWDING * np.arcsinh((z - cliff) / _CLIFF_WIDTH))

    def density(z: Array) -> Array:
        return np.asarray(1 + _CROWDING / np.hypot(z - cliff, _CLIFF_WIDTH))

    places, weights = _half_legendre(count)
    table = np.linspace(_LOWEST, top, 400)
    known = stretched(table)
    wanted = known[0] + (known[-1] - known[0]) * places
    z = np.interp(wanted, known, table)
    z -= (stretched(z) - wanted) / density(z)
    return z, weights / density(z)


@cache
def _half_legendre(count: int) -> tuple[Array, Array]:
    """The upper half of a rule, which wastes no nodes at low Z, where little happens."""
    nodes, weights = np.polynomial.legendre.leggauss(2 * count)
    return nodes[count:], weights[count:]
