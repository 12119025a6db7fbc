"""A check with unequal sockets, against sums over all states."""

from collections.abc import Iterator, Sequence
from functools import cache, reduce
from itertools import product
from typing import Any

import sympy as sp

from derivations.functions.formula import Formula, symbols
from derivations.laws import sockets, wall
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
