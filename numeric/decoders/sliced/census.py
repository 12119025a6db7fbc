"""Counts what the decoder left erased, lane by lane and position by position."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.decoders.sliced.lanes import LANES, WORDS, Rows, any_set, load, no_lanes, store
from numeric.graph import Graph
from numeric.jit import kernel

Census = NDArray[np.int32]
"""A number of bits for each position and lane."""


_POSITIONS_AT_ONCE = 1024  # a census takes 4 kB for each, however small N is


class Losses(NamedTuple):
    """For each lane: its erased bits and blocks, and the bits with a few more positions."""

    bits: NDArray[np.int64]
    blocks: NDArray[np.int64]
    bits_with_foot: NDArray[np.int64]


def losses(graph: Graph, erased: Rows, counted: int, foot: int) -> tuple[Losses, Losses]:
    """The sums of both censuses over the first `counted` positions, and `foot` more."""
    sums, end = np.zeros((2, 3, LANES), np.int64), min(counted + foot, graph.positions)
    for first in range(0, end, _POSITIONS_AT_ONCE):
        parts = census(graph, erased, min(first + _POSITIONS_AT_ONCE, end), first)
        for total, part in zip(sums, parts, strict=True):
            _add_up(total, part, counted - first)
    return Losses(*sums[0]), Losses(*sums[1])


def census(graph: Graph, erased: Rows, positions: int, first: int = 0) -> tuple[Census, Census]:
    """The erased bits from `first` to `positions`: all, and those outside size-2 stopping sets."""
    N = graph.code.block_length()
    raw = _count(erased[first * N :], positions - first, N)
    unpaired = raw.copy()
    _drop_pairs(unpaired, first, graph.sockets, erased, N, graph.code.dv)
    return raw, unpaired


@kernel()
def _add_up(sums: NDArray[np.int64], counts: Census, counted: int) -> None:
    for i in range(len(counts)):
        for lane in range(LANES):
            sums[0, lane] += counts[i, lane] * (i < counted)
            sums[1, lane] += (counts[i, lane] > 0) * (i < counted)
            sums[2, lane] += counts[i, lane]


@kernel()
def _count(erased: Rows, positions: int, N: int) -> Census:
    counts = np.zeros((positions, LANES), np.int32)
    # Each byte of row r counts the lane at bit r of that byte, so it is emptied every 255 bits.
    sums = np.zeros((8, WORDS), np.uint64)
    for i in range(positions):
        for start in range(i * N, (i + 1) * N, 255):
            stop = min(start + 255, (i + 1) * N)
            while start < stop and not any_set(load(erased, start)):
                start += 1
            if start == stop:
                continue
            for bit in range(start, stop):
                lanes = load(erased, bit)
                for r in range(8):
                    store(sums, r, load(sums, r) + ((lanes >> r) & 0x0101010101010101))
            for r in range(8):
                for word in range(WORDS):
                    packed = np.int64(sums[r, word])
                    sums[r, word] = 0
                    if packed:
                        for byte in range(8):
                            counts[i, 64 * word + 8 * byte + r] += (packed >> 8 * byte) & 255
    return counts


@kernel()
def _drop_pairs(
    counts: Census, first: int, sockets: NDArray[np.uint32], erased: Rows, N: int, dv: int
) -> None:
    _, checks, dc = sockets.shape
    # The first two checks of each bit of one position; all other bits share the last entry.
    check_of = np.zeros((2, N + 1), np.int64)
    latest, earlier = np.empty(checks, np.int64), np.empty(N, np.int64)
    alone = np.empty((1, WORDS), np.uint64)
    for i in range(first, min(first + len(counts), len(sockets) - dv + 1)):
        most = 0
        for lane in range(LANES):
            most = max(most, counts[i - first, lane])
        if most < 2:
            continue
        for k in range(2):
            for c in range(checks):
                for j in range(dc):
                    check_of[k, min(np.uint64(sockets[i + k, c, j] - i * N), np.uint64(N))] = c
        latest[:] = -1
        for n in range(N):
            m = earlier[n] = latest[check_of[0, n]]
            latest[check_of[0, n]] = n
            while m >= 0:
                if check_of[1, m] == check_of[1, n]:
                    _alone_together(alone, sockets, erased, i, dv, i * N + m, i * N + n)
                    if any_set(load(alone, 0)):
                        for lane in range(LANES):
                            paired = np.int64(alone[0, lane // 64]) >> lane % 64 & 1
                            counts[i - first, lane] -= 2 * paired
                m = earlier[m]


@kernel()
def _alone_together(
    alone: Rows, sockets: NDArray[np.uint32], erased: Rows, i: int, dv: int, a: int, b: int
) -> None:
    """Store the lanes in which bits a and b of position i are alone on the same dv checks."""
    dc = sockets.shape[2]
    lanes = load(erased, a) & load(erased, b)
    for u in range(i + dv - 1, i - 1, -1):
        if not any_set(lanes):
            break
        row = sockets[u].reshape(-1)
        socket = 0
        while row[socket] != a:
            socket += 1
        shared = False
        for bit in sockets[u, socket // dc]:
            shared |= bit == b
            if bit != a and bit != b:
                lanes &= load(erased, bit) ^ -1
        if not shared:
            lanes = no_lanes(erased)
    store(alone, 0, lanes)
