"""Peels all lanes at once.

What stays erased does not depend on the order of the checks, so the order is chosen for speed. A
band of positions follows the decoding waves, and two masks for each check position say where work
is left: `pending`, the lanes in which a bit nearby was recovered since the position was last
swept, and `live`, the lanes in which it then still had erased bits.
"""

import numpy as np
from llvmlite.binding import get_host_cpu_features
from numpy.typing import NDArray

from numeric.decoders.sliced.check import free_run, peel_run, scan_run
from numeric.decoders.sliced.lanes import (
    WORDS,
    Rows,
    any_set,
    count_set,
    empty_rows,
    load,
    no_lanes,
    store,
)
from numeric.decoders.sliced.narrowing import halves, narrow, widen
from numeric.decoders.sliced.runs import LONGEST_RUN, Runs, run_at, runs_of
from numeric.graph import Graph
from numeric.jit import kernel

# Without 512-bit registers two halves are quicker than the whole, as each fits the cache better.
WHOLE_ROWS = bool(get_host_cpu_features().get("avx512f"))

# The first pass waits only so long for its last two lanes. It leaves them behind while they fit
# one half row in the next pass, and only within a few bands of where that pass begins.
_PATIENCE_SWEEPS = 2
_MOST_LEFT_BEHIND = 80
_SKIPPING_BANDS = 6

# Writing every check's bits pays only where one check in this many frees some.
_BUSY = 2.5


def decode(graph: Graph, erased: Rows, window: int | None = None) -> None:
    """Decode in place. `erased` has a row for each bit, and a last one of zeros.

    A window slides along the chain once. For full BP a band goes to and fro until nothing moves,
    and each pass takes only the lanes that the last one left unfinished.
    """
    shape = (graph.bits + 1, WORDS)
    if erased.shape != shape or not erased.flags.c_contiguous:
        raise ValueError(f"erased must be contiguous words of shape {shape}, got {erased.shape}")
    end = graph.check_positions
    state = erased, empty_rows(end, erased.dtype), empty_rows(end, erased.dtype)
    _start(*state)
    runs = runs_of(graph)
    if window is not None and window < end:
        _pass(runs, state, window, leftward=False, skips_stragglers=False)
        return
    band = max(2 * graph.memory + 5, 12)  # a wave, and room for the lanes to drift apart
    passes = 0
    while _pass(runs, state, band, leftward=passes % 2 == 1, skips_stragglers=passes == 0):
        passes += 1


def _pass(
    runs: Runs, state: tuple[Rows, Rows, Rows], width: int, leftward: bool, skips_stragglers: bool
) -> bool:
    """Slide once over the unfinished lanes, and say whether there were any."""
    _, pending, live = state
    unfinished = np.bitwise_or.reduce(pending & live)
    if not unfinished.any():
        return False
    groups = halves(unfinished) if unfinished.dtype == np.uint64 else []
    if not groups or (WHOLE_ROWS and len(groups) == 2):
        _slide(runs, *state, width, leftward, skips_stragglers)
        return True
    for masks in groups:
        half = narrow(state[0], masks), narrow(pending, masks), narrow(live, masks)
        _slide(runs, *half, width, leftward, skips_stragglers)
        for narrowed, rows in zip(half, state, strict=True):
            widen(narrowed, rows, masks)
        del half  # before the next one is made
    return True


@kernel()
def _start(erased: Rows, pending: Rows, live: Rows) -> None:
    lanes = no_lanes(erased)
    for bit in range(len(erased)):
        lanes |= load(erased, bit)
    for u in range(len(live)):
        store(pending, u, lanes)
        store(live, u, lanes)


@kernel()
def _slide(
    runs: Runs,
    erased: Rows,
    pending: Rows,
    live: Rows,
    width: int,
    leftward: bool,
    skips_stragglers: bool,
) -> None:
    """Slide a window of `width` positions, leaving each one when it has no more to give.

    That is when every lane has either no erased bit there, or no move left in the window. The
    other lanes need not have come to rest: they lose nothing by going on in the next window. A
    pass that `skips_stragglers` waits neither for lanes that have stalled nor for the very slowest.
    """
    positions = len(live)
    end, step = (positions - 1, -1) if leftward else (0, 1)
    left_behind = no_lanes(erased)
    freed = np.empty((LONGEST_RUN + 1, WORDS), erased.dtype)
    firsts, busy = np.empty(LONGEST_RUN + 1, np.int64), np.ones(len(runs.table), np.bool_)
    for rear in range(positions):
        front = min(rear + width, positions)
        near_end = positions - rear <= _SKIPPING_BANDS * width
        impatient = skips_stragglers and near_end and count_set(left_behind) < _MOST_LEFT_BEHIND
        waited = 0
        while True:
            waiting = load(live, end + step * rear) & (left_behind ^ -1)
            moving = no_lanes(erased)
            for k in range(rear, front):
                moving |= load(pending, end + step * k) & load(live, end + step * k) & waiting
            waited += impatient and count_set(moving) <= 2
            if waited > _PATIENCE_SWEEPS or not any_set(moving):
                break
            for k in range(rear, front):
                u = end + step * k
                if any_set(load(pending, u) & load(live, u) & waiting):
                    soon = u - 1 - runs.memory if leftward else u + 1
                    _sweep(runs, erased, pending, live, u, soon, busy, freed, firsts)
        if skips_stragglers:
            left_behind |= waiting


@kernel(inline="always")
def _sweep(
    runs: Runs,
    erased: Rows,
    pending: Rows,
    live: Rows,
    u: int,
    soon: int,
    busy: NDArray[np.bool_],
    freed: Rows,
    firsts: NDArray[np.int64],
) -> None:
    """Peel each check of position u once. A run that was not `busy` last time is read first."""
    moved, stuck = no_lanes(erased), no_lanes(erased)
    for r in range(runs.first[u], runs.first[u + 1]):
        run = run_at(runs, r, soon)
        if busy[r]:
            gained, held, freeing = peel_run(erased, runs.sockets, run)
        else:
            gained, held, freeing = scan_run(erased, runs.sockets, run, freed, firsts, 0)
            free_run(erased, runs.sockets, run, freed, firsts, 0, freeing)
        busy[r] = _BUSY * freeing * run[2] > run[1] - run[0]
        moved |= gained
        stuck |= held
    store(pending, u, 0)
    store(live, u, stuck)
    for v in range(max(u - runs.memory, 0), min(u + runs.memory + 1, len(live))):
        store(pending, v, load(pending, v) | moved)
