"""One position of a coupled ensemble, as types of bits, checks and edges.

A chain repeats it. The sockets of one edge type at one check position are matched at random, and
those that no bit takes are empty, like the edge of a known bit.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property


@dataclass(frozen=True)
class BitType:
    """`share` of a position's N bits. Each has an edge for every (edge type, shift) in `edges`,
    to a check that lies `shift` positions on. A punctured bit is not sent."""

    share: Fraction
    edges: tuple[tuple[int, int], ...]
    punctured: bool = False


@dataclass(frozen=True)
class CheckType:
    """`share`·N checks at a position, with `count` sockets for every (edge type, count)."""

    share: Fraction
    sockets: tuple[tuple[int, int], ...]

    @property
    def degree(self) -> int:
        return sum(count for _, count in self.sockets)


@dataclass(frozen=True)
class Coupling:
    """What solvers know of a code. It does not depend on L or N, so it keys the caches.

    >>> regular = Coupling.semi_structured(3, 6)
    >>> regular.memory, regular.edge_shares, regular.degrees
    (2, (Fraction(3, 1),), (3, 6))
    """

    bits: tuple[BitType, ...]
    checks: tuple[CheckType, ...]

    @classmethod
    def semi_structured(cls, dv: int, dc: int) -> "Coupling":
        """One edge type, which fills all dc sockets and is shared by dv bit positions."""
        bit = BitType(Fraction(1), tuple((0, shift) for shift in range(dv)))
        return cls((bit,), (CheckType(Fraction(dv, dc), ((0, dc),)),))

    @classmethod
    def of_protograph(
        cls, components: Sequence[Sequence[Sequence[int]]], punctured: Sequence[int] = ()
    ) -> "Coupling":
        """A bit type for each column, a check type for each row, an edge type for each edge."""
        rows, columns = len(components[0]), len(components[0][0])
        edges = [
            (shift, row, column)
            for shift, component in enumerate(components)
            for row in range(rows)
            for column in range(columns)
            for _ in range(component[row][column])
        ]
        share = Fraction(1, columns)
        bits = [
            tuple((e, shift) for e, (shift, _, owner) in enumerate(edges) if owner == column)
            for column in range(columns)
        ]
        checks = [
            tuple((e, 1) for e, (_, owner, _) in enumerate(edges) if owner == row)
            for row in range(rows)
        ]
        return cls(
            tuple(BitType(share, own, column in punctured) for column, own in enumerate(bits)),
            tuple(CheckType(share, own) for own in checks),
        )

    @cached_property
    def memory(self) -> int:
        """w: a bit at position i has its checks at the positions i … i + w."""
        return max(shift for bit in self.bits for _, shift in bit.edges)

    @cached_property
    def edge_shares(self) -> tuple[Fraction, ...]:
        """The sockets of each edge type at one position, over N. It belongs to one check type."""
        shares = {e: check.share * count for check in self.checks for e, count in check.sockets}
        return tuple(shares[e] for e in range(len(shares)))

    @property
    def sent_share(self) -> Fraction:
        """The share of a position's bits that is not punctured."""
        return sum((bit.share for bit in self.bits if not bit.punctured), Fraction(0))

    @property
    def check_share(self) -> Fraction:
        """The checks at one position, over N."""
        return sum((check.share for check in self.checks), Fraction(0))

    @property
    def block_step(self) -> int:
        """Every type has a whole number of nodes when N is a multiple of this."""
        shares = [bit.share for bit in self.bits] + [check.share for check in self.checks]
        return math.lcm(*(share.denominator for share in shares))

    @cached_property
    def degrees(self) -> tuple[int, int] | None:
        """(dv, dc) if this is the semi-structured ensemble, which has fast paths of its own."""
        dv, dc = len(self.bits[0].edges), self.checks[0].degree
        return (dv, dc) if self == Coupling.semi_structured(dv, dc) else None

    def mirrored(self) -> "Coupling":
        """The same chain read from its other end, whose left wave is this one's right wave."""
        w = self.memory
        bits = (
            BitType(bit.share, tuple((e, w - k) for e, k in reversed(bit.edges)), bit.punctured)
            for bit in self.bits
        )
        return Coupling(tuple(bits), self.checks)

    def idle_checks(self, unknown: Callable[[int], float]) -> float:
        """The mean number of checks at a position that have no edge, over N.

        `unknown(k)` is the share of bits k positions back that exist and are not doped.
        """
        sockets = [float(share) for share in self.edge_shares]
        shares, filled = [unknown(k) for k in range(self.memory + 1)], [0.0] * len(sockets)
        for bit in self.bits:
            share = float(bit.share)
            for e, shift in bit.edges:
                filled[e] += shares[shift] * share / sockets[e]
        return sum(
            check.share * math.prod(max(1 - filled[e], 0.0) ** count for e, count in check.sockets)
            for check in self.checks
        )
