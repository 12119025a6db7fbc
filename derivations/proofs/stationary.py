"""Derives the wall equations as the stationary point of I, for every dv and dc."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

import sympy as sp

from derivations.functions.formula import symbol, symbols
from derivations.laws import wall
from derivations.proofs.identity import Identity

epsilon, q, p, A, B, d_v, d_c, x = symbols("epsilon q p A B d_v d_c x")
Z_v, Z_c, Z_e = symbols("Z_v Z_c Z_e")
M = m_00, m_10, m_11 = symbols("m_00 m_10 m_11")


def _slope(variable: Any) -> Any:
    """∂I by one unknown of a check position, its dv bit positions counting as dv like terms.

    With Ze = 1 this is linear in m, so what solves it for each bit solves their sum on average.
    """
    term = wall.position_exponent.expr
    weights = {Z_v: wall.bit_weight.expr, Z_c: wall.check_weight.expr, Z_e: wall.edge_weight.expr}
    copies = {Z_v: d_v, Z_c: 1, Z_e: 1}
    return sum(copies[Z] * term.diff(Z) * weight.diff(variable) for Z, weight in weights.items())


@lru_cache(maxsize=16)
def _solve(equations: tuple[Any, ...], unknowns: tuple[Any, ...]) -> tuple[Any, ...]:
    """The one solution of linear equations; NaN if there is none."""
    solutions = sp.solve(equations, unknowns, dict=True, simplify=False, check=False)
    return tuple((solutions[0] if solutions else {}).get(v, sp.nan) for v in unknowns)


@cache
def _counted_weights() -> tuple[Any, Any, Any]:
    """Zv, Zc and Ze, summed over the states that density evolution's two rules allow."""
    n = {"00": 1 - q, "10": 1 - q, "01": q, "11": q + p}
    m = {"00": m_00, "01": m_00, "10": m_10, "11": m_11}
    # A received bit sends no erasure, and its edges weigh n00 + n01 = 1 each. An erased bit sends
    # none if two checks tell it, one to the only check that does, and all if none does.
    told_once, untold = symbol("once"), q * B
    erased = (1 - told_once - untold) + told_once * n["10"] / n["00"] + n["11"] * A
    bit = (1 - epsilon) + epsilon * erased
    # Likewise a check, by whether it hears no erasure, one, or more.
    none, one = m["00"] ** d_c, d_c * m["10"] * m["01"] ** (d_c - 1)
    more = (m["11"] + m["01"]) ** d_c - m["01"] ** d_c - d_c * m["11"] * m["01"] ** (d_c - 1)
    return bit, none + one + more, sum(m[state] * n[state] for state in m)


def wall_equations() -> Iterator[Identity]:
    """A stalled wave has probability $e^{-N I}$. For one edge of a bit, $A$ and $B$ are the
    products of $q + p$ and of $q$ over its other edges. A check position averages $m$ over the
    $d_v$ bit positions that it serves. Scaling $m$ leaves $I$ alone, and $Z_e = 1$ fixes it."""
    bit, check, edge = wall.bit_weight.expr, wall.check_weight.expr, wall.edge_weight.expr
    exponent = wall.position_exponent.expr

    slopes = tuple(_slope(v).subs({Z_e: 1}) for v in (q, p))
    m = [value.subs(Z_v, bit) for value in _solve((*slopes, edge - 1), M)]
    yield Identity(
        "wall equations at a bit",
        "",
        "sums over states, dI/dq = dI/dp = 0",
        (
            *(stated - found for stated, found in zip(wall.bit_update.expr, m, strict=True)),
            # Slopes are blind to a constant, so the weights and the zero of I are fixed too.
            *(Z - found for Z, found in zip((bit, check, edge), _counted_weights(), strict=True)),
            wall.position_exponent.at(d_v, d_c, 1, 1, 1),
        ),
        (
            ("I", sp.Sum(exponent, (sp.Symbol("i"), -sp.oo, sp.oo))),
            (Z_v, bit),
            (Z_c, check),
            (Z_e, edge),
            *zip(M, wall.bit_update.expr, strict=True),
        ),
    )

    # Ze is a third unknown here, and the solution must then give it back its own value.
    slopes = tuple(sp.expand_mul(_slope(v) * Z_e, deep=False) for v in M)
    *found, scale = (value.subs(Z_c, check) for value in _solve(slopes, (q, p, Z_e)))
    updated = dict(zip((q, p), wall.check_update.expr, strict=True))
    yield Identity(
        "wall equations at a check",
        "",
        "dI/dm = 0",
        (
            *(stated - value for stated, value in zip(updated.values(), found, strict=True)),
            edge.subs(updated, simultaneous=True) - scale,
        ),
        tuple(updated.items()),
    )

    erased = (1 - x, x, x)
    from_bit = [value.subs(epsilon, x / B) for value in wall.bit_update.at(epsilon, q, 0, B, B)]
    from_check = wall.check_update.at(d_c, *erased)
    evolved = 1 - (1 - x) ** (d_c - 1)
    weights = (
        wall.bit_weight.at(epsilon, q, 0, B, B),
        wall.check_weight.at(d_c, *erased),
        sp.expand(wall.edge_weight.at(q, 0, *erased)),
    )
    yield Identity(
        "wall equations reduce to density evolution, with I = 0",
        "",
        "substitution of p = 0",
        (
            *(got - wanted for got, wanted in zip(from_bit, erased, strict=True)),
            from_check[0] - evolved,
            from_check[1],
            wall.position_exponent.at(d_v, d_c, *weights),
        ),
        ((x, m_10, m_11, epsilon * B), (q, evolved), (p, "I", 0)),
    )
