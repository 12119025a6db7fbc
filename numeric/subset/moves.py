"""Metropolis moves that redraw some erasures, in the whole frame or around one wall.

With unlimited iterations, what the checks away from a wall recover does not depend on the bits near
it, so that part is decoded once for many moves. What is recovered even with every bit that the next
few moves may erase is decoded once for those few.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.subset.chance import Stream, at, inner_kernel, outer_kernel, uniform, whole
from numeric.subset.decoder import (
    DECODED,
    Decoding,
    Range,
    decode,
    load,
    new_decoding,
    restore,
    slide,
    toggle,
    walls,
)
from numeric.subset.frames import Frame, copy_frame, copy_range, new_frame, rearrange, rewire
from numeric.subset.layout import COUNTED, Layout
from numeric.subset.sites import Site, choose_site, second_wave_end, unsettled_part

WALL, FRAME = 0, 1
"""The two reaches of a move, each with a share of its own."""

_BATCH_SHARE = 0.15  # of a zone's bits that one batch of moves redraws


class Rung(NamedTuple):
    """One step down in ε, and the share of its bits that a move redraws, by reach."""

    eps: float
    next_eps: float
    shares: tuple[float, float]


class Plan(NamedTuple):
    """What one round of a Markov chain does."""

    moves: tuple[int, int]  # at most, in one visit, by reach; there are two visits to walls
    gap: int  # moves between two trials of the next ε


class Workspace(NamedTuple):
    """Room for one Markov chain to work in."""

    loaded: Decoding  # the frame as it comes from the channel
    base: Decoding  # and decoded as far as does not depend on the zone
    near: Decoding  # and further, as far as does not depend on a batch of moves
    work: Decoding
    proposal: Frame
    unsettled: NDArray[np.uint8]  # the zone's bits that `near` has not recovered for good
    picks: NDArray[np.int64]  # twice a bit, plus 1 if it is to be erased
    bits: NDArray[np.int64]  # those that a move flips, or that a trial reveals
    counts: NDArray[np.int64]  # see the names below


TRIALS, SURVIVALS, ACCEPTED = range(3)  # the last is followed by that of the other reach


def new_workspace(layout: Layout) -> Workspace:
    loaded, base, near, work = (new_decoding(layout) for _ in range(4))
    picks, bits, counts = (np.zeros(n, np.int64) for n in (*[len(layout.marks) + 64] * 2, 4))
    unsettled = np.zeros_like(layout.marks)
    return Workspace(loaded, base, near, work, new_frame(layout), unsettled, picks, bits, counts)


@inner_kernel
def _decode_around(layout: Layout, frame: Frame, base: Decoding, hole: Range) -> int:
    """Decode without the check positions of `hole`, and return the rear from which to go on."""
    rear, end = max(layout.start, hole[0] - layout.window + 1), layout.check_end
    nothing, zero = (whole(0), whole(0)), whole(0)
    slide(layout, frame, base, (layout.start, rear + 1), hole[0], (zero, end), nothing, zero)
    front = min(rear + layout.window, end)
    if hole[1] < front:
        slide(layout, frame, base, (hole[1], hole[1] + 1), front, (zero, end), nothing, zero)
    return rear


@inner_kernel
def _pick(
    layout: Layout,
    frame: Frame,
    room: Workspace,
    zone: Range,
    moves: int,
    each: int,
    eps: float,
    stream: Stream,
) -> int:
    """Draw `each` bits for each move. Lists in `room.bits` the known ones that may be erased."""
    stride, count = (zone[1] - zone[0]) / each, 0
    for move in range(moves):
        for j in range(each):
            # One from each stride, so that none is picked twice. The fraction is uniform again.
            low, high = int(j * stride), int((j + 1) * stride)
            spot = uniform(stream) * (high - low)
            bit, erase = zone[0] + low + int(spot), spot - int(spot) < eps
            room.picks[at(move * each + j)] = 2 * bit + erase
            room.bits[at(count)] = bit
            count += erase & (frame.erased[at(bit)] == 0) & (layout.marks[at(bit)] == COUNTED)
    return count


@inner_kernel
def _decode_worst(layout: Layout, frame: Frame, near: Decoding, rear: int, hole: Range) -> int:
    """Decode on, sliding only past checks that have no unknown bit. Returns the new rear."""
    nothing, changed = (whole(0), whole(0)), hole
    while True:
        slide(layout, frame, near, (rear, rear + 1), layout.check_end, changed, nothing, whole(0))
        left = np.uint32(0)
        for check in range(at(layout.first_check[rear]), at(layout.first_check[rear + 1])):
            left |= near.checks[check]
        if left or rear + 1 == layout.rear_end or rear >= hole[0]:
            return rear
        changed, rear = (rear + layout.window, layout.check_end), rear + 1


@inner_kernel
def _try_next_eps(
    layout: Layout, frame: Frame, room: Workspace, rung: Rung, survivor: Frame, stream: Stream
) -> None:
    """Reveal bits as the next ε would. `survivor` is kept a uniform pick of what still fails."""
    work, counts, every = room.work, room.counts, (whole(0), len(frame.erased))
    # With one window the decoder can go on from a part; otherwise it has to start again.
    resumes = layout.rear_end == layout.start + 1
    restore(layout, room.near if resumes else room.loaded, work, every)
    rate, bit, count = math.log(rung.eps / rung.next_eps), -1, 0
    while True:
        bit += 1 + int(min(-math.log(1 - uniform(stream)) / rate, 2.0**32))
        if bit >= len(frame.erased):
            break
        if frame.erased[bit] == COUNTED:
            room.bits[count] = bit
            count += 1
            if work.unknown[bit]:
                toggle(layout, frame, work, bit)
    counts[TRIALS] += 1
    if decode(layout, frame, work, layout.watched_end)[0] != DECODED:
        counts[SURVIVALS] += 1
        if uniform(stream) * counts[SURVIVALS] < 1:
            copy_frame(layout, frame, survivor)
            for j in range(count):
                survivor.erased[room.bits[j]] = 0
    work.touched[0], work.touched[1] = every


@inner_kernel
def _visit(
    layout: Layout,
    frame: Frame,
    room: Workspace,
    place: Range,
    site: Site,
    reach: int,
    rung: Rung,
    plan: Plan,
    survivor: Frame,
    stream: Stream,
) -> Range:
    """Move a failing frame, whose walls are at `place`, and return where they are afterwards."""
    base, near, work, bits, N = room.base, room.near, room.work, room.bits, layout.N
    every, zone = (whole(0), len(frame.erased)), (site.zone[0] * N, site.zone[1] * N)
    hole = site.zone[0], min(site.zone[1] + layout.memory, layout.check_end)
    restore(layout, room.loaded, base, every)
    base_rear = _decode_around(layout, frame, base, hole) if reach == WALL else layout.start
    guard = unsettled_part(layout, base, site)
    certain_end = min(second_wave_end(layout), layout.watched_end)
    each, moves = 1 + int(rung.shares[reach] * (zone[1] - zone[0] - 1)), plan.moves[reach]
    batch = int(min(_BATCH_SHARE / rung.shares[reach], moves)) if layout.classic else 1
    batch, rear = max(batch, 1), base_rear
    for move in range(moves):
        if move % batch == 0:
            count = _pick(
                layout, frame, room, zone, min(batch, moves - move), each, rung.eps, stream
            )
            for j in range(count * layout.ensemble):
                rewire(layout, frame, bits[j], stream)
            restore(layout, base, near, every)
            for j in range(count):
                if not near.unknown[bits[j]]:
                    toggle(layout, frame, near, bits[j])
            if batch > 1:
                rear = _decode_worst(layout, frame, near, base_rear, hole)
            copy_range(near.unknown, room.unsettled, zone[0], zone[1])
            for j in range(count):
                if near.unknown[bits[j]]:
                    toggle(layout, frame, near, bits[j])
            restore(layout, near, work, every)

        restore(layout, near, work, zone)
        count = 0
        for j in range(at(move % batch * each), at((move % batch + 1) * each)):
            bit, erase = room.picks[j] >> 1, room.picks[j] & 1
            bits[at(count)] = bit
            count += (erase != frame.erased[at(bit)] & 1) & (layout.marks[at(bit)] == COUNTED)
        for j in range(count):
            if room.unsettled[bits[j]]:
                toggle(layout, frame, work, bits[j])
        rears = rear, layout.rear_end
        if slide(layout, frame, work, rears, layout.check_end, hole, guard, certain_end):
            first, last = walls(layout, work)
            if site.first[0] <= first < site.first[1] and site.last[0] <= last < site.last[1]:
                place = first, last
                room.counts[ACCEPTED + reach] += 1
                for j in range(count):
                    frame.erased[bits[j]] ^= COUNTED
                    toggle(layout, frame, base, bits[j])
                    toggle(layout, frame, room.loaded, bits[j])
                    if room.unsettled[bits[j]]:
                        toggle(layout, frame, near, bits[j])
        if (move + 1) % plan.gap == 0:
            _try_next_eps(layout, frame, room, rung, survivor, stream)
    return place


@outer_kernel
def settle(layout: Layout, frame: Frame, room: Workspace, certain_end: int) -> Range:
    """Decode a frame into `room.work`, and keep it in `room.base` as it came."""
    load(layout, frame, room.base)
    restore(layout, room.base, room.work, (whole(0), len(frame.erased)))
    return decode(layout, frame, room.work, certain_end)


@outer_kernel
def walk(
    layout: Layout,
    frame: Frame,
    room: Workspace,
    rung: Rung,
    plan: Plan,
    rounds: int,
    survivor: Frame,
    stream: Stream,
) -> None:
    """Move a failing frame, and add to `room.counts` how its states fare at the next ε."""
    every, end = (whole(0), len(frame.erased)), layout.watched_end
    certain_end, watched = min(second_wave_end(layout), end), (layout.start, end)
    guard = watched if layout.classic else (whole(0), whole(0))  # one bit may be a failure
    place = settle(layout, frame, room, certain_end)
    restore(layout, room.base, room.loaded, every)
    for _ in range(rounds):
        if layout.ensemble:
            rearrange(layout, frame, room.proposal, rung.eps, stream)
            found = settle(layout, room.proposal, room, certain_end)
            if found[0] != DECODED:
                place = found
                copy_frame(layout, room.proposal, frame)
                restore(layout, room.base, room.loaded, every)
        for turn in range(3):
            reach = whole(FRAME if turn == 2 else WALL)
            if plan.moves[reach]:
                site = Site((layout.start, layout.bit_end), watched, watched, guard)
                if reach == WALL:
                    site = choose_site(layout, place, turn == 1, stream)
                place = _visit(
                    layout, frame, room, place, site, reach, rung, plan, survivor, stream
                )
