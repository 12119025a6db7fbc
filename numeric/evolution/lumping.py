"""Merges the types of a coupling that no message can tell apart."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

from numeric.codes.coupling import BitType, CheckType, Coupling


@cache
def lumped(coupling: Coupling) -> Coupling:
    """The coupling with the fewest types that has the same fixed points, rate function and noise.

    Parallel edges and equal columns carry equal messages. Its graphs differ in their small
    stopping sets, so it serves neither the floor nor a simulation.

    >>> small = lumped(Coupling.of_protograph([[[1, 1]]] * 3))
    >>> len(small.bits), len(small.edge_shares)
    (1, 3)
    """
    return _merged(coupling, *_alike(coupling))


def lumped_edges(coupling: Coupling) -> list[int]:
    """The type that each edge type has after lumping."""
    return _alike(coupling)[0]


def _alike(coupling: Coupling) -> tuple[list[int], list[int], list[int]]:
    """The classes of edges, bits and checks, split until each tells its neighbours' classes."""
    edges = [0] * len(coupling.edge_shares)
    while True:
        bits = _classes(
            [(b.punctured, *sorted((edges[e], k) for e, k in b.edges)) for b in coupling.bits]
        )
        checks = _classes(
            [tuple(sorted((edges[e], n) for e, n in check.sockets)) for check in coupling.checks]
        )
        finer = _classes(_edge_ends(coupling, edges, bits, checks))
        if max(finer) == max(edges):
            return edges, bits, checks
        edges = finer


def _classes(signatures: Sequence[Hashable]) -> list[int]:
    seen: dict[Hashable, int] = {}
    return [seen.setdefault(signature, len(seen)) for signature in signatures]


def _edge_ends(
    coupling: Coupling, edges: list[int], bits: list[int], checks: list[int]
) -> list[Hashable]:
    shares = coupling.edge_shares
    owner = {e: checks[c] for c, check in enumerate(coupling.checks) for e, _ in check.sockets}
    fed: list[list[tuple[int, int, Fraction]]] = [[] for _ in edges]
    for kind, bit in zip(bits, coupling.bits, strict=True):
        for e, shift in bit.edges:
            fed[e].append((kind, shift, bit.share / shares[e]))
    return [(edges[e], owner[e], *sorted(fed[e])) for e in range(len(edges))]


def _merged(coupling: Coupling, edges: list[int], bits: list[int], checks: list[int]) -> Coupling:
    new_bits, new_checks = [], []
    for kind in range(max(bits) + 1):
        alike = [bit for bit, own in zip(coupling.bits, bits, strict=True) if own == kind]
        share = sum((bit.share for bit in alike), Fraction(0))
        own_edges = tuple((edges[e], shift) for e, shift in alike[0].edges)
        new_bits.append(BitType(share, own_edges, alike[0].punctured))
    for kind in range(max(checks) + 1):
        same = [check for check, own in zip(coupling.checks, checks, strict=True) if own == kind]
        sockets: Counter[int] = Counter()
        for e, count in same[0].sockets:
            sockets[edges[e]] += count
        share = sum((check.share for check in same), Fraction(0))
        new_checks.append(CheckType(share, tuple(sockets.items())))
    return Coupling(tuple(new_bits), tuple(new_checks))


@cache
def is_symmetric(coupling: Coupling) -> bool:
    """Whether both waves of a chain behave alike: no message can tell it from its mirror image.

    >>> is_symmetric(Coupling.of_protograph([[[2, 1]], [[1, 2]]]))
    True
    """
    mirror, edges = coupling.mirrored(), len(coupling.edge_shares)
    bits = (replace(b, edges=tuple((e + edges, k) for e, k in b.edges)) for b in mirror.bits)
    checks = (
        replace(c, sockets=tuple((e + edges, n) for e, n in c.sockets)) for c in mirror.checks
    )
    both = Coupling((*coupling.bits, *bits), (*coupling.checks, *checks))
    return len(lumped(both).bits) == len(lumped(coupling).bits)
