"""Draws the edge permutations of a coupled ensemble, so that no bit meets a check twice.

This is the configuration model: a Fisher–Yates shuffle of each edge type's sockets at each check
position, after which switchings remove the double edges.
"""

from collections import Counter, defaultdict
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from numeric.codes.coupling import Coupling
from numeric.errors import InputError
from numeric.jit import kernel
from numeric.streams import below, draw

Table = NDArray[np.int64]

_SWITCHED, _ROTATED, _WHOLE_CHECKS = range(3)


def permute_edges(
    coupling: Coupling, N: int, positions: int, closing: int, key: np.uint64
) -> NDArray[np.uint32]:
    """A row of sockets for each check position: `positions` of them, and `closing` more."""
    groups, bundles = _plan(coupling, N)
    sockets = np.empty((positions + closing, int(groups[:, -1].sum())), np.uint32)
    _shuffle(sockets, groups, positions, N, key)
    if len(bundles):
        _part(sockets, bundles, positions * N, np.uint64(draw(key, -1)))
    return sockets


def socket_ranges(coupling: Coupling, N: int) -> dict[int, range]:
    """The sockets of each edge type in a row. The types of a check take its sockets in turn."""
    ranges, start = {}, 0
    for check in coupling.checks:
        if len({count for _, count in check.sockets}) > 1:
            raise InputError(
                "a check must have equally many sockets of each edge type to sample a graph, "
                f"got {check.sockets}"
            )
        end = start + int(check.share * N) * check.degree
        for offset, (edge, _) in enumerate(check.sockets):
            ranges[edge] = range(start + offset, end, len(check.sockets))
        start = end
    return ranges


@lru_cache
def _plan(coupling: Coupling, N: int) -> tuple[Table, Table]:
    """Which bits go to which sockets of a row, and in which sockets a bit may meet a check twice.

    A group is (first socket, spacing, sockets filled by earlier groups, shift, first bit, bits). A
    bundle is (first socket, spacing, checks, width, kind): `width` neighbouring sockets of each.
    """
    ranges = socket_ranges(coupling, N)
    check_of = {edge: check for check in coupling.checks for edge, _ in check.sockets}
    groups, bundles, filled, first = [], [], Counter[int](), 0
    for bit in coupling.bits:
        bits, parallel = int(bit.share * N), defaultdict(list)
        for edge, shift in bit.edges:
            groups.append((ranges[edge].start, ranges[edge].step, filled[edge], shift, first, bits))
            filled[edge] += bits
            parallel[shift, check_of[edge]].append(ranges[edge])
        bundles += [
            _bundle(own, bits, ranges[check.sockets[0][0]], check.degree)
            for (_, check), own in parallel.items()
            if len(own) > 1
        ]
        first += bits
    # Whole checks come last, since parting some of their sockets could join others again.
    bundles = sorted(dict.fromkeys(bundles), key=lambda bundle: bundle[-1] == _WHOLE_CHECKS)
    return np.array(groups, np.int64), np.array(bundles, np.int64).reshape(-1, 5)


def _bundle(own: list[range], bits: int, row: range, degree: int) -> tuple[int, ...]:
    """For parallel edges that have the sockets `own`, among the checks that begin with `row`."""
    first, edges, checks = own[0].start, len(own), (row.stop - row.start) // degree
    # A protograph's each have one socket of every check, side by side. Others may be anywhere.
    alone = bits == checks and own == [range(first + k, row.stop, degree) for k in range(edges)]
    least = edges if alone else degree * (edges - 1)  # so that a switching always exists
    if checks < least:
        raise InputError(
            f"N must give {least} checks of a type to part {edges} parallel edges, got {checks}"
        )
    if alone:
        return first, degree, checks, edges, _ROTATED if checks < 2 * edges else _SWITCHED
    return row.start, degree, checks, degree, _WHOLE_CHECKS


@kernel()
def _shuffle(
    sockets: NDArray[np.uint32], groups: Table, positions: int, N: int, key: np.uint64
) -> None:
    """Shuffle the sockets of each edge type among the bits that it serves, inside out."""
    for u in range(len(sockets)):
        row, stream, drawn = sockets[u], draw(key, u), 0
        for group in range(len(groups)):
            start, spacing, filled, shift, first, bits = groups[group]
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
            start, spacing, checks, width, kind = bundles[bundle]
            if kind == _ROTATED:
                # A switching may not exist. Rotations of the first edge's order always part them.
                for k in range(1, width):
                    for c in range(checks):
                        row[start + c * spacing + k] = row[start + (c + k) % checks * spacing]
                continue
            for k in range(1, width):
                for c in range(checks):
                    here = start + c * spacing
                    while row[here + k] != empty and _holds(row, here, k, row[here + k]):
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
