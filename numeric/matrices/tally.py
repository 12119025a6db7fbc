"""Counts how often a search meets each set, and from that estimates how many it has missed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.codes.circulants import turned
from numeric.matrices.branching import Indices
from numeric.matrices.stopping_sets import MAX_SETS

LARGEST_SIZE = 128
"""No larger set is kept."""

_BEYOND_SMALLEST = 32


class OfOneSize(NamedTuple):
    sets: Indices
    confirmed: NDArray[np.bool_]
    estimated: float


class Tally:
    """Sets by size. Those that turn into each other round the circulants are one family."""

    def __init__(self, Z: int) -> None:
        self.Z, self.largest = Z, LARGEST_SIZE
        self._hits: dict[int, dict[bytes, int]] = {}
        self._families = 0

    def name(self, bits: Indices) -> bytes:
        """The same for every set of a family."""
        bits = np.sort(bits)
        if self.Z == 1:
            return bits.tobytes()
        leading = bits[bits // self.Z == bits[0] // self.Z, None]
        turns = np.sort(turned(bits, self.Z, -leading), axis=1).astype(np.int32)
        return min(turn.tobytes() for turn in turns)

    def knows(self, bits: Indices) -> bool:
        return self.name(bits) in self._hits.get(len(bits), ())

    def add(self, bits: Indices, again: bool = True) -> None:
        """Count a meeting. Unless `again`, a family that is known stays as it is."""
        if len(bits) > self.largest:
            return
        hits, name = self._hits.setdefault(len(bits), {}), self.name(bits)
        if name in hits:
            hits[name] += again
        elif len(hits) < MAX_SETS:
            hits[name] = 1
            self._families += 1
            self.largest = min(self.largest, len(bits) + _BEYOND_SMALLEST)
            if self._families > MAX_SETS and len(self._hits) > 1:
                size = max(self._hits)
                self.largest = min(self.largest, size - 1)
                self._families -= len(self._hits.pop(size))

    def by_size(self, exhaustive_to: int) -> Iterator[OfOneSize]:
        """The smallest sets that there is room for, and how many there are thought to be.

        If f1 families were met once and f2 twice, about f1²/(2·f2) were never met (Chao's
        estimator, which errs low). Here it is f1·(f1 + 1)/(2·(f2 + 1)), so that f2 may be 0.
        """
        room = MAX_SETS
        for size, met in sorted(self._hits.items()):
            if size > self.largest or room <= 0:
                return
            if not met:
                continue
            hits = np.fromiter(met.values(), int, len(met))
            once, twice = np.count_nonzero(hits == 1), np.count_nonzero(hits == 2)
            missed = (size > exhaustive_to) * once * (once + 1) / (2 * (twice + 1))
            kept = min(len(met), -(-room // self.Z))
            families = np.frombuffer(b"".join(met), np.int32).reshape(-1, 1, size)[:kept]
            turns = turned(families, self.Z, np.arange(self.Z, dtype=np.int32)[:, None])
            rows = np.sort(turns.reshape(-1, size), axis=1).astype(np.int32)
            # A set that is symmetric comes round to itself in fewer than Z turns.
            sets, first = np.unique(rows, axis=0, return_index=True)
            confirmed = (hits[first // self.Z] > 1) | (size <= exhaustive_to)
            yield OfOneSize(sets, confirmed, len(sets) * (len(met) + missed) / kept)
            room -= len(sets)
