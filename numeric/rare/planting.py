"""Plants a different small subgraph in each lane of one graph.

A few exchanges of sockets turn a random graph into one that is random but for having the shape.
Each bit whose checks they change gets a copy with the new checks. In the lanes of that shape the
copy takes the bit's place, and in all others it is known. So each lane has exactly its own graph.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import coupled
from numeric.graph import PUNCTURED, Graph
from numeric.jit import kernel
from numeric.lanes import Rows, load, store
from numeric.lifting import socket_ranges
from numeric.rare.resampling import Integers
from numeric.rare.shapes import Shapes, Types
from numeric.subset.chance import Stream, between, new_stream

_TRIES = 30

_SET, _BIT, _COPY, _FORCED = range(4)


@dataclass(frozen=True, eq=False)
class Planted:
    """Sets in a `graph` that may have more bits at each position than the `N` of a frame.

    `bits` has those of each set, root first and padded with −1, and `entries` the checks by which
    they joined. A row of `copies` has a set, a frame's bit, its stand-in, and whether it is erased
    for sure. A set that could not be planted has no bits.
    """

    graph: Graph
    N: int
    bits: Integers
    entries: Integers
    copies: Integers

    @classmethod
    def as_listed(cls, graph: Graph, bits: Integers) -> "Planted":
        """Sets that the graph has already."""
        own, _ = np.nonzero(bits >= 0)
        copies = np.stack([own, bits[bits >= 0], bits[bits >= 0], np.ones_like(own)], axis=1)
        return cls(graph, graph.N, bits, bits[:, :0], copies)

    def spread(self, frames: Rows, sets: Integers, erased: Rows) -> None:
        """Write into `erased` the frames, each with its set, as the graph's bits have them."""
        _spread(frames, sets, len(self.bits), self.copies, self.N, self.graph.N, erased)


class _Wiring(NamedTuple):
    """Edge number bit·slots + slot has a socket, and a socket has an edge; −1 is none."""

    socket: Integers
    edge: Integers
    first_socket: Integers  # of each type of edge, in a position's row
    spacing: Integers
    check: Integers  # of each socket in a row
    checks: int  # at a position


def planted(graph: Graph, types: Types, shapes: Shapes, rng: np.random.Generator) -> Planted:
    """The graph of an ensemble, with the copies that these shapes need."""
    slots, (bits, entries) = types.edge.shape[1], np.full((2, *shapes.place.shape), -1)
    table = _plant(types, _wiring(graph, types), shapes, bits, entries, new_stream(rng))
    own, original, forced, *_ = (table := table.reshape(-1, 3 + slots)).T
    position, N = original // graph.N, graph.N
    order, counts = np.argsort(position, kind="stable"), np.bincount(position, minlength=1)
    rank = np.empty_like(order)
    rank[order] = np.arange(len(order)) - np.repeat(np.cumsum(counts) - counts, counts)
    wide = N + int(counts.max())
    copy = position * wide + N + rank

    roles = np.full((graph.positions, wide), PUNCTURED, np.uint8)
    roles[:, :N] = graph.roles.reshape(-1, N)
    roles.flat[copy] = graph.roles[original]
    # Checks of one degree side by side keep the decoders' runs long.
    met = table[:, 3:]
    degrees = np.diff(graph.first_socket) + np.bincount(met[met >= 0], minlength=graph.checks)
    by_degree = np.argsort(degrees.reshape(graph.check_positions, -1), axis=1, kind="stable")
    old = (by_degree + graph.first_check[:-1, None]).ravel()
    renumbered = np.empty(graph.checks + 1, np.int64)
    renumbered[old], renumbered[-1] = np.arange(graph.checks), -1
    first_socket = np.r_[0, np.cumsum(degrees[old])].astype(np.uint32)
    sockets = np.empty(first_socket[-1], np.uint32)
    _fill(sockets, first_socket, renumbered, graph.first_socket, graph.sockets, N, wide, copy, met)

    bits[bits >= 0] = copy[bits[bits >= 0]]
    wider = replace(graph, N=wide, first_socket=first_socket, sockets=sockets, roles=roles.ravel())
    return Planted(wider, N, bits, renumbered[entries], np.stack([own, original, copy, forced], 1))


