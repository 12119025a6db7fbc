"""Every way that decoding can stop on one chain: a wall for each ε and each number of stuck bits.

On a terminated chain the stuck bits are a residual stopping set between two walls, held by its
size and its centre. On a truncated one they lie between one wall and the cut, and are held by
their size. The walls are found by continuation in ε.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.errors import ConvergenceError
from numeric.evolution.banded import Bordered, inverses
from numeric.evolution.chain import Array, Chain
from numeric.walls.solver import Equations, Mask, Wall, Walls

_SMOOTHING_SWEEPS, _FEWEST = 4, 4
_RECENTRINGS, _LONGEST_MOVE = 4, 0.3


class Stops(NamedTuple):
    """What the law needs of each wall. Leading axes are those of the walls.

    With n constraints, decoding stops at a wall with the density
    (N/2π)^(n/2)·e^(prefactor − N·I)·Π drift, per unit of size and of centre. `barrier` is ±√(2I).
    `drift` has the least eigenvalue of 1 − K for each side, and `stiffness` is I″ along the
    centre. `erased` is the stuck share of each position and bit type, and `filled` that of each
    position's sockets.
    """

    barrier: Array
    drift: Array
    prefactor: Array
    stiffness: Array
    erased: Array
    filled: Array
    solved: NDArray[Any]


class Places(NamedTuple):
    """Where the walls of a family stand. At each ε each has a `size` in stuck bits per N and a
    `centre`, from which it moves to the likeliest one if that is `free`.

    The solver starts from the messages `q`, with each position at the ε that is `still` for the
    wall there. Only the walls that are `guessed` have such messages.
    """

    size: Array
    centre: Array
    q: Array
    guessed: Mask
    still: Array
    free: bool = False


@np.errstate(all="ignore")
def trace(
    equations: Equations,
    chain: Chain,
    eps: Array,
    first: int,
    places: Places,
    report: Callable[[float], None] = lambda done: None,
) -> tuple[Mask, Stops]:
    """Which of the sizes hold a wall, and their walls at each ε, outward from `eps[first]`.

    A wall that is lost at some ε is interpolated between its neighbours in size.
    """
    middle = (np.arange(chain.L) + 0.5 - chain.L / 2) / chain.L
    count = 1 if chain.checks == chain.L or chain.L == 1 else 2
    walls = Walls(equations, chain, np.array([np.ones(chain.L), middle][:count]))
    aims = np.stack([places.size, places.size * (places.centre / chain.L - 0.5)][:count], axis=-1)
    start, kept = _standing(walls, places, aims[first])
    start, aims, parts = start.take(kept), aims[:, kept], []
    for rows in walls.batches(len(start.q)):
        parts.append(
            _continued(walls, start.take(rows), eps, first, None if places.free else aims[:, rows])
        )
        report((rows[-1] + 1) / len(start.q))
    *found, solved = (np.concatenate(x, axis=1) for x in zip(*parts, strict=True))
    if not solved[first].any():
        raise ConvergenceError(
            f"the walls at eps = {eps[first]:.9g} did not converge; use simulate"
        )
    for i in sorted(range(eps.size), key=lambda i: abs(i - first)):
        known = np.flatnonzero(solved[i])
        for x in found:
            if known.size:
                place = np.interp(range(x.shape[1]), known, range(known.size))
                below, above = (
                    x[i, known[end(place).astype(int)]].T for end in (np.floor, np.ceil)
                )
                x[i] = (below + (above - below) * (place % 1)).T
            else:
                x[i] = x[i + (1 if i < first else -1)]
    return kept, Stops._make([*found, solved])


def _continued(walls: Walls, wall: Wall, eps: Array, first: int, aims: Array | None) -> Stops:
    """Continuation with a secant predictor. With no `aims` the centres are free."""
    slopes, found = walls.slopes(wall), {}
    for _ in range(_RECENTRINGS * (aims is None)):
        wall, slopes, _ = walls.advance(
            wall, slopes, wall.at(wall.eps, _recentred(walls, wall, slopes))
        )
    start = wall, slopes
    for order in (range(first, -1, -1), range(first + 1, eps.size)):
        (wall, slopes), before, last = start, start[0], first
        for i in order:
            guess = wall
            if abs(i - first) > 1:
                onward = min((eps[i] - eps[last]) / (eps[last] - eps[2 * last - i]), 1.5)
                guess = Wall(*(x + (x - y) * onward for x, y in zip(wall, before, strict=True)))
                guess = walls.stepped(guess, np.zeros(2 * wall.q.size), np.zeros(1))
            held = _recentred(walls, wall, slopes) if aims is None else aims[i]
            before, (wall, slopes, solved) = (
                wall,
                walls.advance(wall, slopes, guess.at(eps[i], held)),
            )
            start = (wall, slopes) if i == first else start
            found[i], last = _stops(walls, wall, slopes, solved), i
    return Stops(*map(np.array, zip(*(found[i] for i in range(eps.size)), strict=True)))


def _standing(walls: Walls, places: Places, held: Array) -> tuple[Wall, Mask]:
    """The first walls: from their guesses where those converge, and else from a neighbour."""
    q = walls.chain.settle(places.still, places.q, _SMOOTHING_SWEEPS)
    wall, solved = walls.untilted(places.still, q), places.guessed.copy()
    wide = wall.take(solved)
    wide, found = walls.follow(wide, wide.at(wide.eps, held[solved]), 2)
    wall.put(solved, wide)
    solved[places.guessed] = found
    for way in (1, -1):
        for j in range(solved.size)[::-way][1:]:
            if solved[j + way] and not solved[j]:
                near = wall.take([j + way])
                near, solved[[j]] = walls.follow(near, near.at(near.eps, held[j]))
                wall.put([j], near)
    if solved.sum() < _FEWEST:
        raise ConvergenceError(
            f"the walls at eps = {places.still.max():.9g} did not converge; use simulate"
        )
    return wall, solved


def _recentred(walls: Walls, wall: Wall, slopes: Bordered) -> Array:
    """The constraints after a Newton step of each centre toward log h = 0."""
    curvature = inverses(slopes.response)[:, -1, -1]
    most = _LONGEST_MOVE * wall.held[:, 0] / walls.chain.L
    step = np.clip(np.where(curvature > 0, -wall.log_h[:, -1] / curvature, 0), -most, most)
    return np.asarray(wall.held + np.outer(step, [0, 1][: len(walls.weights)]))


def _stops(walls: Walls, wall: Wall, slopes: Bordered, solved: Mask) -> Stops:
    chain, barrier, (free, _, stuck) = walls.chain, walls.barrier(wall), walls.socket_means(wall)
    drift, prefactor = walls.prefactor(wall, slopes, 1 + (chain.checks > chain.L))
    # The second constraint is the size times the centre, over L.
    per_position = wall.held[:, 0] / chain.L if len(walls.weights) == 2 else 1.0
    stiffness = inverses(slopes.response)[:, -1, -1] * per_position**2
    profiles = walls.erased(wall), stuck / (free + stuck)
    solved = solved & np.isfinite(barrier + prefactor + stiffness)
    return Stops(barrier, drift, prefactor + np.log(per_position), stiffness, *profiles, solved)
