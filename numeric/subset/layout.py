"""A code and a decoder as the tables that the sampler's kernels read.

An ensemble's chain is padded with w positions of known bits before it, and with as many after it as
fill its last checks. All its check positions are then alike, and can change places. Positions,
bits and checks are numbered with that padding. A matrix has none.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import Code, CoupledCode
from numeric.decoders.decoder import Decoder
from numeric.errors import InputError
from numeric.graph import KNOWN, PUNCTURED, SENT, Graph, bit_roles, chain_positions, sample_graph

MAX_EDGES = 2**24

COUNTED, UNCOUNTED = 3, 1
"""The mark of an erased bit that was sent, and of a punctured one. A known bit has 0."""

_NO_LIMIT = 2**62


class Pools(NamedTuple):
    """Which edges may exchange their checks: those of one edge type at one check position.

    A row of `members` has an edge and its bit, counted from the first of that check position. A row
    of `slots`, one for each edge of a position's bits, has its shift and its range in `members`.
    """

    members: NDArray[np.int32]
    slots: NDArray[np.int32]
    parallel: bool  # whether a bit could meet a check twice


class Layout(NamedTuple):
    """The sizes, the decoder's schedule, and what counts as a failure."""

    N: int
    memory: int
    start: int  # the first position that is not padding
    bit_end: int  # the end of the bit positions,
    check_end: int  # of the check positions that may be used,
    counted_end: int  # of those in which errors count,
    watched_end: int  # and of those in which the size of a failure is taken
    least: int  # a frame fails when this many sent bits stay erased
    window: int
    rear_end: int
    first_iterations: int
    iterations: int
    square: bool
    classic: bool  # otherwise a frame also fails when it has lost a bit and could have gone on
    ensemble: bool
    count_bits: int  # of a check's word, which hold its number of erased bits
    first_edge: NDArray[np.uint32]  # of each bit
    first_check: NDArray[np.int64]  # of each position
    marks: NDArray[np.uint8]  # of each bit, when it is erased
    edges: NDArray[np.uint32]  # the checks of each bit in the matrix, or in one member
    pools: Pools


def layout_of(code: Code, decoder: Decoder, least: int) -> Layout:
    """Lay out a code, or refuse one whose population of frames would not fit in memory."""
    positions = chain_positions(code, decoder.window)
    if isinstance(code, CoupledCode):
        if code.ending.endless and decoder.window is None:
            positions += code.doping_period or 0  # the next doping point sends a wave back
        length = positions + code.memory * code.ending.closed
        N, memory, start = code.block_length(), code.memory, code.memory
        _check_size(int(length * N * sum(code.coupling.edge_shares)))
        tables = _ensemble_tables(code, positions, length)
    else:
        graph = sample_graph(code, 0)
        N, memory, start, length = graph.N, graph.memory, 0, graph.check_positions
        _check_size(len(graph.sockets))
        tables = _matrix_tables(graph)
    first_edge, first_check, roles, edges, pools = tables
    marks = np.select([roles == SENT, roles == PUNCTURED], [COUNTED, UNCOUNTED]).astype(np.uint8)
    count_bits = int(np.bincount(edges).max(initial=1)).bit_length()
    if len(marks) >= 2 ** (32 - count_bits):
        raise InputError(
            "the bits times the largest check degree must be under 2³¹ for subset simulation, "
            f"got {len(first_edge) - 1} bits and a degree of {np.bincount(edges).max()}"
        )

    window = min(decoder.window or length, length)
    rears = length - window + 1 if decoder.classic else positions if decoder.square else length
    return Layout(
        N=N,
        memory=memory,
        start=start,
        bit_end=start + positions,
        check_end=start + length,
        counted_end=start + code.L,
        watched_end=start + min(positions, code.L + memory + 1),
        least=least,
        window=window,
        rear_end=start + (1 if decoder.window is None else rears),
        first_iterations=decoder.first_iterations or decoder.iterations or _NO_LIMIT,
        iterations=decoder.iterations or _NO_LIMIT,
        square=decoder.square,
        classic=decoder.classic,
        ensemble=isinstance(code, CoupledCode),
        count_bits=count_bits,
        first_edge=first_edge,
        first_check=first_check,
        marks=marks,
        edges=edges,
        pools=pools,
    )


def _check_size(edges: int) -> None:
    if edges > MAX_EDGES:
        raise InputError(
            f"L and N must give at most {MAX_EDGES} edges for subset simulation, got {edges}"
        )


def _matrix_tables(graph: Graph) -> tuple[Any, ...]:
    first_edge, edges = graph.edges
    first_check = np.pad(graph.first_check, (0, graph.memory + graph.positions), "edge")
    pools = Pools(np.zeros((0, 2), np.int32), np.zeros((0, 3), np.int32), False)
    return first_edge.copy(), first_check, graph.roles, edges.copy(), pools


def _ensemble_tables(code: CoupledCode, positions: int, length: int) -> tuple[Any, ...]:
    coupling, N, w = code.coupling, code.block_length(), code.memory
    sizes = [int(bit.share * N) for bit in coupling.bits]
    degrees = np.repeat([len(bit.edges) for bit in coupling.bits], sizes)
    kinds = zip(coupling.bits, sizes, strict=True)
    pool, shift = np.concatenate([np.tile(bit.edges, (size, 1)) for bit, size in kinds]).T
    owner = np.repeat(np.arange(N), degrees)

    order = np.argsort(pool, kind="stable")
    bounds = np.searchsorted(pool[order], np.arange(pool.max() + 2))
    members = np.stack([order - shift[order] * len(pool), owner[order] - shift[order] * N], 1)
    slots = np.stack([shift, bounds[pool], bounds[pool + 1]], 1)

    # Edge type e begins at check e of its row, so that parallel edges meet different checks.
    check, M, row_of = np.empty(len(pool), np.int64), 0, {}
    for row, kind in enumerate(coupling.checks):
        size = int(kind.share * N)
        for edge, _ in kind.sockets:
            edges = order[bounds[edge] : bounds[edge + 1]]
            check[edges], row_of[edge] = M + (np.arange(len(edges)) + edge) % size, row
        M += size
    parallel = any(len({(row_of[e], k) for e, k in b.edges}) < len(b.edges) for b in coupling.bits)

    return (
        np.concatenate([[0], np.cumsum(np.tile(degrees, w + length))]).astype(np.uint32),
        np.arange(2 * w + length + 1) * M,
        np.pad(
            bit_roles(code, positions), (w * N, (length - positions) * N), constant_values=KNOWN
        ),
        (check + (np.arange(w + length)[:, None] + shift) * M).astype(np.uint32).ravel(),
        Pools(members.astype(np.int32), slots.astype(np.int32), parallel),
    )