def _wiring(graph: Graph, types: Types) -> _Wiring:
    coupling, checks = coupled(graph.code).coupling, int(graph.first_check[1])
    ranges, row = socket_ranges(coupling, graph.N), int(graph.first_socket[checks])
    first, spacing = np.array([(r.start, r.step) for _, r in sorted(ranges.items())]).T.copy()
    wiring = _Wiring(
        np.full(graph.bits * types.edge.shape[1], -1),
        np.full(len(graph.sockets), -1),
        first,
        spacing,
        np.searchsorted(graph.first_socket[: checks + 1], np.arange(row), "right") - 1,
        checks,
    )
    kinds = np.repeat(range(len(coupling.bits)), [int(b.share * graph.N) for b in coupling.bits])
    _number_edges(types, wiring, graph.sockets, kinds, graph.bits)
    return wiring


@kernel()
def _number_edges(
    types: Types, wiring: _Wiring, sockets: NDArray[np.uint32], kinds: Integers, bits: int
) -> None:
    slots, row, N = types.edge.shape[1], len(wiring.check), np.uint32(len(kinds))
    for u in range(types.check_positions):
        for edge in range(len(types.pool)):
            for n in range(types.pool[edge]):
                socket = u * row + wiring.first_socket[edge] + n * wiring.spacing[edge]
                bit = sockets[socket]
                kind, shift = kinds[bit % N], u - np.int64(bit // N)
                for slot in range(slots if bit < bits else 0):
                    own = np.int64(bit) * slots + slot
                    alike = types.edge[kind, slot] == edge and types.shift[kind, slot] == shift
                    if alike and wiring.socket[own] < 0:
                        wiring.socket[own], wiring.edge[socket] = socket, own
                        break


@kernel()
def _plant(
    types: Types, wiring: _Wiring, shapes: Shapes, bits: Integers, entries: Integers, stream: Stream
) -> Integers:
    """A row for each copy: its shape, its bit, whether that is the shape's own, and its checks.

    `bits` is left with the rows of each shape's own, and `entries` with checks of the graph.
    """
    slots, table = types.edge.shape[1], [0][:0]
    real, own = np.empty(shapes.link[0].size, np.int64), np.empty(bits.shape[1], np.int64)
    swaps = np.empty((len(real), 2), np.int64)
    for i in range(len(bits)):
        size = np.count_nonzero(shapes.place[i] >= 0)
        for _ in range(_TRIES):
            count = _rewire(types, wiring, shapes, i, own[:size], real, swaps, stream)
            changed, simple = [bit for bit in own[:size]], count >= 0  # noqa: C416
            count = count if simple else ~count
            for k in range(2 * count):
                edge = wiring.edge[swaps[k // 2, k % 2]]
                if edge >= 0 and edge // slots not in changed:
                    changed.append(edge // slots)
            rows = [0][:0]
            for k, bit in enumerate(changed):
                rows.extend((i, bit, int(k < size)))
                for slot in range(slots):
                    check = _check_at(wiring, wiring.socket[bit * slots + slot])
                    for earlier in range(slot if check >= 0 else 0):
                        simple &= rows[len(rows) - 1 - earlier] != check
                    rows.append(check)
            for k in range(count - 1, -1, -1):
                _swap(wiring, swaps[k, 0], swaps[k, 1])
            if simple:
                for t in range(size):
                    bits[i, t] = len(table) // (3 + slots) + t
                    entries[i, t] = real[shapes.entry[i, t]] if t else -1
                table.extend(rows)
                break
    return np.array(table)


@kernel()
def _rewire(
    types: Types,
    wiring: _Wiring,
    shapes: Shapes,
    i: int,
    own: Integers,
    real: Integers,
    swaps: Integers,
    stream: Stream,
) -> int:
    """Choose the bits and checks of shape i, and exchange sockets until they have its edges.

    Returns the number of exchanges, or its complement if a socket was not found.
    """
    slots, row, count = types.edge.shape[1], len(wiring.check), 0
    real[:] = -1
    placed = [0][:0]
    for t in range(len(own)):
        place, kind = shapes.place[i, t], shapes.kind[i, t]
        own[t] = -1
        while own[t] < 0 or own[t] in own[:t]:
            own[t] = types.first[place, kind] + between(stream, 0 * t, types.unknown[place, kind])
    for t in range(len(own)):
        for slot in range(slots):
            check, edge = shapes.link[i, t, slot], types.edge[shapes.kind[i, t], slot]
            if check < 0:
                continue
            here = there = wiring.socket[own[t] * slots + slot]
            first = here // row * row + wiring.first_socket[edge]
            low, high = 0 * t, types.pool[edge]
            if real[check] >= 0:
                low = real[check] % wiring.checks - wiring.check[wiring.first_socket[edge]]
                low, high = low * types.sockets[edge], (low + 1) * types.sockets[edge]
            for attempt in range(_TRIES * (high - low) + 2):
                if real[check] >= 0:
                    fits = attempt > 0 and there not in placed
                else:
                    fits = _check_at(wiring, there) not in real
                if fits:
                    break
                there = first + between(stream, low, high) * wiring.spacing[edge]
            else:
                return ~count
            if there != here:
                _swap(wiring, here, there)
                swaps[count, 0], swaps[count, 1] = here, there
                count += 1
            real[check] = _check_at(wiring, there)
            placed.append(there)
    return count


@kernel(inline="always")
def _check_at(wiring: _Wiring, socket: int) -> int:
    u, within = divmod(socket, len(wiring.check))
    return u * wiring.checks + wiring.check[within] if socket >= 0 else -1


@kernel(inline="always")
def _swap(wiring: _Wiring, one: int, other: int) -> None:
    wiring.edge[one], wiring.edge[other] = wiring.edge[other], wiring.edge[one]
    for socket in (one, other):
        if wiring.edge[socket] >= 0:
            wiring.socket[wiring.edge[socket]] = socket


@kernel()
def _fill(
    sockets: NDArray[np.uint32],
    first_socket: NDArray[np.uint32],
    renumbered: Integers,
    old_first: NDArray[np.uint32],
    old_sockets: NDArray[np.uint32],
    N: int,
    wide: int,
    copy: Integers,
    met: Integers,
) -> None:
    free = first_socket.copy()
    for check in range(len(old_first) - 1):
        for socket in range(old_first[check], old_first[check + 1]):
            bit = old_sockets[socket]
            sockets[free[renumbered[check]]] = bit + bit // np.uint32(N) * (wide - N)
            free[renumbered[check]] += 1
    for k in range(len(copy)):
        for check in met[k]:
            if check >= 0:
                sockets[free[renumbered[check]]] = copy[k]
                free[renumbered[check]] += 1


@kernel()
def _spread(
    frames: Rows, sets: Integers, count: int, copies: Integers, N: int, wide: int, erased: Rows
) -> None:
    for position in range((len(erased) - 1) // wide):
        for k in range(N):
            store(erased, position * wide + k, load(frames, position * N + k))
        for k in range(N, wide):
            store(erased, position * wide + k, 0)
    masks = np.zeros((count, frames.shape[1]), np.uint64)
    for lane, own in enumerate(sets):
        masks[own, lane >> 6] |= np.uint64(1) << np.uint64(lane & 63)
    for k in range(len(copies)):
        lanes, bit, copy = load(masks, copies[k, _SET]), copies[k, _BIT], copies[k, _COPY]
        taken, original = (
            lanes & (load(frames, bit) | -copies[k, _FORCED]),
            bit + bit // N * (wide - N),
        )
        store(erased, original, load(erased, original) & (lanes ^ -1))
        store(erased, copy, load(erased, copy) | taken)
