"""Moves edges of a Tanner graph to places where they lie on no short cycle.

The graph is a base graph whose every edge stands for a circulant of size Z, which may be 1. A move
is a switching: it exchanges the bits of two sockets of one edge type and position, and draws their
shifts again, so the code stays in its ensemble.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.jit import kernel
from numeric.streams import below, draw

Indices = NDArray[np.int32]

BIT, SHIFT, EDGE = range(3)
_TRIES = 400


class Wiring(NamedTuple):
    """A base graph. Socket s may be exchanged with `start + k·spacing` for k below `count`."""

    first_socket: Indices
    check_of: Indices
    peers: Indices
    """(start, spacing, count) for each socket."""
    plugs: Indices
    """(bit, shift, edge) for each socket. An empty one has bit and edge −1."""
    first_edge: Indices
    socket_of: Indices
    Z: int


@kernel()
def move_edges(
    wiring: Wiring,
    sockets: Indices,
    girth: int,
    forced: bool,
    key: np.uint64,
    marks: Indices,
    budget: int,
) -> tuple[Indices, int]:
    """Move each edge that is on a cycle shorter than `girth`, or every one if `forced`.

    Returns for each socket the one to look at next, or −1, and the work done. When forced, that is
    its partner. Otherwise it is an edge that is still on a short cycle: where no clean exchange
    turns up, one that passes the cycle on to the partner lets the search walk.
    """
    plugs, after = wiring.plugs, sockets.copy()
    work = np.zeros(1, np.int64)
    for index, socket in enumerate(sockets):
        if work[0] > budget:
            break
        if not forced and not _on_short_cycle(wiring, socket, girth, marks, work):
            after[index] = -1
            continue
        stream, (start, spacing, count) = draw(key, index), wiring.peers[socket]
        for attempt in range(_TRIES):
            other = start + spacing * np.int64(below(draw(stream, 3 * attempt), count))
            shifts = plugs[socket, SHIFT], plugs[other, SHIFT]
            _exchange(wiring, socket, other)
            plugs[socket, SHIFT] = below(draw(stream, 3 * attempt + 1), wiring.Z)
            plugs[other, SHIFT] = below(draw(stream, 3 * attempt + 2), wiring.Z)
            walk = not forced and 2 * attempt >= _TRIES
            if not (
                _meets_twice(wiring, socket)
                or _meets_twice(wiring, other)
                or _on_short_cycle(wiring, other, girth, marks, work)
                or _on_short_cycle(wiring, socket, girth - 2 * walk, marks, work)
            ):
                after[index] = other if forced else socket if walk else -1
                break
            _exchange(wiring, socket, other)
            plugs[socket, SHIFT], plugs[other, SHIFT] = shifts
            work[0] += 10
    return after, work[0]


@kernel()
def _exchange(wiring: Wiring, socket: int, other: int) -> None:
    plugs = wiring.plugs
    for column in (BIT, EDGE):
        plugs[socket, column], plugs[other, column] = plugs[other, column], plugs[socket, column]
    if plugs[socket, EDGE] >= 0:
        wiring.socket_of[plugs[socket, EDGE]] = socket
    if plugs[other, EDGE] >= 0:
        wiring.socket_of[plugs[other, EDGE]] = other


@kernel()
def _meets_twice(wiring: Wiring, socket: int) -> bool:
    check, bit, times = wiring.check_of[socket], wiring.plugs[socket, BIT], 0
    for other in range(wiring.first_socket[check], wiring.first_socket[check + 1]):
        times += wiring.plugs[other, BIT] == bit
    return bool(bit >= 0 and times > 1)


@kernel()
def _on_short_cycle(
    wiring: Wiring, socket: int, girth: int, marks: Indices, work: NDArray[np.int64]
) -> bool:
    """Search from both ends of one copy of the edge, for another path between them.

    `marks` has three rows as long as the lifted nodes: zeros, which are left so, and two queues.
    """
    first_socket, check_of, _, plugs, first_edge, socket_of, Z = wiring
    if plugs[socket, BIT] < 0:
        return False
    bits = len(first_edge) - 1
    own_bit, own_check = (
        plugs[socket, BIT] * Z + plugs[socket, SHIFT],
        (bits + check_of[socket]) * Z,
    )
    marks[1, 0], marks[2, 0], marks[0, own_bit], marks[0, own_check] = own_bit, own_check, 1, 2
    side, head, tail, far_head, far_tail, met = 1, 0, 1, 0, 1, False
    for _ in range(girth - 3):
        if far_tail - far_head < tail - head:
            side, head, tail, far_head, far_tail = 3 - side, far_head, far_tail, head, tail
        level_end = tail
        while head < level_end and not met:
            node = marks[side, head]
            base, turn = divmod(node, Z)
            is_bit = base < bits
            first = first_edge[base] if is_bit else first_socket[base - bits]
            end = first_edge[base + 1] if is_bit else first_socket[base - bits + 1]
            head += 1
            work[0] += end - first
            for k in range(first, end):
                via = socket_of[k] if is_bit else k
                if plugs[via, BIT] < 0 or (via == socket and head == 1):
                    continue
                step = turn + (Z - plugs[via, SHIFT] if is_bit else plugs[via, SHIFT])
                block = bits + check_of[via] if is_bit else plugs[via, BIT]
                reached = block * Z + step - Z * (step >= Z)
                met |= marks[0, reached] == 3 - side
                if not marks[0, reached]:
                    marks[0, reached], marks[side, tail] = side, reached
                    tail += 1
    for k in range(tail):
        marks[0, marks[side, k]] = 0
    for k in range(far_tail):
        marks[0, marks[3 - side, k]] = 0
    return met
