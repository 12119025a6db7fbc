"""What a stall costs by where it happens: in the open, near an end, or near another stall.

A wall stands at x if its stuck bits would just fill the positions from x on at the density of the
bulk, 1/s. Costs are given as the barrier √(2I), which is nearly linear in the gap to ε*.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from numeric.errors import ConvergenceError
from numeric.evolution.thresholds import eps_at, long_chain_threshold, wave_speed
from numeric.stalls.wall import Array, Equations, Pin, Walls

# Only the bits within this many positions of a wall fix its place; counting more would let the
# bulk's own fluctuations stand in for a move of the wall.
_REACH = 3.0
_TRACED = np.r_[np.arange(-1, 7, 0.5), 7, 8, 9, 10.5, 12, 14]
_FEWEST_TRACED = 10


class Profile(NamedTuple):
    """At each of `distances`: the barrier less that of a wall in the open, and a wall's tail.

    `boundary` is for a wall that far from the terminated end behind it. `pair` is for each of two
    walls with that width stuck between them. `cut` is for a wall that lags that far behind the
    front of a window. `tail` is log of the stuck bits per N that far behind a wall in the open.
    """

    boundary: Array
    pair: Array
    cut: Array
    tail: Array


def distances(dv: int) -> Array:
    """The evenly spaced distances, in positions, at which profiles are given."""
    return np.arange(_TRACED[0], _TRACED[-1] + 0.1, 0.25) * _length_scale(dv)


def _length_scale(dv: int) -> float:
    """Walls widen with dv, and every length here with them."""
    return max(1.0, dv / 9)


def open_costs(equations: Equations, dv: int, dc: int, nodes: Array) -> Array:
    """I at each z, the mean of two places half a position apart, which cancels its ripple."""
    chain, place = _truncated(equations, dv, dc)
    pins = (partial(_one_wall, chain, x=place + shift) for shift in (0.0, 0.5))
    costs = [[chain.cost(*found) for found in _descend(chain, pin, place, nodes)] for pin in pins]
    return np.asarray(np.mean(costs, axis=0))


def profiles(equations: Equations, dv: int, dc: int, nodes: Array) -> Iterator[Profile]:
    """The profile at each z, which must fall."""
    at = distances(dv)
    chain, place = _truncated(equations, dv, dc)
    traced = _TRACED * _length_scale(dv)
    widest = traced[-1]
    both = Walls(equations, dv, dc, 2 * math.ceil(widest + 2), mirrored=True)
    singles = _descend(chain, partial(_one_wall, chain, x=place), place, nodes)
    pairs = _descend(both, partial(_two_walls, both, width=widest), (both.L - widest) / 2, nodes)
    for (state, pin), (pair_state, pair_pin) in zip(singles, pairs, strict=True):
        eps, barrier = pin.eps, _barrier(chain, state, pin)
        behind = traced[traced <= place * 0.6][::-1]
        ahead = traced[traced >= 1][::-1]
        lags = np.r_[np.arange(chain.L - place, widest + 1, -2), ahead]
        curves = (
            (behind, _trace(chain, state, pin, (_one_wall(chain, eps, x) for x in behind))),
            (ahead, _trace(both, pair_state, pair_pin, (_two_walls(both, eps, w) for w in ahead))),
            (lags, _trace(chain, state, pin, (_one_wall(chain, eps, chain.L - x) for x in lags))),
        )
        stuck = np.log(np.maximum(chain.stuck_bits(state, pin), 1e-100))
        distance = place - np.arange(chain.L) - 0.5
        boundary, pair, cut = (_resample(x[: len(b)], np.array(b) - barrier, at) for x, b in curves)
        yield Profile(boundary, pair, cut, _resample(distance, stuck, at))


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


def _two_walls(chain: Walls, eps: float, width: float) -> Pin:
    return Pin(eps, width / _speed(chain.dv, chain.dc, eps), np.ones(chain.L))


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


def _trace(chain: Walls, state: Array, last: Pin, targets: Iterable[Pin]) -> list[float]:
    """The barrier at each target in turn, for as long as a wall can be held there."""
    barriers: list[float] = []
    for target in targets:
        try:
            state, last = chain.follow(state, last, target, halvings=3), target
        except ConvergenceError:
            if len(barriers) < _FEWEST_TRACED:
                raise
            break
        barriers.append(_barrier(chain, state, target))
    return barriers


def _barrier(chain: Walls, state: Array, target: Pin) -> float:
    """√(2I) for one wall; negative if it takes luck to come so far, not to stop there."""
    cost = max(chain.cost(state, target), 0.0) / (2 if chain.mirrored else 1)
    return math.copysign(math.sqrt(2 * cost), state[chain.size : -1].sum())


def _resample(x: Array, values: Array, at: Array) -> Array:
    """Interpolate from falling x, holding the values at both ends."""
    return np.asarray(PchipInterpolator(x[::-1], values[::-1])(np.clip(at, x[-1], x[0])))
