"""Pairs of bits that a window's rear loses since they share two checks or more.

Density evolution knows no cycles, and its tail falls doubly exponentially. Such a pair waits for
its other checks alone, which are nearer the wave, so it is the likelier loss far from the rear.
"""

import math
from collections import Counter
from functools import cache, lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from numeric.codes.coupling import Coupling
from numeric.evolution.chain import Array, Chain, Types
from numeric.evolution.flooding import FloodingEvolution
from numeric.evolution.motion import LEAST, Motion, span

_SAMPLES_A_POSITION = 4


class Sockets(NamedTuple):
    """The `edges` of a bit to one type of check, `shift` positions on."""

    edges: int
    kind: int
    shift: int


class PairKind(NamedTuple):
    """`number`·N² pairs of bits in a position, of which `sent` are sent. For each type of check
    they have the edges of each bit, and N times the chance that two of those meet."""

    number: float
    sent: int
    checks: tuple[tuple[Sockets, Sockets, float], ...]


def lost_pairs(wave: Motion, N: int, square: bool, ahead: Array) -> Array:
    """The pairs that one slide loses when the wave is `ahead` of the rear. Those that share every
    check are stopping sets, and belong to the floor."""
    behind, log_unheard = _unheard(wave)

    @cache
    def unheard(sockets: Sockets) -> Array:
        # A square window gives up a bit at once, an extended one check by check.
        distance = ahead - sockets.shift * square
        return np.asarray(np.exp(np.interp(distance, behind, log_unheard[sockets.kind])))

    lost = np.zeros(ahead.size)
    for twins in _twins(wave.coupling):
        # By the checks shared so far: none, one or more, with some edge unshared; or every edge.
        ways, closed, shared = np.zeros((3, ahead.size)), 1.0, 0
        for one, other, chance in twins.checks:
            before, ways, whole = ways, np.zeros(ways.shape), 0.0
            for k in range(min(one.edges, other.edges) + 1):
                meet = math.comb(one.edges, k) * math.perm(other.edges, k) * (chance / N) ** k
                term = meet * unheard(one) ** (one.edges - k) * unheard(other) ** (other.edges - k)
                for earlier in range(3):
                    ways[min(earlier + k, 2)] += before[earlier] * term
                if k == one.edges == other.edges:
                    whole = meet
                else:
                    ways[min(shared + k, 2)] += closed * term
            closed, shared = closed * whole, shared + one.edges
        lost += twins.number * N * N * wave.eps**twins.sent * ways[2]
    return lost


@cache
def _twins(coupling: Coupling) -> list[PairKind]:
    owner = {e: (c, count) for c, check in enumerate(coupling.checks) for e, count in check.sockets}
    groups = []
    for bit in coupling.bits:
        counts = Counter((owner[e][0], shift) for e, shift in bit.edges)
        keyed = {(owner[e][0], shift): e for e, shift in bit.edges}
        groups.append({key: Sockets(counts[key], e, key[1]) for key, e in keyed.items()})
    found, none = [], Sockets(0, 0, 0)
    for a, b in combinations_with_replacement(range(len(groups)), 2):
        checks = []
        for key in sorted(groups[a].keys() | groups[b].keys()):
            one, other = groups[a].get(key, none), groups[b].get(key, none)
            # Two edges of one type need two sockets of it.
            sockets = owner[other.kind][1] - (1 / one.edges if a == b else 0)
            checks.append((one, other, sockets / float(coupling.edge_shares[other.kind])))
        bits = coupling.bits[a], coupling.bits[b]
        sent = sum(not bit.punctured for bit in bits)
        cycles = sum(min(one.edges, other.edges) for one, other, chance in checks if chance)
        if sent and cycles > 1:
            number = float(bits[0].share * bits[1].share) / (1 + (a == b))
            found.append(PairKind(number, sent, tuple(checks)))
    return found


def _unheard(wave: Motion) -> tuple[Array, Array]:
    """Distances behind a wave in the open, and the log of each edge type's erasure rate there."""
    reach = span(wave.coupling)
    flooding = FloodingEvolution(_chain(wave.coupling), wave.eps)
    places = np.arange(wave.coupling.memory, 2 * reach + wave.coupling.memory)
    now = math.ceil(wave.start + wave.pace * (reach + wave.coupling.memory))
    stride = math.ceil(wave.pace / _SAMPLES_A_POSITION)
    behind, messages = [], []
    for n in range(math.ceil(wave.pace / stride)):
        flooding.advance(0, 3 * reach, stride if n else now)
        behind.append((now + n * stride - wave.start) / wave.pace - places)
        messages.append(flooding.messages[places])
    order = np.argsort(distances := np.concatenate(behind))
    logs = np.log(np.maximum(np.concatenate(messages)[order], LEAST))
    return np.asarray(distances[order], float), np.minimum.accumulate(logs).T


@lru_cache(8)
def _chain(coupling: Coupling) -> Chain:
    """With every type kept apart: which bits can share a check is lost when they are lumped."""
    L = 3 * span(coupling)
    return Chain(Types(coupling), np.ones(L), L)
