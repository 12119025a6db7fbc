"""A check with unequal sockets, and the covariances of two walls, against sums over all states."""

from collections.abc import Iterator, Sequence
from functools import cache, reduce
from itertools import product
from typing import Any

import sympy as sp

from derivations.functions.formula import Formula, symbols
from derivations.laws import sockets, wall, wall_noise
from derivations.proofs.identity import Identity

_ENUMERATED = 3


def _groups(names: str, count: int) -> tuple[tuple[Any, ...], ...]:
    return tuple(symbols(" ".join(f"{name}^{k}" for name in names.split())) for k in range(count))


def _joined(join: Formula, groups: Sequence[Sequence[Any]]) -> Any:
    return reduce(lambda a, b: join.at(*a, *b), groups)


@cache
def _weight_of_states(m: Sequence[Sequence[Any]], last: tuple[int, int] | None = None) -> Any:
    """Sums over what each socket hears. A socket is sent an erasure if any other hears one.

    `last` is the state ab of one more socket, which has no weight of its own.
    """
    total = sp.S.Zero
    for heard in product((0, 1), repeat=len(m)):
        erased = sum(heard) + (last[0] if last else 0)
        if last is None or last[1] == any(heard):
            total += sp.prod(x[a * (1 + (erased > a))] for x, a in zip(m, heard, strict=True))
    return total


def check_weights() -> Iterator[Identity]:
    """A group of a check's sockets has three weights, which are $(m_{00}, m_{10}, m_{11})$ for a
    single socket. $Z_c$ comes from all the sockets, and a socket's $(q, p)$ from all the others."""
    join, m = sockets.joined_sockets, _groups("m_00 m_10 m_11", _ENUMERATED)
    whole = _joined(join, m)
    n_00, n_01, n_10, n_11 = (_weight_of_states(m, state) for state in product((0, 1), repeat=2))
    q, p = sockets.socket_update.at(*whole)
    yield Identity(
        "check with unequal sockets",
        "",
        "sums over states; joining is associative",
        (
            sockets.sockets_weight.at(*whole) - _weight_of_states(m),
            *(a - b for a, b in zip(whole, (n_00, n_01, n_11), strict=True)),
            *(a - b for a, b in zip(whole, join.at(*m[0], *join.at(*m[1], *m[2])), strict=True)),
            n_10 - n_00,
            q * (n_00 + n_01) - n_01,
            (q + p) * (n_00 + n_01) - n_11,
        ),
        (
            *zip(symbols("n_00 n_01 n_11"), join.expr, strict=True),
            (*symbols("Z_c"), sockets.sockets_weight.expr),
            *zip(symbols("q p"), sockets.socket_update.expr, strict=True),
        ),
    )

    one = m_00, m_10, m_11 = symbols("m_00 m_10 m_11")
    (d,) = symbols("d_c")

    def alike(count: Any) -> tuple[Any, Any, Any]:
        stuck = (m_00 + m_11) ** count - m_00**count
        return m_00**count, stuck + count * (m_10 - m_11) * m_00 ** (count - 1), stuck

    updates = zip(sockets.socket_update.at(*alike(d - 1)), wall.check_update.expr, strict=True)
    yield Identity(
        "check with equal sockets: the regular ensemble's weights",
        "",
        "induction on the sockets",
        (
            *(a - b for a, b in zip(alike(1), one, strict=True)),
            *(a - b for a, b in zip(join.at(*alike(d), *one), alike(d + 1), strict=True)),
            sockets.sockets_weight.at(*alike(d)) - wall.check_weight.expr,
            *(a - b for a, b in updates),
        ),
        ((*symbols("Z_c"), wall.check_weight.expr),),
    )


def _mean(values: Any, odds: Sequence[tuple[Any, Any, Any]]) -> Any:
    """Of `values(first wall's erasures, second wall's)`, over independent messages."""
    total = sp.S.Zero
    for states in product(product((0, 1), repeat=2), repeat=len(odds)):
        chances = (
            [[1 - y_1 - y_2 + both, y_2 - both], [y_1 - both, both]][a][b]
            for (a, b), (y_1, y_2, both) in zip(states, odds, strict=True)
        )
        total += sp.prod(chances) * values(*zip(*states, strict=True))
    return total


