"""The wall that sits on a doping point: what it costs for the point to start no wave."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from numeric.errors import ConvergenceError
from numeric.evolution.restarts import Fold
from numeric.stalls.tilted import Equations, Pins, Wall, Walls

_MOST_STEPS = 12
_LONGEST_STEP = 0.1
_AT_THE_BOTTOM = 1e-3
# A flatter bottom is not a parabola for as far as its width would say.
_LEAST_CURVATURE = 0.02


class HeldWall(NamedTuple):
    """At `gap` below the point's threshold, the barrier is u = slope·gap·√N.

    The wall may stand at any place near its cheapest, which lowers u by about shift·N^(−1/6).
    """

    gap: float
    slope: float
    shift: float


def held_walls(equations: Equations, fold: Fold, gaps: list[float]) -> Iterator[HeldWall]:
    """Follow the cheapest wall down through these gaps, for as long as it can be followed."""
    if fold.q is None:
        return
    walls = Walls(equations, fold.ring)
    stuck = fold.ring.stuck(fold.q, fold.threshold) @ fold.near
    wall = Wall.untilted(Pins.of(fold.threshold, fold.near, stuck), fold.q)
    for gap in gaps:
        try:
            wall = walls.follow(wall, wall.pins._replace(eps=fold.threshold - gap))
            wall, stiffness = _cheapest(walls, wall)
        except ConvergenceError:
            return
        barrier = math.sqrt(2 * max(walls.cost(wall), 1e-300))
        theta = abs(walls.prefactor(wall)) / barrier
        curvature = max(stiffness / barrier, _LEAST_CURVATURE)
        yield HeldWall(gap, barrier / gap, (4 * theta**2 / curvature) ** (1 / 3))


def _cheapest(walls: Walls, wall: Wall) -> tuple[Wall, float]:
    """The slope of I in the stuck bits is log h, so Newton's method brings that to 0."""
    for _ in range(_MOST_STEPS):
        stiffness = float(1 / walls.slopes(wall).response[0, 0])
        step = np.clip(-wall.log_h[0] / abs(stiffness), -_LONGEST_STEP, _LONGEST_STEP)
        if abs(step) < _AT_THE_BOTTOM:
            break
        wall = walls.follow(wall, wall.pins._replace(stuck=wall.pins.stuck + step))
    return wall, stiffness
