"""Draws erasures for all lanes at once.

Each bit of each lane has a uniform number U that depends on the key alone, and is erased when
U < ε. So the erasures at a lower ε are among those at a higher one.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from numeric.decoders.sliced.lanes import (
    LANES,
    WORDS,
    Rows,
    any_set,
    empty_rows,
    load,
    lowest_set,
    no_lanes,
    store,
)
from numeric.graph import KNOWN, PUNCTURED, Graph
from numeric.jit import kernel
from numeric.streams import draw

# The leading binary digits of U are drawn for all lanes. One lane in 2¹² ties with ε on them, and
# draws the rest alone. Changing this changes what every seed gives.
_DIGITS = 12


class Channel:
    """The erasures of a graph's frames. `erased` has a row for each bit, and a last one of zeros.

    Rows that are not `whole` hold half of the lanes at a time, with the same erasures.
    """

    def __init__(self, graph: Graph, key: np.uint64 | int, whole: bool = True) -> None:
        self.erased = empty_rows(graph.bits + 1, np.uint64 if whole else np.uint32, zeros=False)
        self.erased[-1] = 0
        self._graph, self._key, self._shift = graph, np.uint64(key), 0

    def parts(self) -> Iterator[NDArray[np.int64]]:
        """Give the rows to each part of the lanes in turn, and yield the numbers of its lanes."""
        width = 8 * self.erased.itemsize
        for self._shift in range(0, 64, width):
            yield np.arange(LANES).reshape(WORDS, 64)[:, self._shift : self._shift + width].ravel()

    def erase(self, lanes: NDArray[np.bool_]) -> None:
        """Begin again: erase every bit that is not doped in these lanes, and none in the others."""
        row = np.packbits(lanes, bitorder="little").view(self.erased.dtype.newbyteorder("<"))
        _erase(self.erased, self._graph.roles, row.astype(self.erased.dtype)[None])

    def reveal(self, eps: float) -> None:
        """Clear the lanes in which the channel delivers the bit."""
        if eps < 1:
            rest, leading = math.modf(eps * 2**_DIGITS)
            rate = int(leading), np.uint64(int(rest * 2**64))
            _reveal(self.erased, self._graph.roles, self._graph.N, self._shift, *rate, self._key)


@kernel()
def _erase(erased: Rows, roles: NDArray[np.uint8], row: Rows) -> None:
    for bit in range(len(roles)):
        store(erased, bit, load(row, 0) & -np.int64(roles[bit] != KNOWN))


@kernel()
def _reveal(
    erased: Rows,
    roles: NDArray[np.uint8],
    N: int,
    shift: int,
    leading: int,
    rest: np.uint64,
    key: np.uint64,
) -> None:
    scratch = np.empty((4, WORDS), np.uint64)
    digits = np.empty((_DIGITS, WORDS), np.uint64)
    for place in range(_DIGITS):
        store(digits, place, -(leading >> (_DIGITS - 1 - place) & 1))

    for position in range(len(roles) // N):
        first = position * N
        bit = first
        while bit < first + N and not any_set(load(erased, bit)):
            bit += 1
        if bit == first + N:
            continue

        stream = draw(key, position)
        for word in range(4 * WORDS):
            scratch[word // WORDS, word % WORDS] = draw(stream, word)
        a, b, c, d = load(scratch, 0), load(scratch, 1), load(scratch, 2), load(scratch, 3)
        for bit in range(first, first + N):
            less = no_lanes(scratch)
            tied = (less | load(erased, bit)) << shift
            for place in range(_DIGITS):
                # One step of xoshiro256++ in each word. U's digit is the complement of its bit.
                total = a + d
                random = ((total << 23) | (total >> 41)) + a
                shifted = b << 17
                c ^= a
                d ^= b
                b ^= c
                a ^= d
                c ^= shifted
                d = (d << 45) | (d >> 19)

                digit = load(digits, place)
                less |= tied & random & digit
                tied &= random ^ digit
            if roles[bit] == PUNCTURED:
                continue
            store(erased, bit, less >> shift)
            if any_set(tied):
                store(scratch, 0, tied)
                for word in range(WORDS):
                    ties = scratch[0, word]
                    while ties:
                        lane = lowest_set(ties)
                        ties &= ties - np.uint64(1)
                        if draw(stream, (bit - first + 1) * LANES + 64 * word + lane) < rest:
                            erased[bit, word] |= np.uint64(1) << np.uint64(lane - shift)
