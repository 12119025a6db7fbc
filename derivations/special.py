"""The two special functions of the laws, and the forms that evaluate them near and far from 0."""

from typing import Any

import sympy as sp

from derivations.formula import Formula

_HALF = sp.S.Half


class P(sp.Function):
    """P(k, x), the regularised lower incomplete gamma function: the Erlang distribution."""

    nargs = 2

    def _eval_rewrite_as_lowergamma(self, k: Any, x: Any, **hints: Any) -> Any:
        return sp.lowergamma(k, x) / sp.gamma(k)


class T(sp.Function):
    """T(u) = θ·μ0, the mean time for an Ornstein–Uhlenbeck process to fall by u deviations."""

    nargs = 1

    def _eval_rewrite_as_hyper(self, u: Any, **hints: Any) -> Any:
        return hit_time.at(u)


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
