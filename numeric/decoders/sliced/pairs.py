"""Finds size-2 stopping sets: two erased bits that are alone on all their checks."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from numeric.graph import Graph
from numeric.jit import kernel
from numeric.lanes import Rows, empty_rows, load, no_lanes, store
from numeric.streams import draw

Table = NDArray[np.int64]

_UNSEEN = 2**40  # a signature is at least this, and the mark of a group is less


class Pairs:
    """The groups of a graph's bits that have the same checks. Only they can form such a set."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    def paired(self, erased: Rows) -> tuple[Table, Rows]:
        """The groups' bits, and for each the lanes in which it lies in a size-2 stopping set."""
        members, meetings = self._groups
        # A group has two members or more. With a tiny N, nearly every bit is in one.
        one, two, crowded = (empty_rows(len(members) // 2, erased.dtype) for _ in range(3))
        graph = self._graph
        _alone(one, two, crowded, members, meetings, graph.first_socket, graph.sockets, erased)
        bits, groups = members.T
        two &= np.invert(crowded, out=crowded)
        del one, crowded
        lanes = two[groups]
        lanes &= erased[bits]
        return bits, lanes

    def remove(self, erased: Rows) -> None:
        """Make the bits of those sets known."""
        bits, lanes = self.paired(erased)
        erased[bits] ^= lanes

    @cached_property
    def _groups(self) -> tuple[Table, Table]:
        graph = self._graph
        widest = int(np.diff(graph.first_socket).max())
        tables = graph.first_socket, graph.sockets
        members, meetings = _same_checks(*tables, graph.bits, graph.whole_bits, widest)
        return members.reshape(-1, 2), meetings.reshape(-1, 2)


@kernel()
def _same_checks(
    first_socket: NDArray[np.uint32],
    sockets: NDArray[np.uint32],
    bits: int,
    whole_bits: int,
    widest: int,
) -> tuple[Table, Table]:
    """(bit, group) for each member, and (check, group) for each check that a group meets."""
    # A bit's signature sums a random number for each check: others share it once in 2⁵⁴.
    mark, checks = np.zeros(bits + 1, np.int64), len(first_socket) - 1
    for check in range(checks):
        number = np.int64(draw(np.uint64(0), check) >> np.uint64(10)) + _UNSEEN
        for socket in range(first_socket[check], first_socket[check + 1]):
            mark[sockets[socket]] += number
    mark[whole_bits:] = 0

    # A group is met whole at its first check. One of its bits is then marked with its number.
    members, meetings = [0][:0], [0][:0]
    fresh, groups = np.empty(widest + 1, np.int64), 0
    for check in range(checks):
        count = 0
        for socket in range(first_socket[check], first_socket[check + 1]):
            fresh[count] = sockets[socket]
            count += mark[sockets[socket]] != 0
        for j in range(count):
            signature, group = mark[fresh[j]], -1
            if signature >= _UNSEEN:
                for k in range(j + 1, count):
                    if mark[fresh[k]] == signature:
                        mark[fresh[k]], group = 0, groups
                        members.extend((fresh[k], group))
                if group >= 0:
                    members.extend((fresh[j], group))
                    groups += 1
                mark[fresh[j]] = signature = group + 1
            if signature:
                meetings.extend((check, signature - 1))
    return np.array(members), np.array(meetings)


@kernel()
def _alone(
    one: Rows,
    two: Rows,
    crowded: Rows,
    members: Table,
    meetings: Table,
    first_socket: NDArray[np.uint32],
    sockets: NDArray[np.uint32],
    erased: Rows,
) -> None:
    """For each group, the lanes with one and two erased members, and with three on some check."""
    for k in range(len(members)):
        lanes, group = load(erased, members[k, 0]), members[k, 1]
        store(two, group, load(two, group) | (load(one, group) & lanes))
        store(one, group, load(one, group) | lanes)
    for k in range(len(meetings)):
        check, group = meetings[k, 0], meetings[k, 1]
        first, second, third = no_lanes(erased), no_lanes(erased), load(crowded, group)
        for socket in range(first_socket[check], first_socket[check + 1]):
            lanes = load(erased, sockets[socket])
            third |= second & lanes
            second |= first & lanes
            first |= lanes
        store(crowded, group, third)
