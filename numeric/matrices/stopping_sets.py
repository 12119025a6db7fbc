"""Searches a matrix for its smallest stopping sets: all of them up to a size, then some more."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from numeric.codes.circulants import turned
from numeric.matrices.branching import Indices, grow_sets

LARGEST_SIZE = 32
MAX_SETS = 200_000

_MOST_WORK = 15 * 10**8
_WORK_FOR_AN_EDGE = 300_000
_ENOUGH_SETS = 20_000
_EXHAUSTIVE_SHARE = 0.7
_EXTRA_OPEN_CHECKS = 3
_PASSES_BETWEEN_INTERRUPTS = 20


@dataclass(frozen=True)
class StoppingSets:
    """Minimal stopping sets, one to a row, smallest first and padded with −1 in front.

    Every one of up to `exhaustive_to` bits is here. Of the larger ones, some may be missing.
    """

    sets: Indices
    exhaustive_to: int

    @property
    def sizes(self) -> NDArray[np.intp]:
        return np.asarray(np.count_nonzero(self.sets >= 0, axis=1))


def work_for(edges: int) -> int:
    """The steps that a search may take: some seconds' worth at most. A clock would not repeat."""
    return min(_MOST_WORK, _WORK_FOR_AN_EDGE * edges)


class Search:
    """The branch and bound on one matrix, whose blocks are circulants of size `Z`."""

    def __init__(self, H: csr_array, Z: int = 1) -> None:
        by_bit = H.T.tocsr()
        tables = by_bit.indptr, by_bit.indices, H.indptr, H.indices
        self._graph = tuple(table.astype(np.int32) for table in tables)
        self._scratch = np.zeros((3, max(H.shape) + 1), np.int32)
        self._roots = np.arange(0, H.shape[1], Z, dtype=np.int32)
        self.usual_degree = int(np.median(np.diff(by_bit.indptr)))
        self.work = 0

    def up_to(
        self, size: int, budget: int, through: Indices | None = None, most_open: int = 2**30
    ) -> tuple[Indices, bool]:
        """Sets of up to `size` bits, at least one of each cyclic family, and whether that is all.

        With `through`, only those that hold one of these bits.
        """
        found, count, end = np.empty((MAX_SETS, size), np.int32), 0, self.work + budget
        roots = self._roots if through is None else through.astype(np.int32)
        for part in np.array_split(roots, _PASSES_BETWEEN_INTERRUPTS):
            ordered, left = through is None, end - self.work
            new, work, enough = grow_sets(
                self._graph, part, ordered, most_open, left, found[count:], self._scratch
            )
            count, self.work = count + new, self.work + work
            if not enough:
                break
        return found[:count].copy(), enough


def smallest_stopping_sets(
    H: csr_array, Z: int = 1, report: Callable[[float, str], None] = lambda *_: None
) -> StoppingSets:
    """Raise the size while the work allows, then follow only branches with few open checks.

    >>> found = smallest_stopping_sets(csr_array([[1, 1, 1, 0], [0, 1, 1, 1]]))
    >>> found.sizes.tolist(), found.exhaustive_to
    ([2, 3, 3], 4)
    """
    search, largest, work = Search(H, Z), min(LARGEST_SIZE, H.shape[1]), work_for(H.nnz)
    sets, exhaustive_to = np.empty((0, largest), np.int32), 0
    for most_open, end in (
        (2**30, int(work * _EXHAUSTIVE_SHARE)),
        (search.usual_degree + _EXTRA_OPEN_CHECKS, work),
    ):
        cost = 0
        for size in range(exhaustive_to + 1, largest + 1):
            if len(sets) >= _ENOUGH_SETS or search.work + cost > end:
                break
            report(search.work / work, f"stopping sets of {size} bits")
            before = search.work
            found, enough = search.up_to(size, end - before, most_open=most_open)
            found, all_kept = _with_their_turns(found, Z, largest)
            sets, cost = np.unique(np.concatenate([sets, found]), axis=0), search.work - before
            if not (enough and all_kept):
                break
            if most_open == 2**30:
                exhaustive_to = size
    sizes = np.count_nonzero(sets >= 0, axis=1)
    width = int(sizes.max(initial=1))
    return StoppingSets(sets[np.argsort(sizes, kind="stable"), -width:].copy(), exhaustive_to)


def _with_their_turns(found: Indices, Z: int, width: int) -> tuple[Indices, bool]:
    """Each set at every turn of the circulants, sorted and padded, and whether all had room."""
    room = max(MAX_SETS // Z, 1)
    kept = found[np.argsort(np.count_nonzero(found >= 0, axis=1), kind="stable")[:room], None]
    turns = np.where(kept < 0, -1, turned(kept, Z, np.arange(Z, dtype=np.int32)[:, None]))
    rows = np.sort(turns.reshape(-1, found.shape[1]), axis=1).astype(np.int32)
    padding = ((0, 0), (width - found.shape[1], 0))
    return np.pad(rows, padding, constant_values=-1), len(found) <= room
