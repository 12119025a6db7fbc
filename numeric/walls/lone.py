"""One wall by itself, where it is likeliest: in the open, or on a doping point.

The rate function of a wall in the open repeats from one position to the next, and may ripple
within one. One constraint, on the bits that the wall frees as it moves, holds its place. The slope
of I in that count is log h, so the likeliest place has log h = 0.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from numeric.evolution.chain import Array, Chain
from numeric.walls.solver import Equations, Wall, Walls

_MOST_STEPS = 12
_LONGEST_STEP, _AT_THE_BOTTOM = 0.1, 1e-4
_NUDGE = 1e-6


class LoneWall(NamedTuple):
    """Its `barrier` b = √(2I), its `decay` D/b and its `curvature` b″, both by its place.

    The place is in positions for a wall in the open: its stuck bits would just fill the positions
    from `place` on at the bulk's density. `place_by_cut` counts those that a cut adds to
    the bulk too. On a doping point the place is in stuck bits.
    """

    barrier: float
    decay: float
    curvature: float
    place: float
    place_by_cut: float = 0.0


def in_the_open(
    equations: Equations, chain: Chain, q: Array, eps: Array, density: Array, rippled: bool
) -> Iterator[LoneWall]:
    """Follow the wave that stands still at `eps[0]` with the messages q, down through the rest.

    `density` is the bulk's at each ε. It ends where the wall is lost.
    """
    rise = np.diff(np.minimum(chain.stuck(q, eps[0]), density[0]), prepend=0).clip(0)
    walls = Walls(equations, chain, rise[None] / rise.max())
    ahead = int(rise.argmax()) + 1
    for k, (wall, found, freed) in enumerate(_descent(walls, q, eps, density, rippled), 1):
        stuck = walls.stuck(wall)[0]
        # The bulk is flattest midway between the wall and the chain's cut.
        middle = ahead + np.abs(np.diff(stuck[ahead : -chain.types.memory])).argmin()
        per_position = density[k] / freed.sum()
        yield found._replace(
            decay=found.decay * per_position,
            curvature=found.curvature * per_position**2,
            place=middle - stuck[:middle].sum() / density[k],
            place_by_cut=stuck.size - stuck.sum() / density[k],
        )


def on_a_point(
    equations: Equations, ring: Chain, q: Array, near: Array, eps: Array
) -> Iterator[LoneWall]:
    """The same for the dent q that a doping point makes in the positions `near` it."""
    walls = Walls(equations, ring, near[None])
    return (found for _, found, _ in _descent(walls, q, eps, np.ones(eps.size), True))


def _descent(
    walls: Walls, q: Array, eps: Array, density: Array, moves: bool
) -> Iterator[tuple[Wall, LoneWall, Array]]:
    """Each wall, by the bits that it holds, and each position's change in stuck bits per bit held.

    One that `moves` is brought to log h = 0 by Newton's method.
    """
    wall = walls.untilted(eps[0], q[None])
    slopes = walls.slopes(wall)
    for k in range(1, eps.size):
        held = wall.held * density[k] / density[k - 1]
        for _ in range(_MOST_STEPS):
            with np.errstate(all="ignore"):
                wall, slopes, solved = walls.advance(wall, slopes, wall.at(eps[k], held))
            if wall.eps.item() != eps[k]:
                return
            step = np.clip(-wall.log_h * np.abs(slopes.response[0]), -_LONGEST_STEP, _LONGEST_STEP)
            if not (moves and solved[0] and abs(step.item()) > _AT_THE_BOTTOM):
                break
            held = wall.held + step
        nearby = walls.stepped(wall, *slopes.step(np.zeros((1, 2 * q.size)), np.array([[-_NUDGE]])))
        barrier = max(abs(walls.barrier(wall).item()), 1e-150)
        drift, rest = walls.prefactor(wall, slopes, 1)
        decay, curvature = np.abs(drift * np.exp(rest)).item(), 1 / slopes.response.item()
        found = LoneWall(barrier, decay / barrier, curvature / barrier, wall.held.item())
        yield wall, found, (walls.stuck(nearby) - walls.stuck(wall))[0] / _NUDGE
