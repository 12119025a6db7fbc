"""Builds one code of an ensemble: draws it, raises its girth, and breaks up small stopping sets."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, vstack

from numeric.codes.code import CoupledCode
from numeric.codes.matrix import Matrix
from numeric.errors import ConvergenceError
from numeric.graph import KNOWN, SENT, bit_roles
from numeric.matrices.draft import Draft
from numeric.matrices.stopping_sets import LARGEST_SIZE, Search, work_for
from numeric.streams import stream_key

Report = Callable[[float, str], None]

_WORK_FOR_GIRTH = 10**9
_WORK_FOR_DEMANDED_SIZES = 10**10
_ROUNDS_WITHOUT_GAIN = {"girth": 200, "demanded": 100, "beyond": 10}


def build(
    code: CoupledCode, girth: int, stopping_distance: int, seed: int, report: Report
) -> Matrix:
    """A matrix of at least this girth, and with no stopping set below `stopping_distance` bits.

    Larger stopping sets go too, size by size, for a few seconds of work.
    """
    draft = Draft(code, np.random.default_rng(stream_key(seed, *code.stream_path())))
    for goal in range(6, girth + 1, 2):
        if not _raise_girth(draft, goal, report):
            raise ConvergenceError(
                f"reached girth {goal - 2}, not {girth}, so nothing was written: take a larger N "
                f"or ask for --girth {goal - 2}"
            )
    spent, cost, work = 0, 0, work_for(len(draft.edges) * draft.Z) * 2 // 3
    for size in range(2, max(LARGEST_SIZE + 1, stopping_distance)):
        demanded = size < stopping_distance
        left = (_WORK_FOR_DEMANDED_SIZES if demanded else work) - spent
        if not demanded and 2 * cost > left:
            break
        report(0.2 + 0.8 * min(spent / work, 1), f"removing stopping sets of {size} bits")
        before = draft.state()
        cleared, cost = _clear(draft, size, girth, left, "demanded" if demanded else "beyond")
        spent += cost
        if not cleared and demanded:
            why = "; a truncated chain's last bits have few checks" * code.ending.cut
            raise ConvergenceError(
                f"reached girth {girth} and no stopping set below {size} bits, but could not rule "
                f"out those of {size}, so nothing was written{why}: take a larger N or ask for "
                f"--stopping-distance {size}"
            )
        if not cleared:
            draft.restore(before)
            break
    return _finished(code, draft.matrix())


def _raise_girth(draft: Draft, girth: int, report: Report) -> bool:
    edges = draft.edges
    end = draft.work + max(_WORK_FOR_GIRTH, 1000 * len(edges))
    fewest, idle = len(edges), 0
    while len(edges) and draft.work < end and idle < _ROUNDS_WITHOUT_GAIN["girth"]:
        report(0.1, f"girth {girth}: {len(edges)} edges to go")
        edges = draft.leave_cycles(edges, girth, end - draft.work)
        fewest, idle = (len(edges), 0) if len(edges) < fewest else (fewest, idle + 1)
    return not len(edges)


def _clear(draft: Draft, size: int, girth: int, budget: int, kind: str) -> tuple[bool, int]:
    """Break up every stopping set of up to `size` bits. Returns whether it did, and the work.

    A set that a move creates holds a moved bit, so only the first search covers the whole graph.
    """
    through, fewest, idle, spent = None, np.inf, 0, 0
    while idle < _ROUNDS_WITHOUT_GAIN[kind]:
        H = draft.matrix()
        search = Search(H, draft.Z)
        sets, complete = search.up_to(size, budget - spent, through)
        spent += search.work + 20 * H.nnz  # the matrix is built again each round
        if not (complete and len(sets)):
            return complete, spent
        fewest, idle = (len(sets), 0) if len(sets) < fewest else (fewest, idle + 1)
        before = draft.work
        through = draft.break_up(sets, girth, budget - spent)
        spent += draft.work - before
    return False, spent


def _finished(code: CoupledCode, H: csr_array) -> Matrix:
    """Leave out the empty checks. A doped bit is not sent, and gets a check that makes it 0."""
    roles = bit_roles(code, code.L)
    N, doped = code.block_length(), np.flatnonzero(roles == KNOWN)
    zeroing = csr_array(
        (np.ones(len(doped), np.int8), doped, np.arange(len(doped) + 1)), (len(doped), H.shape[1])
    )
    places = np.concatenate([np.arange(H.shape[0]) // code.checks_per_position(), doped // N])
    H = csr_array(vstack([H, zeroing]))[np.argsort(places, kind="stable")]
    return Matrix(H[np.flatnonzero(np.diff(H.indptr))], N, roles != SENT)
