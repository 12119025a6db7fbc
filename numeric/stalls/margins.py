"""What a stall costs near an end, a cut or another wall, against its cost in the open.

The wall of the hardest place is set, with its pin, at whole positions nearer and nearer to each.
So the ripple within a position drops out. A wall stands at x if its stuck bits would just fill the
positions from x on at the bulk's density. Costs are given as changes in the barrier √(2I).
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from numeric.errors import ConvergenceError
from numeric.evolution.chain import Array, Chain
from numeric.stalls.tilted import Pins, Wall, Walls

STEP = 0.25
"""The spacing of `distances`."""

_UNFELT = 1e-7
# A barrier this much higher stops no wave at any block length.
_PROHIBITIVE = 0.25


@dataclass(frozen=True)
class Standing:
    """A wall in the open on a truncated chain, and the bulk's density."""

    walls: Walls
    wall: Wall
    density: float

    @property
    def x(self) -> float:
        stuck = self.walls.stuck(self.wall)
        ahead = int(self.wall.pins.counted[0].argmax()) + 1
        # The bulk is flattest midway between the wall and the chain's cut.
        middle = ahead + int(
            np.abs(np.diff(stuck[ahead : -self.walls.chain.types.memory])).argmin()
        )
        return float(middle - stuck[:middle].sum() / self.density)

    @property
    def cost(self) -> float:
        return self.walls.cost(self.wall)


def distances(chain: Chain) -> Array:
    """The distances, in positions, at which the margins of a wall on this chain are given."""
    return np.arange(-1, max(14, round(0.5 * chain.L)) + STEP / 2, STEP)


def tail(standing: Standing, at: Array) -> Array:
    """log of the stuck sent bits per N, at these distances behind the wall."""
    walls, wall = standing.walls, standing.wall
    # Plain iterations make the smallest messages exact, which Newton's steps do not.
    for _ in range(8):
        wall = walls.swept(wall)
    logs = np.log(np.maximum(walls.stuck(wall, sent_only=True), 1e-100))
    behind = standing.x - np.arange(logs.size) - 0.5
    # The first positions feel the end of the chain, so the tail goes on from those after them.
    first = min(walls.chain.types.memory, int(np.count_nonzero(behind > 3)))
    return np.maximum(_resampled(behind[first:], logs[first:], at), logs.min() - 100)


def boundary(standing: Standing, at: Array) -> Array:
    """The rise of the barrier for a wall at these distances from the terminated end behind it."""
    x, L, barrier = standing.x, standing.walls.chain.L, math.sqrt(2 * standing.cost)
    starts = [k for k in _nearing(math.floor(x) + 2) if k > 0]
    found = _nearer(standing, ((k, L) for k in starts))
    rises = _while_possible(_barrier(*each) - barrier for each in found)
    return _excess(x - np.array(starts[: len(rises)]), rises, at)


def cut(standing: Standing, at: Array) -> Array:
    """The fall of the barrier, as a negative number, at these lags behind a window's front."""
    x, L, barrier = standing.x, standing.walls.chain.L, math.sqrt(2 * standing.cost)
    ends = [L - k for k in _nearing(L - math.ceil(x)) if k > 0]
    found = _nearer(standing, ((0, end) for end in ends))
    falls = _while_possible((barrier - _barrier(*each) for each in found), barrier + 0.03)
    return -np.minimum(_excess(np.array(ends[: len(falls)]) - x, falls, at), barrier + 1)


def pair(left: Standing, right: Standing | None, at: Array) -> Array:
    """The rise of each wall's barrier when these widths are stuck between the two.

    `right` is the left wall of the mirrored chain. With None, what is stuck rests on the far end.
    """
    walls, x, w = left.walls, left.x, left.walls.chain.types.memory
    far = 0.0 if right is None else right.x
    count, alone = (1, left.cost) if right is None else (2, left.cost + right.cost)
    widest = max(walls.chain.L - x - w, 8)
    lengths = [math.ceil(x + far + widest) - k for k in _nearing(int(widest))]

    def guess(L: int) -> tuple[Walls, Wall]:
        chain = replace(walls.chain, unknown=np.ones(L), checks=L + w)
        one = _fitted(left, L)
        if right is not None:
            other = _fitted(right, L)
            counted = np.r_[one.pins.counted, other.pins.counted[:, ::-1]]
            pins = Pins(one.pins.eps, counted, np.r_[one.pins.stuck, other.pins.stuck])
            q, p = np.minimum(one.q, other.q[::-1]), one.p + other.p[::-1]
            one = Wall(pins, q, p, np.r_[one.log_h, other.log_h])
        return replace(walls, chain=chain), one

    widths: list[float] = []

    def costs() -> Iterator[float]:
        before = None
        for L in lengths:
            both, wall = guess(L)
            if before is not None:
                # The same walls a little closer: take positions out of the middle.
                middle = round((x + L - far + w) / 2)
                rows = np.r_[:middle, middle + len(before.q) - len(wall.q) : len(before.q)]
                wall = wall._replace(q=before.q[rows], p=before.p[rows], log_h=before.log_h)
            before = _eased(both, wall)
            width = L - x if right is None else both.stuck(before).sum() / left.density
            if widths and width > widths[-1] - STEP:
                return
            widths.append(width)
            yield both.cost(before)

    each = math.sqrt(2 * alone / count)
    rises = _while_possible(math.sqrt(2 * max(cost, 0) / count) - each for cost in costs())
    return _excess(np.array(widths[: len(rises)]), rises, at)


