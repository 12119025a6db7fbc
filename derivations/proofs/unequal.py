"""Two waves with mean hit times of their own, as on a protograph that is not symmetric."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import sympy as sp

from derivations.functions import forms
from derivations.functions.formula import symbols
from derivations.functions.special import H, P, elementary
from derivations.laws import paper
from derivations.proofs.identity import Identity
from derivations.proofs.integrals import (
    DEFINITIONS,
    LATEX_NAMES,
    RATES,
    WEIGHTS,
    density,
    derived,
)

alpha, beta, mu, mu_1, mu_2, x, t, d, z = symbols("alpha beta mu mu_1 mu_2 x t d z")


@cache
def _density() -> Any:
    """The convolution at time t after α, for μ1 ≠ μ2."""
    first = density(1).subs({x: alpha + z, mu: mu_1})
    second = density(1).subs({x: alpha + t - z, mu: mu_2})
    # With 1/μ2 = 1/μ1 + d the integral has one case only.
    product = sp.powsimp(sp.expand((first * second).subs(mu_2, 1 / (1 / mu_1 + d))))
    return sp.integrate(sp.expand(product), (z, 0, t)).subs(d, 1 / mu_2 - 1 / mu_1).expand()


def unequal_waves() -> Iterator[Identity]:
    r"""The waves stall after mean times $\mu_1$ and $\mu_2$. $H_0$ is the density of the sum of
    their times, $H_1$ its integral from 0, and $H_2$ the integral of that."""
    for rate, name in enumerate(RATES):
        stable = paper.unequal_waves.expr[rate]
        by_time = elementary(stable).subs(beta, alpha + t)
        yield Identity(
            f"unequal waves {name}: stable",
            DEFINITIONS[rate],
            "slope and start of the integral; equal means; a mean of 0",
            (
                by_time.diff(t) - sp.sympify(WEIGHTS[rate]).subs(x, alpha + t) * _density(),
                by_time.subs(t, 0),
                stable.xreplace({mu_1: mu, mu_2: mu}) - derived(2, rate),
                stable.xreplace({mu_1: mu, mu_2: sp.S.Zero}) - derived(1, rate),
            ),
            ((LATEX_NAMES[rate], stable),),
        )
    stable = forms.two_stalls.expr.replace(forms.erlang, P)
    defined = [H(m, 1, 1 / x, 1 / (x + d)) for m in (1, 2)]
    yield Identity(
        "unequal waves: terms that do not cancel",
        "",
        "partial fractions",
        (
            H(0, t, mu_1, mu_2) - _density(),
            *(a - b for a, b in zip(stable, defined, strict=True)),
        ),
        (
            (H(0, t, mu_1, mu_2), elementary(H(0, t, mu_1, mu_2))),
            *zip(defined, stable, strict=True),
        ),
    )
