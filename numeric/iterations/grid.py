"""A grid that is even near its origin and thins out beyond, and interpolation on it."""

import math
from typing import NamedTuple

import numpy as np

from numeric.evolution.chain import Array
from numeric.jit import kernel

TINY = 1e-300

# Counting references to arrays would take most of the time of a kernel that makes none.
lean_kernel = kernel(fastmath=True, _nrt=False, no_cfunc_wrapper=True)


class StretchedGrid(NamedTuple):
    """Point n is at `origin` + `even`·sinh(`first` + n·`step`)."""

    origin: float
    even: float
    first: float
    step: float
    points: Array


def grid(low: float, high: float, origin: float, even: float, count: int) -> StretchedGrid:
    """So many points from `low` to `high`, about evenly spaced within `even` of the origin."""
    angles = np.linspace(
        math.asinh((low - origin) / even), math.asinh((high - origin) / even), count
    )
    return StretchedGrid(
        float(origin),
        float(even),
        angles[0],
        angles[1] - angles[0],
        origin + even * np.sinh(angles),
    )


@lean_kernel
def index(on: StretchedGrid, value: float) -> float:
    """Where a value lies among the points. The ends are held."""
    place = (math.asinh((value - on.origin) / on.even) - on.first) / on.step
    return min(max(place, 0.0), on.points.size - 1.0)


@kernel(inline="always", fastmath=True)
def cubic(values: Array, place: float) -> float:
    """The value at an `index`. It stays between its neighbours."""
    last = values.size - 1
    near = min(int(place), last - 1)
    first = min(max(near - 1, 0), last - 3)
    t = place - first
    a, b, c, d = values[first], values[first + 1], values[first + 2], values[first + 3]
    value = a + t * (b - a + (t - 1) * ((c - 2 * b + a) / 2 + (t - 2) * (d - a + 3 * (b - c)) / 6))
    left, right = values[near], values[near + 1]
    return float(min(max(value, min(left, right)), max(left, right)))
