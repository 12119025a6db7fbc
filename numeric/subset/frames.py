"""One graph with its erasures, and the changes to it that leave its unconditioned law as it is."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.subset.chance import Stream, at, between, inner_kernel, outer_kernel, uniform, whole
from numeric.subset.layout import COUNTED, Layout


class Frame(NamedTuple):
    """The checks of each bit, and its mark if it is erased. Frames of a matrix share the first."""

    edges: NDArray[np.uint32]
    erased: NDArray[np.uint8]


def new_frame(layout: Layout, like: Frame | None = None) -> Frame:
    """A copy of `like`, or a frame of one orderly graph with every bit erased."""
    edges, erased = like or (layout.edges, layout.marks)
    return Frame(edges.copy() if layout.ensemble else edges, erased.copy())


@inner_kernel
def copy_range(source: Any, target: Any, low: int, high: int) -> None:
    for j in range(at(low), at(high)):
        target[j] = source[j]


@inner_kernel
def copy_frame(layout: Layout, source: Frame, target: Frame) -> None:
    copy_range(source.edges, target.edges, whole(0), len(source.edges) * layout.ensemble)
    copy_range(source.erased, target.erased, whole(0), len(source.erased))


@inner_kernel
def _meets_twice(layout: Layout, edges: Any, bit: int, check: int) -> bool:
    met = False
    for edge in range(layout.first_edge[bit], layout.first_edge[bit + 1]):
        met |= edges[edge] == check
    return met


@outer_kernel
def redraw(layout: Layout, frame: Frame, low: int, high: int, eps: float, stream: Stream) -> None:
    """Shuffle the sockets of the check positions from `low` to `high`, and draw their erasures."""
    (members, slots, parallel), (edges, erased), N = layout.pools, frame, layout.N
    for u in range(low, high if layout.ensemble else low):
        for j in range(len(members)):
            other = between(stream, whole(slots[members[j, 0] % len(slots), 1]), j + 1)
            x, y = at(u * len(slots) + members[j, 0]), at(u * len(slots) + members[at(other), 0])
            if not parallel or not (
                _meets_twice(layout, edges, u * N + members[j, 1], edges[y])
                or _meets_twice(layout, edges, u * N + members[other, 1], edges[x])
            ):
                edges[x], edges[y] = edges[y], edges[x]
    for bit in range(low * N, min(high * N, len(erased))):
        erased[at(bit)] = _sent_through(layout.marks[at(bit)], eps, stream)


@inner_kernel
def _sent_through(mark: int, eps: float, stream: Stream) -> int:
    return mark * ((uniform(stream) < eps) | (mark != COUNTED))


@inner_kernel
def rewire(layout: Layout, frame: Frame, bit: int, stream: Stream) -> None:
    """Exchange the edges of a known bit with those of other known bits, which no decoder sees.

    Done just before a bit is erased, it lets the graph move at no cost in decoding.
    """
    (members, slots, parallel), (edges, erased), N = layout.pools, frame, layout.N
    i = np.uint32(bit) // np.uint32(N)
    for x in range(layout.first_edge[at(bit)], layout.first_edge[at(bit + 1)]):
        slot = at(x - i * len(slots))
        u = i + slots[slot, 0]
        if u < layout.check_end:
            j = at(between(stream, whole(slots[slot, 1]), whole(slots[slot, 2])))
            y, partner = u * len(slots) + members[j, 0], u * N + members[j, 1]
            if not parallel or not (
                _meets_twice(layout, edges, bit, edges[y])
                or _meets_twice(layout, edges, partner, edges[x])
            ):
                y += (x - y) * (erased[at(partner)] != 0)
                edges[at(x)], edges[at(y)] = edges[at(y)], edges[at(x)]


@outer_kernel
def rearrange(layout: Layout, frame: Frame, proposal: Frame, eps: float, stream: Stream) -> None:
    """Propose to turn a range of positions round, or to draw one afresh.

    Turning carries a stalled wave along the chain, which small changes would take an age to do.
    Both proposals are reversible for the unconditioned frame, so one that still fails is kept.
    """
    low, high, w, N = layout.start, layout.check_end, layout.memory, layout.N
    copy_frame(layout, frame, proposal)
    cut, kind = between(stream, low, high), uniform(stream)
    if kind < 0.25:
        stop = min(high, between(stream, cut + 1, cut + 2 * w + 3))
        redraw(layout, proposal, cut, stop, eps, stream)
        return
    if kind < 0.5:
        low = cut
    elif kind < 0.75:
        high = cut + 1
    length, slots, marks = high - low, layout.pools.slots, layout.marks
    distance = between(stream, whole(1), length // 3 + 2) * (1 if uniform(stream) < 0.5 else -1)
    E, M = len(slots), layout.first_check[1]
    for i in range(low - w, high):
        step = low + (i - low + distance) % length - i
        if low <= i and i + w < high and i + step + w < high:
            for x in range(at(i * E), at((i + 1) * E)):
                proposal.edges[x] = frame.edges[at(x + at(step * E))] - np.uint32(step * M)
        else:  # the bits of this position have edges on both sides of a cut
            for shift in range(max(low - i, 0), min(high - i, w + 1)):
                moved = low + (i + shift - low + distance) % length - i - shift
                for slot in range(E):
                    if slots[slot, 0] == shift:
                        check = frame.edges[at((i + moved) * E + slot)] - moved * M
                        proposal.edges[at(i * E + slot)] = check
        if i >= low:
            unlike = 0
            for bit in range(at(i * N), at((i + 1) * N)):
                proposal.erased[bit] = frame.erased[bit + at(step * N)]
                unlike |= marks[bit] ^ marks[bit + at(step * N)]
            for b in range(i * N, (i + 1) * N if unlike else 0):
                if marks[b] != marks[b + step * N]:
                    proposal.erased[b] = _sent_through(marks[b], eps, stream)
