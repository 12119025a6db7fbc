"""The left wave of any coupling in the open, at any ε: solved once, cached, and interpolated.

The right wave is the left wave of `coupling.mirrored()`; `spans.sides` gives those that differ.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.coupling import Coupling
from scaling.solving.cache import Table, stored
from scaling.solving.interpolation import Array, between
from scaling.solving.spans import cache_key, span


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
        stops = decay * np.exp(-N * excess * (barrier + excess / 2))
        width = np.gradient(np.r_[table["offset"][0], table["offset"], table["offset"][-1]])[1:-1]
        first, signed = np.maximum(stops, 0) @ width, np.maximum(stops @ width, 0)
        # Only the part that does not come from the barrier's own fall feels the noise's shape.
        return u, first + signed * (np.interp(1 / u, table["1/u"], table["shape"]) - 1)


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
