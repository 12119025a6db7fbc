"""Bits that a window loses because they share two checks or more with another erased bit.

Density evolution takes the graph for a tree, so behind a wave its erasures fall doubly
exponentially. Two bits on a 4-cycle block their shared checks for each other. One of them is lost
if its other checks never free it, and its partner's do not free that one before the last shared
check has left the window. With q the erasure probability of a check's message, the mean count is

    (ordered pairs of bits)·ε²·Σ over the shared checks, two or more:  Π shared meet·Π others q,

where `meet`, of order 1/N, is the chance that two given edges end on one check.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from numeric.codes.coupling import Coupling
from numeric.evolution.chain import Array
from numeric.evolution.lumping import lumped_edges


class _Checks(NamedTuple):
    """The edges of both bits to one type of check, `shift` positions past the first bit, by their
    lumped types; and N times the chance that one of each meet."""

    shift: int
    own: tuple[int, ...]
    partners: tuple[int, ...]
    meet: float


def lost_bits(
    coupling: Coupling, N: int, eps: Any, heard: Callable[[int, int, int], Array]
) -> Array:
    """The mean number of a position's sent bits that are lost on a 4-cycle.

    `heard(edge type, shift, early)` is q from the checks `shift` positions on, so many slides
    before they leave. Pairs that share every check are stopping sets, and belong to the floor.
    """
    q, lost = cache(heard), 0 * heard(0, 0, 0)

    def unshared(checks: _Checks, k: int, early: int) -> Any:
        own = math.prod(q(e, checks.shift, 0) for e in checks.own[k:])
        return math.prod((q(e, checks.shift, early) for e in checks.partners[k:]), start=own)

    for (sent, checks), number in _pairs(coupling).items():
        # The weights of the checks so far, by how many are shared and whether an edge is left.
        ways: dict[tuple[int, bool], Any] = {(0, False): number * N * N * eps**sent}
        for j, here in enumerate(checks):
            before, ways, later = ways, defaultdict(float), checks[j + 1 :]
            m, n = len(here.own), len(here.partners)
            rest = (
                math.prod(unshared(x, 0, x.shift - here.shift) for x in later) if here.meet else 0
            )
            for k, ((shared, left), weight) in product(range(min(m, n) + 1), before.items()):
                weight = (
                    weight
                    * math.comb(m, k)
                    * math.perm(n, k)
                    * (here.meet / N) ** k
                    * unshared(here, k, 0)
                )
                state = min(shared + k, 2), left or 2 * k < m + n
                ways[state] = ways[state] + weight
                if k and state[0] == 2 and (state[1] or later):  # this is the last shared check
                    lost = lost + weight * rest
    return np.asarray(lost)


@cache
def _pairs(coupling: Coupling) -> dict[tuple[int, tuple[_Checks, ...]], float]:
    """The ordered pairs at a position over N², by how many of the two are sent and their checks."""
    owner = {e: (c, count) for c, check in enumerate(coupling.checks) for e, count in check.sockets}
    lumped, w, found = lumped_edges(coupling), coupling.memory, defaultdict[Any, float](float)
    for one, other, apart in product(coupling.bits, coupling.bits, range(-w, w + 1)):
        ends: dict[tuple[int, int], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for side, (bit, offset) in enumerate(((one, 0), (other, apart))):
            for e, shift in bit.edges:
                ends[shift + offset, owner[e][0]][side].append(e)
        checks = []
        for (shift, _), (own, partners) in ends.items():
            # Two edges of one type need two sockets of it.
            odds = [
                (owner[f][1] - (e == f)) / coupling.edge_shares[f] for e in own for f in partners
            ]
            mine, its = (tuple(lumped[e] for e in edges) for edges in (own, partners))
            checks.append(_Checks(shift, mine, its, float(sum(odds)) / max(len(odds), 1)))
        if (
            not one.punctured
            and sum(min(len(x.own), len(x.partners)) for x in checks if x.meet) > 1
        ):
            found[2 - other.punctured, tuple(sorted(checks))] += float(one.share * other.share)
    return found
