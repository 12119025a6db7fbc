"""Where parameters are solved in ε, and how the values between are found.

The nodes depend on the ensemble alone, so the result at one ε never depends on the others asked
for. They are placed in z (see `numeric.evolution.thresholds.reduced_eps`).
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import NDArray

Array = NDArray[np.float64]


def smooth_nodes(low: float, high: float, count: int) -> Array:
    """Chebyshev points in √z, which crowds them toward the uncoupled threshold."""
    share = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    return (np.sqrt(low) + share * (np.sqrt(high) - np.sqrt(low))) ** 2


class SmoothCurve:
    """A positive function through `smooth_nodes`, going on below the lowest as a power of z."""

    def __init__(self, nodes: Array, values: Array) -> None:
        self._log = Chebyshev.fit(np.sqrt(nodes), np.log(values), len(nodes) - 1)
        self._lowest = float(np.sqrt(nodes[0]))
        self._power = self._lowest * float(self._log.deriv()(self._lowest))

    def __call__(self, z: Array) -> Array:
        root = np.sqrt(z)
        inside = np.maximum(root, self._lowest)
        return np.asarray(np.exp(self._log(inside) + self._power * np.log(root / inside)))


def carried_on(nodes: Array, values: Array) -> Array:
    """Fill the NaNs at either end of a positive function from the three values nearest to them."""
    known, filled = np.flatnonzero(~np.isnan(values)), values.copy()
    ends = ((known[:3], nodes < nodes[known[0]]), (known[-3:], nodes > nodes[known[-1]]))
    for nearest, missing in ends:
        parabola = Chebyshev.fit(np.log(nodes[nearest]), np.log(values[nearest]), 2)
        filled[missing] = np.exp(parabola(np.log(nodes[missing])))
    return filled


def refine(
    solve: Callable[[float], tuple[float, ...]], nodes: Array, tolerance: float
) -> tuple[Array, Array]:
    """Add nodes until straight lines between them are good to the tolerance, kinks included.

    Returns the nodes, and one row of values for each output of `solve`.
    """
    known = {float(z): solve(float(z)) for z in nodes}
    while True:
        z = np.array(sorted(known))
        values = np.array([known[node] for node in z]).T
        width = np.diff(z)
        bend = np.abs(np.diff(np.diff(values) / width)).max(axis=0)
        error = width * np.maximum(np.r_[0, bend], np.r_[bend, 0]) / 4
        rough = (error > tolerance) & (width > 1e-3)
        if not rough.any():
            return z, values
        known |= {float(middle): solve(float(middle)) for middle in (z[:-1] + width / 2)[rough]}


def between(nodes: Array, rows: Array, at: Array) -> Array:
    """A row for each point, on straight lines between the rows of the nodes. The ends are held."""
    index, share = _locate(nodes, at)
    return np.asarray(rows[index] + share[:, None] * (rows[index + 1] - rows[index]))


def cubic_basis(nodes: Array) -> Array:
    """The coefficients (power, interval, node) of the Hermite cubics that are 1 at one node each.

    They are stored with a table, so that reading it need not wait for scipy.interpolate to load.
    """
    from scipy.interpolate import CubicHermiteSpline

    values = np.eye(nodes.size)
    slopes = np.gradient(values, nodes, axis=0, edge_order=2)
    return np.asarray(CubicHermiteSpline(nodes, values, slopes).c)


def cubic(nodes: Array, basis: Array, rows: Array, at: Array) -> Array:
    """A row for each point, on the cubic through the rows of the nodes. The ends are held."""
    at = np.clip(at, nodes[0], nodes[-1])
    index = np.minimum(np.searchsorted(nodes, at, side="right"), nodes.size - 1) - 1
    t = (at - nodes[index]).reshape(-1, *[1] * (rows.ndim - 1))
    a, b, c, d = np.tensordot(basis, rows, 1)
    return np.asarray(((a[index] * t + b[index]) * t + c[index]) * t + d[index])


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
