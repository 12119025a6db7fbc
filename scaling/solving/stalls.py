"""What it costs a wave to stall, and where, at any ε: the solved walls, interpolated."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from numeric.evolution.thresholds import reduced_eps
from scaling.solving import node_tables
from scaling.solving.interpolation import Array, SmoothCurve


@dataclass(frozen=True)
class Stall:
    """One row for each ε, NaN where there is no wave. `wall_profiles` defines the profiles.

    `barrier` is √(2I), so that u = barrier·√N. `theta` has a column for each of `inverse_u`, and
    the profiles one for each `distance`.
    """

    barrier: Array
    distance: Array
    boundary: Array
    pair: Array
    cut: Array
    tail: Array
    inverse_u: Array
    theta: Array


def exponent(dv: int, dc: int, eps: Array) -> Array:
    """I(ε), the cost per N of one stalled wave; NaN where there is no wave."""
    z = reduced_eps(dv, dc, eps)
    return np.asarray((_barrier_curve(dv, dc)(z) * (1 - z * z)) ** 2 / 2)


def stall(dv: int, dc: int, eps: Array, lowest_noise: float, progress: bool = False) -> Stall:
    """Interpolate at a row of ε. θ is held below the z of `lowest_noise`."""
    table, z = node_tables.stall_table(dv, dc, progress), reduced_eps(dv, dc, eps)

    def between(name: str, at: Array) -> Array:
        index, share = _locate(table["z"], at)
        below, above = table[name][index], table[name][index + 1]
        return np.asarray(below + share[:, None] * (above - below))

    return Stall(
        barrier=np.sqrt(2 * exponent(dv, dc, eps)),
        distance=table["distance"],
        inverse_u=table["1/u"],
        theta=between("theta", np.maximum(z, lowest_noise)),
        **{name: between(name, z) for name in ("boundary", "pair", "cut", "tail")},
    )


def along(grid: Array, rows: Array, at: Array) -> Array:
    """Each row, given on the grid, at its own point or row of points. The ends are held."""
    index, share = _locate(grid, at.reshape(len(rows), -1))
    below, above = (np.take_along_axis(rows, i, axis=1) for i in (index, index + 1))
    return np.asarray(below + share * (above - below)).reshape(at.shape)


def _locate(grid: Array, at: Array) -> tuple[np.ndarray, Array]:
    """The interval of the grid that holds each point, and how far into it the point lies."""
    place = np.interp(at, grid, np.arange(grid.size))
    index = np.fmin(place, grid.size - 2).astype(np.intp)
    return index, place - index


@cache
def _barrier_curve(dv: int, dc: int) -> SmoothCurve:
    """√(2I) over 1 − z², which stays finite at ε*."""
    table = node_tables.exponent_table(dv, dc)
    return SmoothCurve(table["z"], np.sqrt(2 * table["exponent"]) / (1 - table["z"] ** 2))
