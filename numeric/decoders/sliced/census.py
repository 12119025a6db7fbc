"""Counts the sent bits and the blocks that the decoder left erased, lane by lane."""

import numpy as np
from numpy.typing import NDArray

from numeric.decoders.sliced.pairs import Pairs
from numeric.graph import SENT, Graph
from numeric.jit import kernel
from numeric.lanes import WORDS, Rows, any_set, empty_rows, load, no_lanes, store

Losses = NDArray[np.int32]
"""Indexed by [UNPAIRED or RAW, BITS or BLOCKS or WATCHED, lane]."""

UNPAIRED, RAW = range(2)
BITS, BLOCKS, WATCHED = range(3)


def census(graph: Graph, erased: Rows, pairs: Pairs | None) -> Losses:
    """The losses in the first L positions, without the size-2 stopping sets of `pairs` and with.

    WATCHED counts the bits of w + 1 more positions of an unterminated chain, so that a wave that
    stalls with only its rear among the first L is seen to be large.
    """
    raw = unpaired = losses_by_block(graph, erased)[0]
    if pairs is not None and raw[BITS].any():
        bits, lanes = pairs.paired(erased)
        if lanes.any():
            erased[bits] ^= lanes
            unpaired = losses_by_block(graph, erased)[0]
            erased[bits] ^= lanes
    return np.array([unpaired, raw])


def losses_by_block(graph: Graph, erased: Rows) -> tuple[NDArray[np.int32], Rows]:
    """BITS, BLOCKS and WATCHED by lane; and for each counted position, the lanes that lose it."""
    L = graph.code.L
    end = min(L + graph.memory + 1, graph.positions)
    counts, blocks = losses_within(graph, erased, range(L))
    beyond = losses_within(graph, erased, range(L, end))[0][BITS] if end > L else 0
    return np.array([*counts, counts[BITS] + beyond]), blocks


def losses_within(graph: Graph, erased: Rows, positions: range) -> tuple[NDArray[np.int32], Rows]:
    """The same without WATCHED, for these positions alone."""
    counts, first = np.zeros((2, 8 * erased.strides[0]), np.int32), positions.start * graph.N
    blocks, sent = empty_rows(len(positions), erased.dtype), np.full(len(positions), SENT, np.uint8)
    _count(counts[BITS], blocks, erased[first:], graph.roles[first:], graph.N)
    _count(counts[BLOCKS], empty_rows(1, erased.dtype), blocks, sent, len(positions))
    return counts, blocks


@kernel()
def _count(
    counts: NDArray[np.int32], blocks: Rows, erased: Rows, roles: NDArray[np.uint8], N: int
) -> None:
    """Add each lane's sent bits to `counts`, and mark the lanes that have some in each block."""
    size = erased.itemsize
    # Each byte of row r counts the lane at bit r of that byte, so it is emptied every 255 bits.
    sums = np.zeros((8, WORDS), erased.dtype)
    packed, added = sums.view(np.uint8), 0
    for i in range(len(blocks)):
        block = no_lanes(erased)
        for bit in range(i * N, (i + 1) * N):
            lanes = load(erased, bit)
            if any_set(lanes) and roles[bit] == SENT:
                block |= lanes
                for r in range(8):
                    store(sums, r, load(sums, r) + ((lanes >> r) & 0x0101010101010101))
                added += 1
            if added == 255 or (added and bit + 1 == len(blocks) * N):
                for r in range(8):
                    for byte in range(WORDS * size):
                        counts[8 * byte + r] += packed[r, byte]
                    store(sums, r, 0)
                added = 0
        store(blocks, i, block)
