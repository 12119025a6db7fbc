"""Every decoder, for one frame: it can go on from a partial result, and stop early."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.lanes import prefetch
from numeric.subset.chance import at, inner_kernel, outer_kernel, whole
from numeric.subset.frames import Frame, copy_range
from numeric.subset.layout import COUNTED, Layout

Range = tuple[int, int]
"""From the first number up to, but never, the second."""

DECODED = -1

_NEVER = 2**62
_FEWEST_BETWEEN_COUNTS = 32

Words = NDArray[np.uint32]


class Decoding(NamedTuple):
    """A decoding in progress. A check's word sums 1 + (bit << count_bits) over its unknown bits."""

    checks: NDArray[np.uint32]
    unknown: NDArray[np.uint8]  # the bits' marks
    queue: NDArray[np.uint32]
    recovered: NDArray[np.uint32]  # the words of the bits that a `slide` has recovered
    touched: NDArray[np.int64]  # the range of bits changed since the last `restore`


def new_decoding(layout: Layout) -> Decoding:
    checks = int(layout.first_check[-1])
    return Decoding(
        np.zeros(checks, np.uint32),
        np.zeros_like(layout.marks),
        np.zeros(max(checks, layout.N) + 1, np.uint32),
        np.zeros(checks + 1, np.uint32),
        np.zeros(2, np.int64),
    )


@inner_kernel
def load(layout: Layout, frame: Frame, work: Decoding) -> None:
    """Set `work` to the frame as it comes from the channel."""
    checks, unknown, bits = work.checks, work.unknown, work.queue
    for check in range(len(checks)):
        checks[check] = 0
    copy_range(frame.erased, unknown, whole(0), len(unknown))
    for i in range(layout.start, layout.bit_end):
        count = 0
        for bit in range(at(i * layout.N), at((i + 1) * layout.N)):
            bits[at(count)] = bit
            count += unknown[bit] & 1
        for j in range(count):
            bit = at(bits[j])
            word = np.uint32(1 + (np.int64(bit) << layout.count_bits))
            for edge in range(layout.first_edge[bit], layout.first_edge[bit + at(1)]):
                checks[frame.edges[edge]] += word


@inner_kernel
def toggle(layout: Layout, frame: Frame, work: Decoding, bit: int) -> None:
    """Make a known bit unknown, or an unknown one known. It must be a sent bit."""
    word = np.uint32((1 + (bit << layout.count_bits)) * (1 - 2 * (work.unknown[at(bit)] & 1)))
    work.unknown[at(bit)] ^= COUNTED
    for edge in range(layout.first_edge[at(bit)], layout.first_edge[at(bit + 1)]):
        work.checks[frame.edges[edge]] += word


@inner_kernel
def restore(layout: Layout, source: Decoding, work: Decoding, bits: Range) -> None:
    """Make `work` equal to `source`, from which it differs in `bits` and in what it has touched."""
    low, high = min(bits[0], work.touched[0]), max(bits[1], work.touched[1])
    copy_range(source.unknown, work.unknown, low, high)
    first, end = low // layout.N, (high - 1) // layout.N + layout.memory + 1
    copy_range(source.checks, work.checks, layout.first_check[first], layout.first_check[end])
    work.touched[0], work.touched[1] = len(work.unknown), 0


@inner_kernel
def lost_in(work: Decoding, low: int, high: int) -> int:
    """The sent bits from `low` to `high` that are unknown."""
    count = np.uint32(0)
    for bit in range(at(low), at(high)):
        count = np.uint32(count + np.uint32(work.unknown[bit] >> 1))
    return whole(count)


@inner_kernel
def _iterate(
    layout: Layout,
    edges: Words,
    work: Decoding,
    waiting: Range,
    done: int,
    usable: Range,
    oldest: int,
) -> tuple[int, int]:
    """One iteration, by the `waiting` part of the queue. Returns its new end, and the new `done`.

    The bits are first listed and then removed, so that no branch hangs on a check.
    """
    checks, unknown, queue, recovered, _ = work
    first_edge, shift = layout.first_edge, np.uint32(layout.count_bits)
    mask, low, width = np.uint32((1 << shift) - 1), usable[0], at(usable[1] - usable[0])
    least_word, listed, tail = max(oldest << shift, 1), done, waiting[1]
    for j in range(at(waiting[0]), at(tail)):
        word = checks[queue[j]]
        bit = at(word >> shift)
        mark = unknown[bit] * ((word >= least_word) & (queue[j] >= low))
        unknown[bit] -= mark
        prefetch(edges, first_edge[bit])
        recovered[at(listed)] = word
        listed += mark & 1
    for j in range(at(done), at(listed)):
        word = recovered[j]
        bit = at(word >> shift)
        for edge in range(first_edge[bit], first_edge[bit + at(1)]):
            check = edges[edge]
            rest = np.uint32(checks[check] - word)
            checks[check] = rest
            queue[at(tail)] = check
            tail += ((rest & mask) == 1) & (at(check - low) < width)
    return tail, listed


