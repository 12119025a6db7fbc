"""The doping points that work cut a chain into pieces. This lists them, each with its chance."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import MAX_L, CoupledCode
from numeric.codes.doping_points import DopingPoints
from scaling.solving.interpolation import Array

# Up to so many points are taken one by one, and further ones in blocks that grow by a share.
_ONE_BY_ONE = 12
_GROWTH = 0.2
_NEGLIGIBLE = -10.0
_CERTAIN = -1e12


class Piece(NamedTuple):
    """From the position `start` up to `stop`, around `failed` points of each kind.

    `log_chance` is that it begins here, given that it ends where it does. It has no point before
    `clear_until`, and none from `clear_from` on.
    """

    start: float
    failed: Array
    log_chance: Array
    clear_until: float
    clear_from: float


class End(NamedTuple):
    """A place where pieces end, which stands for `repeats` like it.

    It is a point of some `kind` that works, or with None the end of the chain. Its pieces also
    hold so many `uncounted` points of each kind, which fail past the counted positions.
    """

    stop: float
    kind: int | None
    repeats: int
    log_chance: Array
    pieces: list[Piece]
    uncounted: NDArray[np.int64]


@dataclass(frozen=True)
class Cuts:
    """`log_fails` and `log_works` have a row for each kind of point, and a column for each ε."""

    code: CoupledCode
    points: DopingPoints
    log_fails: Array
    log_works: Array

    def ends(self) -> Iterator[End]:
        """Every end of a piece that has a counted position."""
        code, points, kinds = self.code, self.points, len(self.points.points)
        count, none = points.before(code.L), np.zeros(kinds, np.int64)
        for low, high in _blocks(-(-count // kinds)):
            for kind in range(kinds):
                repeats = int(points.kinds_between(low * kinds, min(high * kinds, count))[kind])
                if repeats:
                    index = (low + (repeats - 1) // 2) * kinds + kind
                    stop, works = points.first(index), self.log_works[kind]
                    yield End(stop, kind, repeats, works, list(self._pieces(index)), none)
        last, certain = list(self._pieces(count)), np.zeros(self.log_fails.shape[1])
        if code.ending.closed:
            yield End(code.L, None, 1, certain, last, none)
            return
        # An endless chain's last piece runs on to whichever later point is the first to work.
        still = certain
        for low, high in _blocks(points.before(MAX_L) - count):
            middle, block = count + (low + high - 1) // 2, self._fails(count + low, count + high)
            more, chance = points.kinds_between(count, middle), still + _not(block)
            yield End(points.first(middle), points.kind(middle), 1, chance, last, more)
            still = still + block
            if still.max() < _NEGLIGIBLE and low:
                return
        yield End(np.inf, None, 1, still, last, none)

    def _pieces(self, index: int) -> Iterator[Piece]:
        """Those that end at the point of this number, shortest first."""
        points, second = self.points, self._fails(max(index - 1, 0), index)
        last = points.after(index - 1) if index else 0
        for low, high in _blocks(index):
            between = self._fails(index - low, index)
            # A piece's loss grows as the cube of its length at most.
            slight = low > 1 and np.max(between - second) + 3 * np.log(low) < _NEGLIGIBLE
            if slight or between.max() <= _CERTAIN:
                return
            begins = index - (low + high + 1) // 2
            chance = between + _not(self._fails(index - high, index - low))
            start, until = points.after(begins), points.first(begins + 1)
            yield Piece(start, self._counts(begins + 1, index), chance, until, last)
        if (none_works := self._fails(0, index)).max() > _CERTAIN:
            yield Piece(0, self._counts(0, index), none_works, points.first(0), last)

    def _counts(self, start: int, stop: int) -> Array:
        return self.points.kinds_between(start, stop).astype(float)

    def _fails(self, start: int, stop: int) -> Array:
        """The logarithm of the chance that all these points fail."""
        return np.asarray(self._counts(start, stop) @ np.maximum(self.log_fails, _CERTAIN))


def _not(log_chance: Array) -> Array:
    return np.asarray(np.log(-np.expm1(log_chance)))


def _blocks(count: int) -> Iterator[tuple[int, int]]:
    edges = [0]
    while edges[-1] < count:
        size = 1 if edges[-1] < _ONE_BY_ONE else 1 + 2 * int(edges[-1] * _GROWTH / 2)
        edges.append(min(edges[-1] + size, count))
    return pairwise(edges)