def _covariance(first: Any, second: Any, odds: Sequence[tuple[Any, Any, Any]]) -> Any:
    means = _mean(lambda a, _: first(a), odds) * _mean(lambda _, b: second(b), odds)
    return _mean(lambda a, b: first(a) * second(b), odds) - means


@cache
def _check_covariance(tilts: Sequence[Sequence[Any]], odds: Sequence[tuple[Any, Any, Any]]) -> Any:
    def count(side: int) -> Any:
        return lambda x: sum(b[side] * e for b, e in zip(tilts, x, strict=True)) * int(sum(x) > 1)

    return sp.expand(_covariance(count(0), count(1), odds))


def covariances() -> Iterator[Identity]:
    r"""Two walls' luck has the covariance $\sum w_v C_v + \sum w_c C_c - \sum n_e C_e$. A bit or an
    edge counts its tilt $a$ if it is stuck. A check counts $S - O$: the tilts $\beta$ of its erased
    sockets, less that of a lone one. A group of sockets has the means of $1, X_1, X_2, X_1 X_2$,
    with $X = S$ for $l = 0$ and $X = O$ for $l = 1$."""
    odds, (a_1, a_2) = _groups("y_1 y_2 y_12", 2), symbols("a_1 a_2")
    stuck = wall_noise.stuck_covariance.at(a_1, a_2, *map(sp.prod, zip(*odds, strict=True)))
    yield Identity(
        "covariance of two walls at a bit or an edge",
        "",
        "sums over states",
        (stuck - _covariance(lambda x: a_1 * min(x), lambda x: a_2 * min(x), odds),),
        (("C_v", "C_e", wall_noise.stuck_covariance.expr),),
    )

    tilts, join = _groups("beta_1 beta_2", 2), wall_noise.joined_moments
    sums, second_alone, first_alone, alone = (
        _joined(
            join,
            [wall_noise.socket_moments.at(*b, *y, *lone) for b, y in zip(tilts, odds, strict=True)],
        )
        for lone in product((0, 1), repeat=2)
    )
    means = sums[1], sums[2], first_alone[1], second_alone[2]
    stated = wall_noise.check_covariance.at(
        *means, sums[3], second_alone[3], first_alone[3], alone[3]
    )

    beta_1, beta_2, l_1, l_2 = symbols("beta_1 beta_2 l_1 l_2")
    one = wall_noise.socket_moments.at(beta_1, beta_2, *odds[0], l_1, l_2)
    counted = [
        _mean(
            lambda x, y, i=i, j=j: (
                (1 - l_1 * x[0], beta_1 * x[0])[i] * (1 - l_2 * y[0], beta_2 * y[0])[j]
            ),
            odds[:1],
        )
        for j, i in product((0, 1), repeat=2)
    ]
    # A group's moments are the terms of a product in which s² = t² = 0, for any number of sockets.
    s, t = sp.Dummy(), sp.Dummy()
    a, b = (g[0] + g[1] * s + g[2] * t + g[3] * s * t for g in (join.symbols[:4], join.symbols[4:]))
    terms = [sp.Poly(a * b, s, t).coeff_monomial(power) for power in (1, s, t, s * t)]
    yield Identity(
        "covariance of two walls at a check",
        "",
        "sums over states; joining multiplies generating functions",
        (
            stated - _check_covariance(tilts, odds),
            *(x - y for x, y in zip(one, counted, strict=True)),
            *(x - y for x, y in zip(join.expr, terms, strict=True)),
        ),
        (
            ("\\text{one socket}", wall_noise.socket_moments.expr),
            ("\\text{two groups}", join.expr),
            ("C_c", wall_noise.check_covariance.expr),
        ),
    )
