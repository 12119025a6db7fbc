"""The length of a Tanner graph's shortest cycle, by Itai and Rodeh's breadth-first search."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from numeric.jit import kernel

Indices = NDArray[np.int32]

_NO_CYCLE = 2**30
_ROOTS_BETWEEN_INTERRUPTS = 2000


def girth(H: csr_array, Z: int = 1) -> int | None:
    """The exact girth, or None without a cycle. In circulant blocks of Z, one bit stands for all.

    >>> girth(csr_array([[1, 1, 0], [0, 1, 1], [1, 0, 1]]))
    6
    """
    by_bit, bits = H.T.tocsr(), H.shape[1]
    starts = np.concatenate([by_bit.indptr, H.indptr[1:] + H.nnz]).astype(np.int32)
    neighbours = np.concatenate([by_bit.indices + bits, H.indices]).astype(np.int32)
    degrees = np.diff(starts)
    depths, queue = np.full(len(degrees), -1, np.int32), np.empty(len(degrees), np.int32)
    best, step = _NO_CYCLE, Z * _ROOTS_BETWEEN_INTERRUPTS
    for first in range(0, bits, step):
        end = min(first + step, bits)
        best = _shortest(starts, neighbours, degrees, depths, queue, first, end, Z, best)
    return None if best == _NO_CYCLE else best


@kernel()
def _shortest(
    starts: Indices,
    neighbours: Indices,
    degrees: Indices,
    depths: Indices,
    queue: Indices,
    first: int,
    end: int,
    Z: int,
    best: int,
) -> int:
    """Search breadth first from each root, then take it out: its cycles have all been seen."""
    for root in range(first, end, Z):
        if best == 4:
            break
        if degrees[root] < 2:
            continue
        queue[0], depths[root], head, tail = root, 0, 0, 1
        while head < tail and 2 * depths[queue[head]] + 2 < best:
            node = queue[head]
            head += 1
            for other in neighbours[starts[node] : starts[node + 1]]:
                if depths[other] > depths[node]:
                    best = 2 * depths[other]
                elif depths[other] < 0 and degrees[other] >= 2:
                    depths[other], queue[tail] = depths[node] + 1, other
                    tail += 1
        for k in range(tail):
            depths[queue[k]] = -1

        # What is left with one neighbour is on no cycle either, which keeps long cycles cheap.
        tail = 0
        for bit in range(root, root + Z):
            degrees[bit], queue[tail] = 0, bit
            tail += 1
        while tail:
            tail -= 1
            node = queue[tail]
            for other in neighbours[starts[node] : starts[node + 1]]:
                degrees[other] -= 1
                if degrees[other] == 1:
                    queue[tail] = other
                    tail += 1
    return best
