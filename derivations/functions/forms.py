"""The series and closed forms by which every arithmetic evaluates T, P and H."""

from typing import Any

import sympy as sp

from derivations.functions.formula import Formula

erlang = sp.Function("P", nargs=2)
"""P(k, x) by name alone: SymPy's P is evaluated by these forms, so it stands above them."""

_HALF = sp.S.Half


def _even_part(u: Any) -> Any:
    return u**2 / 2 * sp.hyper((1, 1), (3 * _HALF, 2), u**2 / 2)


@Formula
def hit_time(u: Any) -> Any:
    """T(u) in closed form."""
    return sp.pi / 2 * sp.erfi(u / sp.sqrt(2)) + _even_part(u)


@Formula
def hit_time_near(u: Any) -> Any:
    """T(u) as two series of positive terms."""
    return sp.sqrt(sp.pi / 2) * u * sp.hyper((_HALF,), (3 * _HALF,), u**2 / 2) + _even_part(u)


@Formula
def hit_time_far(u: Any) -> Any:
    """The asymptotic series of T(u). It diverges: `hit_time_far_error` says where to cut it."""
    return sp.sqrt(2 * sp.pi) * sp.exp(u**2 / 2) / u * sp.hyper((_HALF, 1), (), 2 / u**2)


@Formula
def hit_time_far_error(u: Any, n: Any) -> Any:
    """A lower and an upper bound on T(u) less the first n terms of its series, for n ≤ u²/2."""
    scale = sp.sqrt(2 * sp.pi) * u
    return -scale * (n + 1) / 2, scale * sp.exp(u**2 / 2 - n) * (2 * n / u**2) ** n


def _erlang_forms(k: int) -> tuple[Formula, Formula]:
    def near(x: Any) -> Any:
        return x**k / sp.factorial(k) * sp.exp(-x) * sp.hyper((1,), (k + 1,), x)

    def far(x: Any) -> Any:
        return 1 - sp.exp(-x) * sum(x**j / sp.factorial(j) for j in range(k))

    return Formula(near), Formula(far)


ERLANG_FORMS = {k: _erlang_forms(k) for k in (1, 2, 3)}
"""For each k, P(k, x) as a series of positive terms, and as a finite sum that cancels near 0."""

ERLANG_SWITCH = 0.5


@Formula
def two_stalls(x: Any, d: Any) -> Any:
    """H(1, 1, 1/x, 1/(x + d)) and H(2, 1, 1/x, 1/(x + d)), in terms that do not cancel."""
    P = erlang
    stalled = P(2, x) + x * sp.exp(-x) * (P(1, d) - P(2, d) / d)
    alike = x * P(2, x) - 2 * P(3, x)
    apart = P(2, x) - P(3, x) / x + x * sp.exp(-x) * (P(1, d) / 2 - P(2, d) / d + P(3, d) / d**2)
    return stalled, (alike + d * apart) / (x + d)
