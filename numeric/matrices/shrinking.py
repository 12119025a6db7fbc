"""Shrinks a frame that fails to a minimal set of erasures that still does.

The erased bits come in an order, and the last are given back first. `seen` counts the erased bits
of each check; it comes as zeros, and is left so.
"""

import numpy as np
from numpy.typing import NDArray

from numeric.jit import kernel
from numeric.matrices.branching import Indices


@kernel()
def shrink_to_stopping_set(
    graph: tuple[Indices, ...], order: Indices, largest: int, scratch: Indices
) -> tuple[Indices, int]:
    """A minimal stopping set within `order`, or none if it would have over `largest` bits.

    Each bit in turn is given back and peeled from, and erased again if nothing is left.
    `scratch` is three rows of zeros, and is left so. Also returns the work done.
    """
    first_check, checks = graph[0], graph[1]
    seen, sums, erased = scratch[0], scratch[1], scratch[2]
    queue, work = np.empty(len(order), np.int32), 0
    for bit in order:
        _erase(first_check, checks, bit, scratch)
    left = len(order)
    for bit in order:
        for edge in range(first_check[bit], first_check[bit + 1]):
            if erased[bit] and seen[checks[edge]] == 1:
                left -= _peel_from(first_check, checks, bit, seen, sums, erased, queue)
    for bit in order[::-1]:
        if not erased[bit]:
            continue
        freed = _peel_from(first_check, checks, bit, seen, sums, erased, queue)
        work += freed
        if freed < left:
            left -= freed
        elif left > 2 * largest:  # the core of the waterfall, which seldom shrinks by half
            return queue[:0], work + len(order)
        else:
            for other in queue[:freed]:
                _erase(first_check, checks, other, scratch)
    kept = np.empty(0, np.int32)
    for bit in order:
        if erased[bit]:
            kept = queue[: _peel_from(first_check, checks, bit, seen, sums, erased, queue)]
    return kept[: len(kept) * (len(kept) <= largest)], work + len(order)


@kernel(inline="always")
def _erase(first_check: Indices, checks: Indices, bit: int, scratch: Indices) -> None:
    scratch[2, bit] = 1
    for edge in range(first_check[bit], first_check[bit + 1]):
        scratch[0, checks[edge]] += 1
        scratch[1, checks[edge]] ^= bit


@kernel(inline="always")
def _peel_from(
    first_check: Indices,
    checks: Indices,
    first: int,
    seen: Indices,
    sums: Indices,
    erased: Indices,
    queue: Indices,
) -> int:
    """Give one bit back, and list in `queue` all that this frees.

    `sums` is the exclusive or of a check's erased bits, which names the last of them.
    """
    queue[0], erased[first], head, tail = first, 0, 0, 1
    while head < tail:
        bit, head = queue[head], head + 1
        for edge in range(first_check[bit], first_check[bit + 1]):
            check = checks[edge]
            seen[check] -= 1
            sums[check] ^= bit
            if seen[check] == 1 and erased[sums[check]]:
                queue[tail], erased[sums[check]], tail = sums[check], 0, tail + 1
    return tail


@kernel()
def shrink_to_lost_set(
    graph: tuple[Indices, ...],
    schedule: NDArray[np.int64],
    sent: NDArray[np.bool_],
    order: Indices,
    largest: int,
    seen: Indices,
) -> tuple[Indices, int]:
    """A minimal set within `order` of which a decoder loses a sent bit, and the work done.

    Runs of bits are given back while the frame still fails, in halving lengths. Fewer erasures
    never decode worse, so each run that stays holds a bit of the result.
    """
    kept, trial, count, work = order.copy(), np.empty_like(order), 0, 0
    fails = False
    while not fails and count < len(order):
        count = min(max(2 * count, 8), len(order))
        trial[:count] = order[:count]
        fails, cost = _loses(graph, schedule, sent, trial[:count], seen)
        work += cost
    run = count
    while fails and run > 1:
        run, end, needed = (run + 1) // 2, count, 0
        while end > 0 and needed <= largest:
            start = max(end - run, 0)
            rest = count - (end - start)
            for k in range(rest):
                trial[k] = kept[k if k < start else k + end - start]
            spare, cost = _loses(graph, schedule, sent, trial[:rest], seen)
            if spare:
                for k in range(start, rest):
                    kept[k] = kept[k + end - start]
                count = rest
            end, needed, work = start, needed + (not spare), work + cost
        fails = needed <= largest
    return kept[: count * fails], work


@kernel()
def _loses(
    graph: tuple[Indices, ...],
    schedule: NDArray[np.int64],
    sent: NDArray[np.bool_],
    erased: Indices,
    seen: Indices,
) -> tuple[bool, int]:
    """Flooding, as `numeric.peeling.flood` has it, at a cost that only the erased bits set.

    A row of `schedule` is a slide: its first check, its end, its oldest bit and its iterations.
    """
    first_check, checks = graph[0], graph[1]
    left = work = len(erased)
    lowest, highest = len(seen), -1
    for bit in erased:
        for edge in range(first_check[bit], first_check[bit + 1]):
            seen[checks[edge]] += 1
            lowest, highest = min(lowest, checks[edge]), max(highest, checks[edge])
    for slide in range(len(schedule)):
        rear, front, oldest = schedule[slide, 0], schedule[slide, 1], schedule[slide, 2]
        for _ in range(schedule[slide, 3] if rear <= highest and lowest < front else 0):
            before, work = left, work + left
            for k in range(before - 1, -1, -1):
                bit, alone = erased[k], False
                for edge in range(first_check[bit], first_check[bit + 1]):
                    check = checks[edge]
                    alone |= (seen[check] == 1) & (rear <= check) & (check < front)
                if alone and bit >= oldest:
                    left -= 1
                    erased[k], erased[left] = erased[left], bit
            for k in range(left, before):
                for edge in range(first_check[erased[k]], first_check[erased[k] + 1]):
                    seen[checks[edge]] -= 1
            if left == before:
                break
    lost = False
    for bit in erased[:left]:
        lost |= sent[bit]
        for edge in range(first_check[bit], first_check[bit + 1]):
            seen[checks[edge]] -= 1
    return lost, work