def _nearing(most: int) -> list[int]:
    """Whole positions from 0 to below `most`, in steps that are longer while far from it."""
    left, found = most, []
    while left > 0:
        found.append(most - left)
        left -= 1 + left // 6
    return found


def _fitted(standing: Standing, L: int) -> Wall:
    """The wall on a terminated chain of L positions, with the bulk in place of its cut."""
    wall, chain = standing.wall, standing.walls.chain
    middle = round((standing.x + chain.L) / 2)
    rows = np.minimum(np.arange(L + chain.types.memory), middle)
    counted = np.pad(wall.pins.counted[:, :middle], ((0, 0), (0, max(L - middle, 0))))[:, :L]
    stuck = wall.pins.counted[:, :middle] @ standing.walls.stuck(wall)[:middle]
    p = wall.p[rows] * (rows < middle)[:, None]
    return Wall(Pins(wall.pins.eps, counted, stuck), wall.q[rows], p, wall.log_h)


def _nearer(standing: Standing, spans: Iterable[tuple[int, int]]) -> Iterator[tuple[Walls, Wall]]:
    """The wall on each span of the chain's positions in turn."""
    wall, start = standing.wall, 0
    for first, end in spans:
        chain = replace(standing.walls.chain, unknown=np.ones(end - first), checks=end - first)
        walls, rows = replace(standing.walls, chain=chain), slice(first - start, end - start)
        pins = wall.pins._replace(counted=wall.pins.counted[:, rows])
        beyond = standing.wall.pins.counted[:, end:] @ standing.walls.stuck(standing.wall)[end:]
        pins = pins._replace(stuck=standing.wall.pins.stuck - beyond)
        wall, start = _eased(walls, Wall(pins, wall.q[rows], wall.p[rows], wall.log_h)), first
        yield walls, wall


def _eased(walls: Walls, guess: Wall) -> Wall:
    """Solves from a guess that was made on another chain, if need be by way of its own pins."""
    near = walls.swept(walls.swept(guess))
    with suppress(ConvergenceError):
        return walls.solve(near)
    own = guess.pins._replace(stuck=guess.pins.counted @ walls.stuck(near))
    return walls.follow(walls.solve(near, own), guess.pins, halvings=1)


def _barrier(walls: Walls, wall: Wall) -> float:
    """Negative if it takes luck to come so far, not to stop there."""
    return math.copysign(math.sqrt(2 * max(walls.cost(wall), 0)), wall.p.sum())


def _while_possible(changes: Iterator[float], most: float = _PROHIBITIVE) -> list[float]:
    """For as long as a wall can be held, and until the change is `most`."""
    found: list[float] = []
    with suppress(ConvergenceError):
        for change in changes:
            if found and change < found[-1] > 100 * _UNFELT:
                break
            found.append(change)
            if change > most:
                break
    if len(found) < 2 or found[-1] < 10 * _UNFELT:
        raise ConvergenceError("the wall of this code could not be held near an end of the chain")
    return found


def _excess(x: Array, changes: list[float], at: Array) -> Array:
    """From falling x. Changes grow about geometrically."""
    logs = np.log(np.maximum.accumulate(np.maximum(changes, _UNFELT)))
    return np.exp(np.clip(_resampled(x, logs, at), math.log(_UNFELT), 0))


def _resampled(x: Array, values: Array, at: Array) -> Array:
    """Interpolates from falling x, and goes on straight past both ends."""
    curve, inside = PchipInterpolator(x[::-1], values[::-1]), np.clip(at, x[-1], x[0])
    slopes = np.diff(values) / np.diff(x)
    return np.asarray(curve(inside) + np.where(at > x[0], slopes[0], slopes[-1]) * (at - inside))
