"""Lists the small trapping sets around a bit: a few bits with loops, and few checks of degree one.

Such a set is no stopping set, but only those few checks can free it. So a window, or a limit on
iterations, loses it far more often than a bit on a tree. Single loops are left out: every frame has
many, so they need no planting. The search is Wernicke's enumeration of
connected subgraphs, which meets each set once.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from numeric.graph import Graph
from numeric.jit import kernel
from numeric.lanes import Rows
from numeric.rare.resampling import Integers

LARGEST_TRAPPING_SET = 4

LANE, LONE, LOOPS, ROOT = range(4)
"""The columns of a listed set. Its other bits follow the root, padded with −1."""

Words = NDArray[np.uint32]


@register_jitable
def traps(size: Any, lone: Any, loops: Any, degree: Any) -> Any:
    """Whether a connected set has loops, and is a pair or has fewer ways out than its root."""
    return (loops > 1) & (lone > 0) & ((lone < degree) | (size == 2))


def listed(graph: Graph, erased: Rows, roots: Integers, lanes: Integers, largest: int) -> Integers:
    """Every such set of up to `largest` bits that holds a root, and is erased in its lane."""
    first_edge, checks = graph.edges
    most = int(np.diff(first_edge).max())
    tables = first_edge, checks, graph.first_socket, graph.sockets
    return _listed(*tables, erased, roots, lanes, largest, most).reshape(
        -1, ROOT + LARGEST_TRAPPING_SET
    )


@kernel(inline="always")
def is_set(rows: Rows, row: int, lane: int) -> bool:
    return bool(rows[row, lane >> 6] >> np.uint64(lane & 63) & np.uint64(1))


@kernel()
def _listed(
    first_edge: Words,
    checks: Words,
    first_socket: Words,
    sockets: Words,
    erased: Rows,
    roots: Integers,
    lanes: Integers,
    largest: int,
    most: int,
) -> Integers:
    found = [0][:0]
    degree, seen = np.zeros(len(first_socket), np.int8), np.zeros(len(erased), np.bool_)
    waiting, bits = np.empty(len(erased), np.int64), np.empty(largest, np.int64)
    # By the size of the set: its next candidate and their end, its checks of degree one, its loops.
    at, end, lone, loops = np.zeros((4, largest + 1), np.int64)
    for root, lane in zip(roots, lanes):  # noqa: B905
        ways_out = np.int64(first_edge[root + 1] - first_edge[root])
        size, at[0], end[0], loops[0], waiting[0], seen[root] = 0, 0, 1, 1, root, True
        while size or at[0] < end[0]:
            if at[size] == end[size]:
                size -= 1
                for edge in range(first_edge[bits[size]], first_edge[bits[size] + 1]):
                    degree[checks[edge]] -= 1
                for k in range(end[size], end[size + 1]):
                    seen[waiting[k]] = False
                continue
            bit = bits[size] = waiting[at[size]]
            at[size] += 1
            single, cycles = lone[size], loops[size] - 1
            for edge in range(first_edge[bit], first_edge[bit + 1]):
                before = degree[checks[edge]]
                single += np.int64(before == 0) - np.int64(before == 1)
                cycles += before > 0
                degree[checks[edge]] += 1
            size += 1
            lone[size], loops[size], end[size] = single, cycles, end[size - 1]
            if traps(size, single, cycles, ways_out):
                found.extend((lane, single, cycles))
                for k in range(LARGEST_TRAPPING_SET):
                    found.append(bits[k] if k < size else -1)
            at[size] = end[size]
            if size < largest and (size == 1 or single - most * (largest - size) < ways_out):
                at[size] = at[size - 1]
                for edge in range(first_edge[bit], first_edge[bit + 1]):
                    for socket in range(first_socket[checks[edge]], first_socket[checks[edge] + 1]):
                        other = sockets[socket]
                        if not seen[other] and is_set(erased, other, lane):
                            waiting[end[size]], seen[other] = other, True
                            end[size] += 1
        seen[root] = False
    return np.array(found)
