"""The cost of a wall in the open for the semi-structured ensemble, which is quickest this way.

A wall stands at x if its stuck bits would just fill the positions from x on at the density of the
bulk, 1/s.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from numeric.evolution.thresholds import eps_at, long_chain_threshold, wave_speed
from numeric.stalls.wall import Array, Equations, Pin, Walls

# Only the bits within this many positions of a wall fix its place; counting more would let the
# bulk's own fluctuations stand in for a move of the wall.
_REACH = 3.0


def _length_scale(dv: int) -> float:
    """Walls widen with dv, and every length here with them."""
    return max(1.0, dv / 9)


def open_costs(equations: Equations, dv: int, dc: int, nodes: Array) -> Array:
    """I at each z, the mean of two places half a position apart, which cancels its ripple."""
    chain, place = _truncated(equations, dv, dc)
    pins = (partial(_one_wall, chain, x=place + shift) for shift in (0.0, 0.5))
    costs = [[chain.cost(*found) for found in _descend(chain, pin, place, nodes)] for pin in pins]
    return np.asarray(np.mean(costs, axis=0))


def _truncated(equations: Equations, dv: int, dc: int) -> tuple[Walls, float]:
    """A chain, and a place on it that neither end can reach."""
    scale = _length_scale(dv)
    return Walls(equations, dv, dc, round(34 * scale)), float(round(11 * scale))


@cache
def _speed(dv: int, dc: int, eps: float) -> float:
    return float(wave_speed(dv, dc, eps))


def _one_wall(chain: Walls, eps: float, x: float) -> Pin:
    reach = min(_REACH * _length_scale(chain.dv), chain.L - x)
    counted = np.clip(x + reach - np.arange(chain.L), 0, 1)
    return Pin(eps, reach / _speed(chain.dv, chain.dc, eps), counted)


def _descend(
    chain: Walls, pin: Callable[[float], Pin], place: float, nodes: Array
) -> Iterator[tuple[Array, Pin]]:
    """Start from the wall that density evolution holds still at ε*, and follow it to each z."""
    last = pin(long_chain_threshold(chain.dv, chain.dc))
    state = chain.step_at(last.eps, round(place))
    last = last._replace(stuck=float(chain.stuck_bits(state, last) @ last.counted))
    for z in nodes:
        target = pin(eps_at(chain.dv, chain.dc, z))
        state, last = chain.follow(state, last, target), target
        yield state, target
