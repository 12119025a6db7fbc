"""A wall in the open, at several places within one position and down through ε.

The cost of a wall repeats from one position to the next, but within one it can swing widely. Each
place has a pin of its own, on the bits that the wall frees as it moves there, so the pin cuts
across the path of walls even where a wall has no tail.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from numeric.codes.coupling import Coupling
from numeric.errors import ConvergenceError
from numeric.evolution.banded import Bordered
from numeric.evolution.chain import Array, Types
from numeric.evolution.chain_thresholds import StillWave
from numeric.evolution.lumping import lumped_edges
from numeric.stalls.tilted import Equations, Pins, Wall, Walls

# How many places a position needs, by the most that the threshold may swing within it.
_PLACES = ((3e-6, 2), (5e-4, 4), (5e-3, 8), (math.inf, 12))
_NUDGE = 1e-6
_MOST_UNLUMPED = 64


class Place(NamedTuple):
    """A wall; where it stands at the highest ε, in positions; √(2I); and `Walls.prefactor`.

    `freed` is the share of the bits that it frees as it moves which each position holds.
    """

    wall: Wall
    x: float
    barrier: float
    prefactor: float
    freed: Array


class OpenWall:
    """The left wave of a coupling, which must have a `StillWave` with a profile."""

    def __init__(self, equations: Equations, coupling: Coupling, still: StillWave) -> None:
        self.walls, self._coupling, self._still = Walls(equations, still.chain), coupling, still
        self.count = next(count for most, count in _PLACES if still.swing <= most)

    def descent(self, eps: Array, density: Array) -> Iterator[list[Place]]:
        """The places that hold a wall at each ε, which falls from just below the threshold.

        `density` is the bulk's at each.
        """
        paths = [[found] for found in self._across(eps[0], density[0])]
        yield [path[-1][0] for path in paths]
        for k in range(1, eps.size):
            for path in paths:
                with suppress(ConvergenceError):
                    path.append(
                        self._lowered(path, eps[k], density[k] / density[k - 1], density[k])
                    )
            paths = [path[-2:] for path in paths if len(path) > min(k, 2)]
            if not paths:
                return
            yield [path[-1][0] for path in paths]

    def hardest(self, eps: Array, density: Array) -> list[Wall]:
        """The wall of the hardest place alone, for as long as it can be followed down."""
        path = [self._hardest(eps[0], density[0])]
        with suppress(ConvergenceError):
            for k in range(1, eps.size):
                path.append(self._lowered(path, eps[k], density[k] / density[k - 1], density[k]))
        return [place.wall for place, _ in path]

    def unlumped_gain(self, place: Place) -> float:
        """What lumping takes from the prefactor: like columns may also fluctuate apart."""
        chain, edges = self.walls.chain, lumped_edges(self._coupling)
        if not chain.types.edges < len(edges) <= _MOST_UNLUMPED:
            return 1.0
        wall = place.wall._replace(q=place.wall.q[:, edges], p=place.wall.p[:, edges])
        return self._unlumped.prefactor(wall) / self.walls.prefactor(place.wall)

    @cached_property
    def _unlumped(self) -> Walls:
        return replace(self.walls, chain=replace(self.walls.chain, types=Types(self._coupling)))

    def _across(self, eps: float, density: float) -> list[tuple[Place, Bordered]]:
        """From the hardest place, half a position each way."""
        first = self._hardest(eps, density)
        found, step = [first], 1 / self.count
        for direction, steps in ((1, self.count // 2), (-1, (self.count - 1) // 2)):
            last = first
            with suppress(ConvergenceError):
                for k in range(1, steps + 1):
                    last = self._moved(*last, first[0].x + direction * k * step, density)
                    found.append(last)
        return found

    def _hardest(self, eps: float, density: float) -> tuple[Place, Bordered]:
        walls, chain, (threshold, _, _, q) = self.walls, self.walls.chain, self._still
        assert q is not None
        stuck = chain.stuck(q, threshold)
        # The slope of the profile is the first guess at the bits that the wall frees.
        rise = np.diff(np.minimum(stuck, density), prepend=0).clip(0)
        counted = rise / rise.max()
        wall = Wall.untilted(Pins.of(threshold, counted, counted @ stuck), q)
        wall = walls.follow(wall, wall.pins._replace(eps=eps))
        wall = self._repinned(self._place(wall, density)[0])
        return self._place(walls.solve(wall), density)

    def _moved(
        self, place: Place, slopes: Bordered, x: float, density: float, halvings: int = 3
    ) -> tuple[Place, Bordered]:
        walls, wall = self.walls, place.wall
        more = (place.x - x) * density * (wall.pins.counted[0] @ place.freed)
        guess = walls.moved(wall, slopes, more)
        guess = guess._replace(q=guess.q.clip(0, 1))
        counted = np.abs(place.freed) / np.abs(place.freed).max()
        # The pin turns with the path, and keeps its pull on the wall.
        pull = wall.log_h * (wall.pins.counted[0] @ place.freed) / (counted @ place.freed)
        aim = counted @ (walls.stuck(wall) + (place.x - x) * density * place.freed)
        try:
            guess = guess._replace(log_h=guess.log_h - wall.log_h + pull)
            found = self._place(walls.solve(guess, Pins.of(wall.pins.eps, counted, aim)), density)
            if abs(found[0].x - x) < 0.5 * abs(place.x - x):
                return found
        except ConvergenceError:
            pass
        if not halvings:
            raise ConvergenceError("the wall could not be moved")
        middle = self._moved(place, slopes, (place.x + x) / 2, density, halvings - 1)
        return self._moved(*middle, x, density, halvings - 1)

    def _repinned(self, place: Place) -> Wall:
        counted = np.abs(place.freed) / np.abs(place.freed).max()
        stuck = counted @ self.walls.stuck(place.wall)
        return place.wall._replace(pins=Pins.of(place.wall.pins.eps, counted, stuck))

    def _lowered(
        self, path: list[tuple[Place, Bordered]], eps: float, thinning: float, density: float
    ) -> tuple[Place, Bordered]:
        last, slopes = path[-1][0].wall, path[-1][1]
        pins = last.pins._replace(eps=eps, stuck=last.pins.stuck * thinning)
        guess = last
        if len(path) > 1:
            before = path[-2][0].wall
            share = (eps - last.pins.eps) / (last.pins.eps - before.pins.eps)
            q, p, log_h = (a + share * (a - b) for a, b in zip(last[1:], before[1:], strict=True))
            guess = Wall(pins, q.clip(last.q / 10, 1), np.maximum(p, last.p / 10), log_h)
        try:
            wall = self.walls.solve(guess, pins, slopes)
        except ConvergenceError:
            wall = self.walls.follow(last, pins, halvings=3)
        place, slopes = self._place(wall, density)
        return place._replace(x=path[-1][0].x), slopes

    def _place(self, wall: Wall, density: float) -> tuple[Place, Bordered]:
        walls = self.walls
        slopes, stuck = walls.slopes(wall), walls.stuck(wall)
        freed = (walls.stuck(walls.moved(wall, slopes, _NUDGE)) - stuck) / _NUDGE
        barrier = math.sqrt(2 * max(walls.cost(wall), 0))
        prefactor = walls.prefactor(wall, slopes)
        x = stuck.size - stuck.sum() / density
        return Place(wall, x, barrier, prefactor, freed / freed.sum()), slopes
