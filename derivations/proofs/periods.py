"""The sums over the periods of a doped chain."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import sympy as sp

from derivations.functions.formula import symbols
from derivations.functions.special import elementary
from derivations.laws import doped
from derivations.proofs.identity import Identity, n

psi, period, reach, span, periods, fails, x, r = symbols("psi period reach span periods fails x r")
decay, power, rescue = symbols("decay power rescue")
m = sp.Symbol("m", integer=True, positive=True)


def _stall(position: Any) -> Any:
    return 1 - sp.exp(-position / span)


def _in_lowest_terms(rational: Any) -> Any:
    """As `sympy.cancel`, but term by term in a field of fractions, which is far quicker."""
    return sp.field(sorted(rational.free_symbols, key=str) or [x], sp.QQ)[0](rational).as_expr()


def _rational(expression: Any) -> Any:
    """With a symbol for each exponential, it is a rational function."""
    plain = sp.expand_power_exp(
        elementary(expression).replace(sp.exp, lambda z: sp.exp(z.expand()))
    )
    return plain.subs({sp.exp(-period / span): decay, sp.exp(reach / span): rescue})


@cache
def _over_pieces(full_bp: bool) -> Any:
    """The loss of a position, if a point begins a piece of m periods with chance ψ²(1 − ψ)^(m−1).

    Every term is a power of m times a geometric series, whose ratio is below 1.
    """
    length = m * period
    lost = sp.expand(_stall(x) * _stall(length - x)) if full_bp else _stall(x)
    loss = sp.integrate(lost, (x, 0, length if full_bp else length - reach))
    loss = sp.expand(sp.expand(loss).subs(sp.exp(-length / span), power))
    total = 0
    for (decaying, order), factor in sp.Poly(loss, power, m).terms():
        series = sp.summation(m**order * r**m, (m, 1, sp.oo)).args[0].expr
        total += factor * series.subs(r, (1 - psi) * decay**decaying)
    return _rational(total * psi**2 / (1 - psi) / period)


def endless_stream() -> Iterator[Identity]:
    r"""A doping point works with the chance $\psi$, and those that work cut a stream into pieces of
    a geometric number of periods. A wave stalls after `span` positions on average."""
    stuck = doped.no_wave.expr
    share = doped.lost_share.at(stuck, psi, period, reach, span)
    yield Identity(
        "stream under a window",
        "",
        "geometric series over the pieces",
        (_in_lowest_terms(_rational(share) - _over_pieces(False)),),
        (("Q", stuck), (r"\mathrm{BLER}", doped.lost_share.expr)),
    )
    share = doped.lost_share_full_bp.at(stuck, period, span)
    yield Identity(
        "stream under full BP",
        "",
        "geometric series over the pieces",
        (_in_lowest_terms(_rational(share) - _over_pieces(True)),),
        ((r"\mathrm{BLER}", doped.lost_share_full_bp.expr),),
    )


def finite_chain() -> Iterator[Identity]:
    """A chain that starts terminated has a wave for certain, and forgets that by degrees."""
    # With symbols for the exponentials and their power, the recursion is one of rational functions.
    memory = (1 - psi) * sp.exp(-period / span)
    total = periods * elementary(doped.mean_no_wave.expr)
    (raised,) = (term for term in total.atoms(sp.Pow) if term.exp == periods)
    total = total.xreplace({raised: power})
    total, step = _in_lowest_terms(_rational(total)), (1 - psi) * decay
    first, second, third = (total.subs({periods: n + k, power: power * step**k}) for k in range(3))
    before, after = second - first, third - second
    claims = (
        _rational(raised.base - memory),
        total.subs({periods: 0, power: 1}),
        total.subs({periods: 1, power: step}),
        after - (1 - psi) * (before + (1 - before) * (1 - decay)),
    )
    yield Identity(
        "finite doped chain: points without a wave",
        "",
        "the first point, and the step from one to the next",
        tuple(map(_in_lowest_terms, claims)),
        ((r"\bar Q", doped.mean_no_wave.expr),),
    )
    rescued = psi * (_stall(period) - _stall(period - reach))
    survival = 1 - elementary(doped.any_period.expr)
    yield Identity(
        "finite doped chain: FER",
        "",
        "a stall that no point rescues; slope and start of the product over the periods",
        (
            doped.period_fails.expr - _stall(period) + rescued,
            (1 - fails) * survival.diff(fails) + periods * survival,
            survival.subs(fails, 0) - 1,
        ),
        (("f", doped.period_fails.expr), (r"\mathrm{FER}", doped.any_period.expr)),
    )
