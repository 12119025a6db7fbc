"""The left wave of any coupling in the open, at any ε: solved once, cached, and interpolated.

The right wave is the left wave of `coupling.mirrored()`; `sides` gives those that differ.
"""

import hashlib
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.coupling import Coupling
from numeric.evolution.lumping import is_symmetric
from numeric.evolution.thresholds import long_chain_threshold, uncoupled_threshold
from scaling.solving.cache import Table, stored
from scaling.solving.interpolation import Array


class Span(NamedTuple):
    """The ε between which there is a wave. `stable` is where bits of degree 2 set in, or 1."""

    uncoupled: float
    threshold: float
    stable: float

    @property
    def has_wave(self) -> bool:
        return self.uncoupled < self.threshold < self.stable

    def reduced_eps(self, eps: ArrayLike) -> Array:
        """z, the square root of the share of the way up; NaN outside."""
        eps = np.asarray(eps, dtype=float)
        inside = (self.uncoupled < eps) & (eps < self.threshold) & self.has_wave
        share = (eps - self.uncoupled) / max(self.threshold - self.uncoupled, 1e-300)
        return np.sqrt(np.where(inside, share, np.nan))


@dataclass(frozen=True)
class OpenWave:
    """One entry for each ε, NaN where there is no wave.

    `barrier` is √(2I) at the hardest place in a position. `density` is 1/s, the bits per N that
    are stuck at a position of the bulk, and `sent_density` those of them that are not punctured.
    """

    z: Array
    barrier: Array
    density: Array
    sent_density: Array
    table: Table

    def rate(self, N: float) -> tuple[Array, Array]:
        """u and the decay per position, θ/s. The wave stalls at λ = decay/T(u) per position."""
        table, barrier = self.table, self.barrier[:, None]
        u = self.barrier * np.sqrt(N)
        excess, surplus = (self._between(table[name]) for name in ("excess", "surplus"))
        decay = np.interp(self.z, table["z"], table["decay"])[:, None] + surplus / barrier
        stops = decay * np.exp(-N * excess * (barrier + excess / 2))
        width = np.gradient(np.r_[table["offset"][0], table["offset"], table["offset"][-1]])[1:-1]
        first, signed = np.maximum(stops, 0) @ width, np.maximum(stops @ width, 0)
        # Only the part that does not come from the barrier's own fall feels the noise's shape.
        return u, first + signed * (np.interp(1 / u, table["1/u"], table["shape"]) - 1)

    def _between(self, rows: Array) -> Array:
        nodes = self.table["nodes"]
        place = np.interp(self.z, nodes, np.arange(nodes.size))
        index = np.fmin(place, nodes.size - 2).astype(np.intp)
        return np.asarray(rows[index] + (place - index)[:, None] * (rows[index + 1] - rows[index]))


def sides(coupling: Coupling) -> tuple[Coupling, ...]:
    """The couplings whose left waves are this one's left and right waves; one if they are alike."""
    return (coupling,) if is_symmetric(coupling) else (coupling, coupling.mirrored())


def cache_key(coupling: Coupling) -> str:
    """Stands for every type, edge, shift and punctured column."""
    if coupling.degrees:
        return "{}-{}".format(*coupling.degrees)
    bits = [(str(bit.share), bit.edges, bit.punctured) for bit in coupling.bits]
    checks = [(str(check.share), check.sockets) for check in coupling.checks]
    return hashlib.sha256(repr((bits, checks)).encode()).hexdigest()


@cache
def span(coupling: Coupling) -> Span:
    """The thresholds of the left wave."""
    if degrees := coupling.degrees:
        return Span(uncoupled_threshold(*degrees), long_chain_threshold(*degrees), 1.0)

    def solve() -> dict[str, ArrayLike]:
        from numeric.evolution import bulk, chain_thresholds

        lowest = chain_thresholds.uncoupled_threshold(coupling)
        highest = chain_thresholds.still_wave(coupling).threshold
        return {"span": [lowest, highest, bulk.stability_threshold(coupling)]}

    return Span(*stored(f"span-v1-{cache_key(coupling)}", solve)["span"].tolist())


def open_wave(coupling: Coupling, eps: ArrayLike) -> OpenWave:
    """At a row of ε, for a coupling whose `span` has a wave."""
    table, z = _table(coupling), span(coupling).reduced_eps(eps)
    barrier, density, sent = (
        np.interp(z, table["z"], table[name], left=np.nan)
        for name in ("barrier", "density", "sent density")
    )
    return OpenWave(z, barrier * (1 - z * z), density, sent, table)


@cache
def _table(coupling: Coupling) -> Table:
    def solve() -> dict[str, ArrayLike]:
        from numeric.evolution.chain_thresholds import still_wave
        from numeric.stalls.open_table import open_table
        from scaling.solving.wall_equations import wall_equations

        return open_table(wall_equations(), coupling, still_wave(coupling))

    return stored(f"open-v1-{cache_key(coupling)}", solve)
