"""Runs BP's flooding schedule in all lanes at once, under full BP or a window of either shape.

An iteration goes along the chain once. Each check is read as the iteration found it, and what it
frees waits in a queue until no check that is still to be read can see those bits. Positions where
nothing has changed are skipped, by the masks `pending` and `live` of the peeling decoder.
"""

import numpy as np
from numpy.typing import NDArray

from numeric.decoders.decoder import Decoder
from numeric.decoders.sliced.check import count_check
from numeric.decoders.sliced.lanes import (
    Rows,
    any_set,
    count_set,
    empty_rows,
    load,
    no_lanes,
    store,
)
from numeric.graph import Graph
from numeric.jit import kernel

_UNLIMITED = 2**62


class Flooding:
    """Decodes `erased` in place. It has a row for each bit, and a last one of zeros.

    `iterations` sums over the lanes those that recovered a bit. In an unterminated chain it counts
    the windows whose rear, or under full BP the checks, lie in the first L positions.
    """

    def __init__(self, graph: Graph, erased: Rows) -> None:
        self.iterations = 0
        self._graph, self._erased, self._done = graph, erased, 0
        pending, live, moved = (empty_rows(graph.check_positions, erased.dtype) for _ in range(3))
        pending[:] = live[:] = np.iinfo(erased.dtype).max
        self._masks = pending, live, moved
        first, reach = graph.first_check, min(graph.memory + 1, graph.check_positions)
        length = 1 << int((first[reach:] - first[:-reach]).max()).bit_length()
        self._queue = empty_rows(length, erased.dtype), np.empty(length, np.uint32)

    def run(self, decoder: Decoder) -> None:
        """Decode. Under full BP it may be run again with a higher limit, and goes on to that."""
        graph, end = self._graph, self._graph.check_positions
        limit = decoder.iterations or _UNLIMITED
        counted = graph.code.L if graph.code.termination == "unterminated" else end
        if decoder.window is None:
            self._iterate(0, end, 0, limit - self._done, counted)
            self._done = limit
            return
        for rear in range(graph.positions if decoder.square else end):
            self._iterate(
                rear,
                min(rear + decoder.window, end),
                rear * graph.N if decoder.square else 0,
                limit if rear else decoder.first_iterations or _UNLIMITED,
                end if rear < counted else 0,
            )

    def _iterate(self, rear: int, front: int, oldest: int, limit: int, counted: int) -> None:
        graph = self._graph
        tables = graph.first_check, graph.first_socket, graph.sockets, graph.memory
        state = self._erased, *self._masks, *self._queue
        self.iterations += _iterate(*tables, *state, rear, front, oldest, limit, counted)


@kernel()
def _iterate(
    first_check: NDArray[np.int64],
    first_socket: NDArray[np.uint32],
    sockets: NDArray[np.uint32],
    memory: int,
    erased: Rows,
    pending: Rows,
    live: Rows,
    moved: Rows,
    freed: Rows,
    freeing: NDArray[np.uint32],
    rear: int,
    front: int,
    oldest: int,
    limit: int,
    counted: int,
) -> int:
    """Iterate on the positions from `rear` to `front`. Bits before `oldest` are final."""
    wrap, total, tail, head = len(freeing) - 1, 0, 0, 0
    queued = np.empty(front - rear, np.int64)
    for _ in range(limit):
        for u in range(rear, front + memory):
            if u < front:
                gained = no_lanes(erased)
                if any_set(load(pending, u) & load(live, u)):
                    stuck, guarded = no_lanes(erased), oldest > 0 and u < rear + memory
                    for check in range(first_check[u], first_check[u + 1]):
                        first, last = first_socket[check], first_socket[check + 1]
                        one, two = count_check(erased, sockets, first, last - first)
                        lanes = one ^ two
                        if guarded:
                            for socket in range(first, last):
                                if sockets[socket] < oldest:
                                    lanes &= load(erased, sockets[socket]) ^ -1
                        stuck |= two
                        gained |= lanes
                        store(freed, head & wrap, lanes)
                        freeing[np.uint64(head & wrap)] = check
                        head += any_set(lanes)
                    store(live, u, stuck)
                store(pending, u, 0)
                store(moved, u, gained)
                queued[u - rear] = head
            while u - memory >= rear and tail < queued[u - memory - rear]:
                check, kept = freeing[np.uint64(tail & wrap)], load(freed, tail & wrap) ^ -1
                for socket in range(first_socket[check], first_socket[check + 1]):
                    store(erased, sockets[socket], load(erased, sockets[socket]) & kept)
                tail += 1

        anywhere, tallied = no_lanes(erased), no_lanes(erased)
        for u in range(rear, front):
            gained = load(moved, u)
            if any_set(gained):
                anywhere |= gained
                if u < counted:
                    tallied |= gained
                for v in range(max(u - memory, 0), min(u + memory + 1, len(pending))):
                    store(pending, v, load(pending, v) | gained)
        total += count_set(tallied)
        if not any_set(anywhere):
            break
    return total
