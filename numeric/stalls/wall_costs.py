"""The cost of a wall in the open for the semi-structured ensemble, as `parameters` reports it.

A wall stands at x if its stuck bits would just fill the positions from x on at the density of the
bulk, 1/s.
"""

from collections.abc import Iterator

import numpy as np

from numeric.codes.coupling import Coupling
from numeric.evolution.chain import Array, Chain
from numeric.evolution.thresholds import bulk_message, eps_at, long_chain_threshold, wave_speed
from numeric.stalls.tilted import Equations, Pins, Wall, Walls

# Only the bits within this many positions of a wall fix its place; counting more would let the
# bulk's own fluctuations stand in for a move of the wall.
_REACH = 3.0
_SMOOTHING_SWEEPS = 60


def open_costs(equations: Equations, dv: int, dc: int, nodes: Array) -> Array:
    """I at each z, the mean of two places half a position apart, which cancels its ripple."""
    # Walls widen with dv, and every length here with them.
    scale = max(1.0, dv / 9)
    chain = Chain.of(Coupling.semi_structured(dv, dc), round(34 * scale), "truncated")
    walls, eps = Walls(equations, chain), [eps_at(dv, dc, z) for z in nodes]
    places = round(11 * scale), round(11 * scale) + 0.5
    costs = [list(_costs(walls, (dv, dc), x, _REACH * scale, eps)) for x in places]
    return np.asarray(np.mean(costs, axis=0))


def _costs(
    walls: Walls, degrees: tuple[int, int], x: float, reach: float, falling: list[float]
) -> Iterator[float]:
    """Start from the wall that density evolution holds still at ε*, and follow it to each ε."""
    threshold, positions = long_chain_threshold(*degrees), np.arange(walls.chain.L)
    counted = np.clip(x + reach - positions, 0, 1)
    step = (positions >= int(x))[:, None] * bulk_message(*degrees, threshold)
    wall = Wall.untilted(Pins.of(threshold, counted, 0), step)
    for _ in range(_SMOOTHING_SWEEPS):
        wall = walls.swept(wall)
    wall = wall._replace(pins=Pins.of(threshold, counted, walls.stuck(wall) @ counted))
    for eps in falling:
        wall = walls.follow(wall, Pins.of(eps, counted, reach / wave_speed(*degrees, eps)))
        yield walls.cost(wall)
