"""Matches the sockets of a coupled ensemble at random, so that no bit meets a check twice."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from numeric.codes.coupling import Coupling
from numeric.jit import kernel
from numeric.streams import below, draw

Table = NDArray[np.int64]


def deal_sockets(
    coupling: Coupling, N: int, positions: int, closing: int, key: np.uint64
) -> NDArray[np.uint32]:
    """A row of sockets for each check position: `positions` of them, and `closing` more."""
    hands, bundles = _plan(coupling, N)
    sockets = np.empty((positions + closing, int(hands[:, -1].sum())), np.uint32)
    _deal(sockets, hands, positions, N, key)
    if len(bundles):
        _part(sockets, bundles, positions * N, np.uint64(draw(key, -1)))
    return sockets


@lru_cache
def _plan(coupling: Coupling, N: int) -> tuple[Table, Table]:
    """Which bits are dealt to which sockets of a row, and which edges run side by side.

    An edge type's sockets are evenly spaced. A hand is (first socket, spacing, sockets filled by
    earlier hands, shift, first bit, bits). A bundle is (first socket, spacing, checks, edges), for
    the edges from one column to one row, which have neighbouring sockets.
    """
    places, start = {}, 0
    for check in coupling.checks:
        for offset, (edge, count) in enumerate(check.sockets):
            places[edge] = start + offset, check.degree // count, start
        start += int(check.share * N) * check.degree

    hands, bundles, filled, first = [], [], dict.fromkeys(places, 0), 0
    for bit in coupling.bits:
        bits = int(bit.share * N)
        parallel: dict[tuple[int, int], list[int]] = {}
        for edge, shift in bit.edges:
            socket, spacing, row = places[edge]
            hands.append((socket, spacing, filled[edge], shift, first, bits))
            filled[edge] += bits
            parallel.setdefault((shift, row), []).append(edge)
        bundles += [(*places[e[0]][:2], bits, len(e)) for e in parallel.values() if len(e) > 1]
        first += bits
    return np.array(hands, np.int64), np.array(bundles, np.int64).reshape(-1, 4)


@kernel()
def _deal(
    sockets: NDArray[np.uint32], hands: Table, positions: int, N: int, key: np.uint64
) -> None:
    """Shuffle the sockets of each edge type among the bits that it serves, inside out."""
    for u in range(len(sockets)):
        row, stream, drawn = sockets[u], draw(key, u), 0
        for hand in range(len(hands)):
            start, spacing, filled, shift, first, bits = hands[hand]
            i = u - shift
            bit, step = (i * N + first, 1) if 0 <= i < positions else (positions * N, 0)
            for n in range(bits):
                chosen = np.int64(below(draw(stream, drawn + n), filled + n + 1))
                place = np.uint64(start + chosen * spacing)
                row[np.uint64(start + (filled + n) * spacing)] = row[place]
                row[place] = bit + step * n
            drawn += bits


@kernel()
def _part(sockets: NDArray[np.uint32], bundles: Table, empty: int, key: np.uint64) -> None:
    """Where parallel edges join a bit to one check twice, exchange one with another check's."""
    for u in range(len(sockets)):
        row, stream, drawn = sockets[u], draw(key, u), 0
        for bundle in range(len(bundles)):
            start, spacing, checks, edges = bundles[bundle]
            if row[start] == empty:
                continue
            if checks < 2 * edges:
                # An exchange may not exist. Rotations of the first edge's order always part them.
                for k in range(1, edges):
                    for c in range(checks):
                        row[start + c * spacing + k] = row[start + (c + k) % checks * spacing]
                continue
            for k in range(1, edges):
                for c in range(checks):
                    here = start + c * spacing
                    while _holds(row, here, k, row[here + k]):
                        there = start + np.int64(below(draw(stream, drawn), checks)) * spacing
                        drawn += 1
                        if not _holds(row, there, k, row[here + k]):
                            row[here + k], row[there + k] = row[there + k], row[here + k]


@kernel()
def _holds(row: NDArray[np.uint32], first: int, count: int, bit: np.uint32) -> bool:
    found = False
    for socket in range(first, first + count):
        found |= row[socket] == bit
    return found
