"""The left wave of any coupling in the open, at any ε: solved once, cached, and interpolated.

The right wave is the left wave of `coupling.mirrored()`; `spans.sides` gives those that differ.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.coupling import Coupling
from numeric.stalls.hard_place import bend_gain
from scaling.solving.cache import Table, stored
from scaling.solving.interpolation import Array, between
from scaling.solving.spans import cache_key, span

LOW_BARRIER = math.sqrt(3)
"""Where the forms for a high barrier stop: Φ(−u)·T(u) is near 1/u² down to here, its peak."""


@dataclass(frozen=True)
class OpenWave:
    """One entry for each ε, NaN where there is no wave.

    `barrier` is √(2I) at the hardest place in a position. `density` is 1/s, the bits per N that
    are stuck at a position of the bulk, and `sent_density` those of them that are not punctured.
    `decay` is θ/s at that place, for a high barrier.
    """

    z: Array
    barrier: Array
    density: Array
    sent_density: Array
    decay: Array
    table: Table

    def rate(self, N: float) -> tuple[Array, Array]:
        """u and the decay per position, θ/s. The wave stalls at λ = decay/T(u) per position."""
        table, barrier = self.table, self.barrier[:, None]
        u = self.barrier * np.sqrt(N)
        excess, surplus = (between(table["nodes"], table[x], self.z) for x in ("excess", "surplus"))
        decay = self.decay[:, None] + surplus / barrier
        cost = N * excess * (barrier + excess / 2)
        stops, offset = decay * np.exp(-cost), table["offset"]
        width = np.gradient(np.r_[offset[0], offset, offset[-1]])[1:-1]
        straight, signed = np.maximum(stops, 0) @ width, np.maximum(stops @ width, 0)
        # Only the part that does not come from the barrier's own fall feels the noise's shape.
        shaped = straight + signed * (np.interp(1 / u, table["1/u"], table["shape"]) - 1)

        # The mean square of the cost's slope is its mean curvature, and fades with a slight ripple.
        weights = np.exp(-cost) * width
        bend = (weights * np.gradient(cost, offset, axis=1) ** 2).sum(axis=1)
        breadth = np.sqrt(2 * np.pi * weights.sum(axis=1) / np.maximum(bend, 1e-100))
        bent = straight * bend_gain(breadth * self.decay * np.maximum(u, LOW_BARRIER) ** 2)
        # Either the noise's shape or the barrier's bend cuts a clump of stalls short.
        return u, np.maximum(shaped, bent)


def open_wave(coupling: Coupling, eps: ArrayLike) -> OpenWave:
    """At a row of ε, for a coupling whose `span` has a wave."""
    table, z = _table(coupling), span(coupling).reduced_eps(eps)
    barrier, density, sent, decay = (
        np.interp(z, table["z"], table[name], left=np.nan)
        for name in ("barrier", "density", "sent density", "decay")
    )
    return OpenWave(z, barrier * (1 - z * z), density, sent, decay, table)


@cache
def _table(coupling: Coupling) -> Table:
    def solve() -> dict[str, ArrayLike]:
        from numeric.evolution.chain_thresholds import still_wave
        from numeric.stalls.open_table import open_table
        from scaling.solving.wall_equations import wall_equations

        return open_table(wall_equations(), coupling, still_wave(coupling))

    return stored(f"open-v1-{cache_key(coupling)}", solve)