@inner_kernel
def slide(
    layout: Layout,
    frame: Frame,
    work: Decoding,
    rears: Range,
    front: int,
    changed: Range,
    guard: Range,
    certain_end: int,
) -> bool:
    """Run the window from each of the `rears`, with no check at `front` or past it.

    In the first window only the check positions that have `changed` can start anything. Returns
    False once the `guard` bits, if there are any, have too few unknown for a failure. Ends early
    once the positions before `certain_end` have lost enough bits for good.
    """
    first_check, N, mask = layout.first_check, layout.N, (1 << layout.count_bits) - 1
    head = tail = done = whole(0)
    lost, held, count_at = 0, True, 0 if guard[1] else _NEVER
    for rear in range(rears[0], rears[1]):
        end = min(rear + layout.window, front)
        new = changed if rear == rears[0] else (rear + layout.window - 1, end)
        low, high = first_check[min(max(new[0], rear), end)], first_check[min(new[1], end)]
        for check in range(at(low), at(high)):
            work.queue[at(tail)] = check
            tail += (work.checks[check] & mask) == 1
        usable, oldest = (first_check[rear], first_check[end]), rear * N * layout.square
        left = layout.first_iterations if rear == layout.start else layout.iterations
        while left and head < tail and held:
            waiting, head, left = (head, tail), tail, left - 1
            tail, done = _iterate(layout, frame.edges, work, waiting, done, usable, oldest)
            if done > count_at:
                spare = lost_in(work, guard[0], guard[1]) - layout.least
                held, count_at = spare >= 0, done + max(spare, _FEWEST_BETWEEN_COUNTS)
        final = rear if layout.square else rear - layout.memory
        if 0 <= final < certain_end:
            lost += lost_in(work, final * N, (final + 1) * N)
        if not held or lost >= layout.least:
            break
    lowest, highest = np.uint32(2**32 - 1), np.uint32(0)
    for j in range(at(done)):
        lowest, highest = min(lowest, work.recovered[j]), max(highest, work.recovered[j])
    work.touched[0] = min(work.touched[0], lowest >> layout.count_bits)
    work.touched[1] = max(work.touched[1], (highest >> layout.count_bits) + 1)
    return held


@inner_kernel
def walls(layout: Layout, work: Decoding) -> Range:
    """The positions at which the lost bits, counted from either end, become enough for a failure.

    Both are `DECODED` if the frame has not failed.
    """
    N, first, last = layout.N, layout.start - 1, layout.watched_end
    from_left = from_right = 0
    while from_left < layout.least and first + 1 < layout.watched_end:
        first += 1
        from_left += lost_in(work, first * N, (first + 1) * N)
    if from_left < layout.least:
        ran_out = from_left > 0 and not layout.classic and could_go_on(layout, work)
        first = layout.start if ran_out else DECODED
        return first, first
    while from_right < layout.least:
        last -= 1
        from_right += lost_in(work, last * N, (last + 1) * N)
    return first, last


@outer_kernel
def could_go_on(layout: Layout, work: Decoding) -> bool:
    """Whether counted bits are lost that are no stopping set, since a check has only one."""
    end = min(layout.counted_end + layout.memory, layout.check_end)
    single = False
    for check in range(at(layout.first_check[end])):
        single |= (work.checks[check] & ((1 << layout.count_bits) - 1)) == 1
    return single and lost_in(work, whole(0), layout.counted_end * layout.N) > 0


@inner_kernel
def decode(layout: Layout, frame: Frame, work: Decoding, certain_end: int) -> Range:
    """Decode from the first window on, and return the walls."""
    rears, everywhere = (layout.start, layout.rear_end), (layout.start, layout.check_end)
    nothing, end = (whole(0), whole(0)), layout.check_end
    slide(layout, frame, work, rears, end, everywhere, nothing, certain_end)
    return walls(layout, work)


@outer_kernel
def losses(layout: Layout, frame: Frame, work: Decoding) -> tuple[int, int, int]:
    """The bits and blocks lost, and the size of the failure, as plain Monte Carlo counts them.

    An ensemble's size-2 stopping sets are left out.
    """
    size = bits = blocks = 0
    for i in range(layout.start, layout.watched_end):
        lost = lost_in(work, i * layout.N, (i + 1) * layout.N)
        if lost and layout.ensemble and i + layout.memory < layout.check_end:
            for bit in range(i * layout.N, (i + 1) * layout.N):
                if work.unknown[bit] == COUNTED:
                    lost -= _paired(layout, frame, work, bit)
        size += lost
        if i < layout.counted_end:
            bits, blocks = bits + lost, blocks + (lost > 0)
    return bits, blocks, size


@inner_kernel
def _paired(layout: Layout, frame: Frame, work: Decoding, bit: int) -> bool:
    first_edge, shift = layout.first_edge, layout.count_bits
    word = work.checks[frame.edges[first_edge[bit]]]
    for edge in range(first_edge[bit], first_edge[bit + 1]):
        if work.checks[frame.edges[edge]] != word or word & ((1 << shift) - 1) != 2:
            return False
    other = np.uint32(word - (bit << shift)) >> shift
    degree = first_edge[bit + 1] - first_edge[bit]
    return first_edge[other + 1] - first_edge[other] == degree
