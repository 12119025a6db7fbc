"""Lists the minimal stopping sets through given bits, by branch and bound.

A set grows from its root. A check that sees one of its bits is open, and some other bit of that
check must join: those are the branches. A bit that has had its turn is barred from its siblings'
branches, so no set is found twice.
"""

import numpy as np
from numpy.typing import NDArray

from numeric.jit import kernel

Indices = NDArray[np.int32]

_DEAD_END, _CLOSED = -1, -2


@kernel()
def grow_sets(
    graph: tuple[Indices, ...],
    roots: Indices,
    ordered: bool,
    most_open: int,
    budget: int,
    found: Indices,
    scratch: Indices,
) -> tuple[int, int, bool]:
    """Fill `found` with sets of up to its width, padded with −1.

    If `ordered`, a root is its sets' lowest bit. Branches with over `most_open` open checks are
    dropped. `scratch` is three rows of zeros as long as the bits, and is left so. Returns the
    number of sets, the work done, and whether the budget and `found` sufficed.
    """
    (first_check, checks, first_bit, bits), size = graph, found.shape[1]
    seen, barred, reach = scratch[0], scratch[1], scratch[2]
    members, branch, cursor = np.empty((3, size + 1), np.int32)
    open_checks = np.empty(len(seen), np.int32)
    count = work = 0
    enough = True
    for root in roots:
        lowest = root if ordered else 0
        depth, bit = 0, root
        while True:
            if bit >= 0:
                members[depth] = bit
                depth += 1
                barred[bit] = depth
                for edge in range(first_check[bit], first_check[bit + 1]):
                    seen[checks[edge]] += 1
                opened = 0
                for member in members[:depth]:
                    for edge in range(first_check[member], first_check[member + 1]):
                        open_checks[opened] = checks[edge]
                        opened += seen[checks[edge]] == 1
                    work += first_check[member + 1] - first_check[member]
                check = _CLOSED if opened == 0 else _DEAD_END
                if 0 < opened <= most_open and depth < size:
                    check, cost = _best_branch(
                        first_bit, bits, open_checks[:opened], lowest, barred, reach, size - depth
                    )
                    work += cost
                if check == _CLOSED and _is_minimal(first_check, checks, members[:depth], seen):
                    for k in range(size):
                        found[count, k] = members[k] if k < depth else -1
                    count += 1
                enough = enough and work <= budget and count < len(found)
                branch[depth], cursor[depth] = check, first_bit[max(check, 0)]

            bit, check = -1, branch[depth]
            while bit < 0 <= check and enough and cursor[depth] < first_bit[check + 1]:
                other = bits[cursor[depth]]
                cursor[depth] += 1
                bit = other if other >= lowest and not barred[other] else -1
            if bit < 0:
                if check >= 0:
                    for other in bits[first_bit[check] : first_bit[check + 1]]:
                        barred[other] *= barred[other] != depth + 1
                depth -= 1
                for edge in range(first_check[members[depth]], first_check[members[depth] + 1]):
                    seen[checks[edge]] -= 1
                if depth == 0:
                    barred[root] = 0
                    break
        if not enough:
            break
    return count, work, enough


@kernel(inline="always")
def _best_branch(
    first_bit: Indices,
    bits: Indices,
    open_checks: Indices,
    lowest: int,
    barred: Indices,
    reach: Indices,
    room: int,
) -> tuple[int, int]:
    """The open check that is hardest to close, unless `room` more bits cannot close them all.

    A bit that meets r open checks pays 1/r for each, so the sum over the checks of their cheapest
    price is a lower bound on the bits still needed.
    """
    cost = 0
    for check in open_checks:
        for socket in range(first_bit[check], first_bit[check + 1]):
            reach[bits[socket]] += 1
        cost += first_bit[check + 1] - first_bit[check]
    needed, best, least = 0.0, _DEAD_END, 2**62
    for check in open_checks:
        widest = choices = 0
        for socket in range(first_bit[check], first_bit[check + 1]):
            bit = bits[socket]
            free = (bit >= lowest) & (barred[bit] == 0)
            widest = max(widest, reach[bit] * free)
            choices += reach[bit] * free
        needed += 1 / widest if widest else room + 1
        if needed > room + 1e-9:
            best = _DEAD_END
            break
        if choices < least:
            best, least = check, choices
    for check in open_checks:
        for socket in range(first_bit[check], first_bit[check + 1]):
            reach[bits[socket]] = 0
    return best, 2 * cost


@kernel()
def _is_minimal(first_check: Indices, checks: Indices, members: Indices, seen: Indices) -> bool:
    """Whether peeling clears the stopping set once any one of its bits is known."""
    known = np.empty(len(members), np.bool_)
    for given in range(len(members)):
        known[:] = False
        cleared, moved = 0, True
        while moved:
            moved = False
            for k, bit in enumerate(members):
                own = checks[first_check[bit] : first_check[bit + 1]]
                alone = k == given
                for check in own:
                    alone |= seen[check] == 1
                if alone and not known[k]:
                    known[k], cleared, moved = True, cleared + 1, True
                    for check in own:
                        seen[check] -= 1
        for k, bit in enumerate(members):
            for check in checks[first_check[bit] : first_check[bit + 1]]:
                seen[check] += known[k]
        if cleared < len(members):
            return False
    return True
