"""Counts the stopping sets of sizes 2, 3 and 4 from the random permutation of the edges."""

from collections.abc import Iterator
from functools import cache
from itertools import product
from typing import Any

import sympy as sp

from derivations.functions.formula import symbol, symbols
from derivations.laws import stopping_sets
from derivations.proofs.identity import Identity

epsilon, L, N, S, d, d_v, d_c, x = symbols("epsilon L N S d d_v d_c x")
p_2, p_3, p_4, p_22 = symbols("p_2 p_3 p_4 p_22")
_COVERED = {2: p_2, 3: p_3, 4: p_4 + 3 * p_22}


@cache
def _no_single_edge(edges: int) -> Any:
    """The probability that so many edges into a check position leave no check with just one.

    A check's generating function is (1 + x)^dc without its linear term, and there are S/dc.
    """
    ways = sp.diff(((1 + x) ** d_c - d_c * x) ** (S / d_c), x, edges).subs(x, 0)
    return sp.factor(ways / _falling(S, edges))


def _falling(top: Any, count: int) -> Any:
    return sp.expand_func(sp.ff(top, count))


def _shapes(size: int) -> list[tuple[int, ...]]:
    """The ways to spread bits over positions whose outermost checks can all be covered."""
    spreads = (
        parts
        for positions in range(1, size + 1)
        for parts in product(range(1, size + 1), repeat=positions)
        if sum(parts) == size
    )
    return [p for p in spreads if _no_single_edge(p[0]) * _no_single_edge(p[-1]) != 0]


def _expected(shape: tuple[int, ...]) -> Any:
    """Erased, connected stopping sets of one shape in a terminated chain."""
    size = sum(shape)
    choices = epsilon**size * sp.prod(sp.binomial(N, bits) for bits in shape)
    if len(shape) == 1:
        pairings = sp.factorial2(size - 1) if size == 4 else 0
        return L * choices * (_COVERED[size] ** d_v - pairings * p_22**d_v)
    # Each half has d check positions to itself, and they share the other dv − d.
    alone = sp.prod(_COVERED[bits] ** d for bits in shape)
    return (L - d) * choices * alone * (_COVERED[size] ** (d_v - d) - p_22 ** (d_v - d))


def stopping_set_counts() -> Iterator[Identity]:
    """Expected counts among the erased bits of a terminated chain, with $S = N d_v$ sockets at a
    check position and $0 < d < d_v$. Two size-2 sets with no common check count as two, not as one
    of size 4. In the floor, $c_k$ counts the sets of size $k$ that touch a frame, bit or block."""
    two, three, four, paired = stopping_sets.socket_odds.expr
    checks = S / d_c
    yield Identity(
        "edges that leave no check of degree one",
        "",
        "generating function",
        (
            two - _no_single_edge(2),
            three - _no_single_edge(3),
            four + 3 * paired - _no_single_edge(4),
            paired - _falling(checks, 2) * _falling(d_c, 2) ** 2 / _falling(S, 4),
        ),
        ((p_2, two), (p_3, three), (p_4, four), (p_22, paired)),
    )

    stable: dict[tuple[int, ...], Any] = {
        (size,): L * epsilon**size * count
        for size, count in enumerate(stopping_sets.sets_in_one_position.expr, start=2)
    }
    stable[2, 2] = (L - d) * epsilon**4 * stopping_sets.sets_in_two_positions.expr
    for size in (2, 3, 4):
        for shape in _shapes(size):
            place = "in one position" if len(shape) == 1 else "in two positions, d apart"
            mark = ",".join(map(str, shape))
            yield Identity(
                f"stopping sets of size {size} {place}",
                "",
                "product over check positions",
                (stable.get(shape, 0) - _expected(shape),),
                ((f"A_{{{mark}}}", _expected(shape)),),
            )

    mean = sum(symbol(f"c_{size}") * epsilon**size for size in (2, 3, 4))
    yield Identity(
        "error floor",
        "",
        "Poisson probability of at least one set",
        (stopping_sets.floor_rate.expr - at_least_one().subs(x, mean),),
        ((r"P_\mathrm{floor}", at_least_one().subs(x, mean), stopping_sets.floor_rate.expr),),
    )


@cache
def at_least_one() -> Any:
    count = sp.Symbol("j", integer=True, nonnegative=True)
    return sp.expand(sp.summation(sp.exp(-x) * x**count / sp.factorial(count), (count, 1, sp.oo)))
