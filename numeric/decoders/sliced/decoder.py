"""The peeling decoder of Luby et al., bit-sliced: it peels all lanes at once.

What stays erased does not depend on the order of the checks, so the order is chosen for speed. A
band of positions follows the decoding waves, and two masks for each check position say where work
is left: `pending`, the lanes in which a bit nearby was recovered since the position was last
swept, and `live`, the lanes in which it then still had erased bits.
"""

from typing import NamedTuple

import numpy as np
from llvmlite.binding import get_host_cpu_features
from numpy.typing import DTypeLike, NDArray

from numeric.decoders.sliced.check import free_run, peel_run, scan_run
from numeric.decoders.sliced.narrowing import halves, narrow, widen
from numeric.decoders.sliced.runs import LONGEST_RUN, Runs, run_at, runs_of
from numeric.graph import KNOWN, Graph
from numeric.jit import kernel
from numeric.lanes import (
    WORDS,
    Rows,
    any_set,
    count_set,
    empty_rows,
    load,
    most_in_a_word,
    no_lanes,
    store,
)

# Without 512-bit registers two halves are quicker than the whole, as each fits the cache better.
WHOLE_ROWS = bool(get_host_cpu_features().get("avx512f"))

# A band holds a wave and so many more positions, over which the lanes drift apart. Those are swept
# only once in so many turns: they hardly speed the slowest wave, and that is what a band waits for.
_DRIFT = 7
_TURNS_AHEAD = 4

# The first pass waits only so long for its last two lanes. It leaves them behind while they fit
# one quarter row in the next pass, and only within a few bands of where that pass begins.
_PATIENCE_SWEEPS = 2
_MOST_LEFT_BEHIND = 80
_SKIPPING_BANDS = 5

_LOOKS = 64  # at most, in one pass, at whether narrower rows will do

# Writing every check's bits pays only where one check in this many frees some.
_BUSY = 2.5


class Pass(NamedTuple):
    """How a band of positions slides along the chain."""

    width: int
    wave: int  # the positions at its rear that are swept at every turn
    leftward: bool = False
    follows: bool = False  # only the waves from where it begins, leaving each lane once it stalls
    skips_stragglers: bool = False
    regroups: bool = False  # it stops once the lanes that it follows fit in half the width


def decode(graph: Graph, erased: Rows, window: int | None = None) -> None:
    """Decode in place. `erased` has a row for each bit, and a last one of zeros.

    A window slides along the chain once. For full BP a band follows the waves from each end, and
    then goes to and fro until nothing moves. Each pass takes only the lanes left unfinished.
    """
    shape = (graph.bits + 1, WORDS)
    if erased.shape != shape or not erased.flags.c_contiguous:
        raise ValueError(f"erased must be contiguous words of shape {shape}, got {erased.shape}")
    end = graph.check_positions
    masks = empty_rows(2 * end + 1, erased.dtype)  # pending, live, and the lanes of the next pass
    _start(erased, masks)
    runs = runs_of(graph)
    if window is not None and window < end:
        _pass(runs, erased, masks, Pass(window, window))
        return
    wave, doped, passes = max(2 * graph.memory + 3, 9), KNOWN in graph.roles, 0
    while masks[-1].any():
        # A doping point starts new waves, so there a lane that has stalled is not done with.
        follows, leftward = passes < (1 if doped else 2), passes % 2 == 1
        how = Pass(wave + _DRIFT, wave, leftward, follows, passes == 0, follows and not doped)
        while masks[-1].any():
            _pass(runs, erased, masks, how)
            how = how._replace(skips_stragglers=False)
        masks[-1] = np.bitwise_or.reduce(masks[:end] & masks[end:-1])
        passes += 1


def _pass(runs: Runs, erased: Rows, masks: Rows, how: Pass) -> None:
    """Slide over the lanes of the last mask, in the narrowest rows that hold them."""
    lanes = masks[-1]
    groups = halves(lanes) if lanes.dtype == np.uint64 else []
    if not groups or (WHOLE_ROWS and len(groups) == 2):
        _slide(runs, erased, masks, how if groups else how._replace(regroups=False))
        return
    word: DTypeLike = np.uint32
    if all(part.bit_count() <= 16 for part in lanes.tolist()):
        word, how = np.uint16, how._replace(regroups=False)
    for group in groups:
        narrowed = narrow(erased, group, word), narrow(masks, group, word)
        _slide(runs, *narrowed, how)
        widen(narrowed[0], erased, group)
        widen(narrowed[1], masks, group)
        del narrowed  # before the next one is made


@kernel()
def _start(erased: Rows, masks: Rows) -> None:
    lanes = no_lanes(erased)
    for bit in range(len(erased)):
        lanes |= load(erased, bit)
    for row in range(len(masks)):
        store(masks, row, lanes)


@kernel()
def _slide(runs: Runs, erased: Rows, masks: Rows, how: Pass) -> None:
    """Slide a band along the chain, leaving each position when it has no more to give.

    That is when every lane has either no erased bit there, or no move left in the band. The other
    lanes need not have come to rest: they lose nothing by going on in the next band. The last mask
    is left with the lanes that are still to be followed, if the pass stops to regroup them.
    """
    positions = len(masks) // 2
    pending, live = masks[:positions], masks[positions:-1]
    store(masks, 2 * positions, 0)
    end, step = (positions - 1, -1) if how.leftward else (0, 1)
    left_behind, followed, turn = no_lanes(erased), no_lanes(erased) ^ -1, 0
    freed = np.empty((LONGEST_RUN + 1, WORDS), erased.dtype)
    firsts, busy = np.empty(LONGEST_RUN + 1, np.int64), np.ones(len(runs.table), np.bool_)
    for rear in range(positions):
        front = min(rear + how.width, positions)
        if how.regroups and front < positions and rear % (1 + positions // _LOOKS) == 0:
            unfinished = no_lanes(erased)
            for u in range(positions):
                unfinished |= load(pending, u) & load(live, u)
            if most_in_a_word(followed & unfinished) <= 4 * erased.itemsize:
                store(masks, 2 * positions, followed & unfinished)
                return
        hurries = how.skips_stragglers and positions - rear <= _SKIPPING_BANDS * how.width
        impatient = hurries and count_set(left_behind) < _MOST_LEFT_BEHIND
        waited = 0
        while True:
            waiting = load(live, end + step * rear) & (left_behind ^ -1)
            moving = no_lanes(erased)
            for k in range(rear, front):
                moving |= load(pending, end + step * k) & load(live, end + step * k) & waiting
            waited += impatient and count_set(moving) <= 2
            if waited > _PATIENCE_SWEEPS or not any_set(moving):
                break
            rests = turn % _TURNS_AHEAD and front < positions  # the far end has a wave of its own
            for k in range(rear, rear + how.wave if rests else front):
                u = end + step * k
                if any_set(load(pending, u) & load(live, u) & waiting):
                    soon = u - 1 - runs.memory if how.leftward else u + 1
                    _sweep(runs, erased, pending, live, u, soon, busy, freed, firsts)
            turn += 1
        if how.follows:
            left_behind |= waiting
            followed &= (waiting ^ -1) | moving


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
