"""Runs BP's flooding schedule in all lanes at once, under full BP or a window of either shape.

An iteration goes along the chain once. Each check is read as the iteration found it, and what it
frees waits in a queue until no check that is still to be read can see those bits. Positions where
nothing has changed are skipped, by the masks `pending` and `live` of the peeling decoder.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric.decoders.decoder import Decoder
from numeric.decoders.sliced.check import free_run, scan_run
from numeric.decoders.sliced.runs import LONGEST_RUN, Runs, run_at, runs_of
from numeric.graph import Graph
from numeric.jit import kernel
from numeric.lanes import (
    Rows,
    any_set,
    count_set,
    empty_rows,
    load,
    no_lanes,
    store,
)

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
        length = int((first[reach:] - first[:-reach]).max()) + 2 * LONGEST_RUN + 2
        self._queue = empty_rows(length, erased.dtype), np.empty(length, np.int64)
        self._runs = runs_of(graph)

    def run(self, decoder: Decoder) -> None:
        """Decode. Under full BP it may be run again with a higher limit, and goes on to that."""
        graph, end = self._graph, self._graph.check_positions
        limit = decoder.iterations or _UNLIMITED
        counted = graph.code.L if graph.code.ending.endless else end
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
        state = self._erased, *self._masks, *self._queue
        self.iterations += _iterate(self._runs, *state, rear, front, oldest, limit, counted)


@kernel()
def _iterate(
    runs: Runs,
    erased: Rows,
    pending: Rows,
    live: Rows,
    moved: Rows,
    freed: Rows,
    firsts: NDArray[np.int64],
    rear: int,
    front: int,
    oldest: int,
    limit: int,
    counted: int,
) -> int:
    """Iterate on the positions from `rear` to `front`. Bits before `oldest` are final."""
    first_run, sockets, memory = runs.first, runs.sockets, runs.memory
    offset, total, head = first_run[rear], 0, 0
    queued = np.empty((first_run[front] - offset, 2), np.int64)  # each run's tail and head
    for _ in range(limit):
        for u in range(rear, front + memory):
            if u < front:
                gained, stuck = no_lanes(erased), no_lanes(erased)
                due = any_set(load(pending, u) & load(live, u))
                for r in range(first_run[u], first_run[u + 1]):
                    head = tail = head if head + LONGEST_RUN < len(firsts) else 0
                    if due:
                        run = run_at(runs, r, u + 1)
                        lanes, held, head = scan_run(erased, sockets, run, freed, firsts, tail)
                        if oldest and u < rear + memory:
                            lanes = _spare(
                                erased, sockets, run[2], freed, firsts, tail, head, oldest
                            )
                        gained |= lanes
                        stuck |= held
                    queued[r - offset, 0], queued[r - offset, 1] = tail, head
                if due:
                    store(live, u, stuck)
                store(pending, u, 0)
                store(moved, u, gained)
            if u - memory >= rear:
                for r in range(first_run[u - memory], first_run[u - memory + 1]):
                    run = run_at(runs, r, u + 1)
                    start, stop = queued[r - offset, 0], queued[r - offset, 1]
                    free_run(erased, sockets, run, freed, firsts, start, stop)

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


@kernel()
def _spare(
    erased: Rows,
    sockets: NDArray[np.uint32],
    degree: int,
    freed: Rows,
    firsts: NDArray[np.int64],
    tail: int,
    head: int,
    oldest: int,
) -> Any:
    """Take back what the queued checks free before bit `oldest`, and return the lanes left."""
    gained = no_lanes(erased)
    for place in range(tail, head):
        lanes = load(freed, place)
        for socket in range(firsts[place], firsts[place] + degree):
            lanes &= (load(erased, sockets[socket]) & -np.int64(sockets[socket] < oldest)) ^ -1
        store(freed, place, lanes)
        gained |= lanes
    return gained
