"""Derives the laws from the density of the stall time, and compares them with both other forms."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import sympy as sp

from derivations.functions.formula import Formula, symbols
from derivations.laws import paper, printed
from derivations.laws.printed import LATEX_NAMES
from derivations.proofs.identity import Identity

epsilon, L, alpha, beta, s, mu, x, t, xi = symbols("epsilon L alpha beta s mu x t xi")
RATES = ("FER", "BER", "BLER")
DEFINITIONS = ("eq:fer", "eq:ber", "eq:bler")
WEIGHTS = (1, epsilon - x / L, 1 - s * (x - alpha) / L)
"""The share of frames, bits and blocks that a stall at time x loses."""


@cache
def density(waves: int) -> Any:
    """The density at x > α of the time by which one wave, or both, have stalled."""
    if waves == 1:
        survival = sp.exp(-(x - alpha) / mu)
        return -sp.diff(survival, x)
    return sp.factor(_convolution().doit())


def _convolution() -> Any:
    one = density(1)
    return sp.Integral(one.subs(x, alpha + t) * one.subs(x, x - t), (t, 0, x - alpha))


@cache
def derived(waves: int, rate: int) -> Any:
    """The defining integral of the FER (0), BER (1) or BLER (2) over the steady state."""
    scaled = (WEIGHTS[rate] * density(waves)).subs(x, alpha + mu * t) * mu
    value = sp.expand(sp.integrate(sp.expand(scaled), (t, 0, xi)))
    return sp.collect(value, sp.exp(-xi), sp.factor).subs(xi, (beta - alpha) / mu)


def with_xi(expression: Any) -> Any:
    """The same, written with ξ = (β − α)/μ for the reader."""
    return expression.subs(beta, alpha + xi * mu)


def densities() -> Iterator[Identity]:
    """The exponential and Erlang densities of the stall time."""
    yield Identity(
        "one-wave density",
        "eq:olmos_pdf_approx",
        "derivative of the survival function",
        (printed.exponential_density.expr - density(1),),
        (("f_1(x)", density(1)),),
    )
    yield Identity(
        "two-wave density",
        "eq:terminated_pdf_approx",
        "convolution",
        (printed.erlang_density.expr - density(2),),
        (("f_2(x)", _convolution(), density(2)),),
    )


def terminated() -> Iterator[Identity]:
    """Two waves, which must both stall."""
    forms = (printed.terminated_fer, printed.terminated_ber, printed.terminated_bler)
    wrong_sign = -2 * s * mu / L * sp.exp(-xi) * (xi**2 + 2 * xi + 2)
    errata = (None, None, wrong_sign.subs(xi, (beta - alpha) / mu))
    for rate, equation in enumerate(("eq:our_fer", "eq:our_ber", "eq:our_bler")):
        yield _as_printed("terminated", equation, 2, rate, forms[rate], beta, errata[rate])
        yield _as_stable("terminated", equation, 2, rate, paper.two_waves)
    (middle,) = sp.solve(sp.Eq(t - alpha, beta - t), t)
    yield Identity(
        "time at which the speed is read: printed",
        "eq:calc_speed",
        "midpoint of the steady state",
        (printed.speed_reading_time.expr - middle,),
        ((r"\tau_\mathrm{middle}", middle),),
        erratum=-alpha,
    )


def unterminated() -> Iterator[Identity]:
    r"""One wave. The paper prints these for $\beta = \epsilon L$; the stable forms take any."""
    forms = ((printed.unterminated_fer, "eq:untF"), (printed.unterminated_ber, "eq:untB"))
    for rate, (form, equation) in enumerate(forms):
        yield _as_printed("unterminated", equation, 1, rate, form, epsilon * L)
        yield _as_stable("unterminated", equation, 1, rate, paper.one_wave)


def olmos_urbanke() -> Iterator[Identity]:
    r"""One process for the whole chain. The paper prints the FER, for $\beta = \epsilon L$."""
    yield _as_printed("Olmos-Urbanke", "eq:olmos_fer", 1, 0, printed.olmos_fer, epsilon * L)
    for rate, equation in enumerate(("eq:olmos_fer", *DEFINITIONS[1:])):
        yield _as_stable("Olmos-Urbanke", equation, 1, rate, paper.one_process)


def _as_printed(
    case: str, equation: str, waves: int, rate: int, form: Formula, end: Any, erratum: Any = None
) -> Identity:
    value = derived(waves, rate)
    return Identity(
        f"{case} {RATES[rate]}: printed",
        equation,
        f"integral ({printed.EQUATION_NUMBERS[DEFINITIONS[rate]]})",
        (form.expr - value.subs(beta, end),),
        ((LATEX_NAMES[rate], _integral(waves, rate), with_xi(value)),),
        erratum,
    )


def _as_stable(case: str, equation: str, waves: int, rate: int, law: Formula) -> Identity:
    return Identity(
        f"{case} {RATES[rate]}: stable",
        equation,
        f"integral ({printed.EQUATION_NUMBERS[DEFINITIONS[rate]]})",
        (law.expr[rate] - derived(waves, rate),),
        ((LATEX_NAMES[rate], _integral(waves, rate), with_xi(law.expr[rate])),),
    )


def _integral(waves: int, rate: int) -> Any:
    return sp.Integral(WEIGHTS[rate] * sp.Function(f"f_{waves}")(x), (x, alpha, beta))
