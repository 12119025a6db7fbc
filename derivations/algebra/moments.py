"""Integrates powers times exponentials into P and H, which do not cancel as SymPy's forms do."""

from collections import defaultdict
from itertools import product
from typing import Any

import sympy as sp

from derivations.functions.special import H, P
from derivations.laws import paper

Terms = dict[tuple[Any, Any], Any]
"""The coefficient of each t^power·e^exponent, under (power, exponent)."""


class _OtherKind(Exception):
    """The integrand is not a sum of such terms."""


def integral(integrand: sp.Expr, t: sp.Symbol, end: sp.Expr) -> sp.Expr | None:
    """∫ from 0 to `end` of a sum of terms c·t^k·e^(−rt^p), each perhaps times ⌊st⌋; or None."""
    try:
        floors = [f for f in integrand.atoms(sp.floor) if f.has(t)]
        if not floors:
            return sp.Add(*(_plain(c, *key, t, end) for key, c in _terms(integrand, t).items()))
        step, speed = sp.Dummy(), sp.cancel(floors[0].args[0] / t)
        marked = integrand.xreplace({floors[0]: step})
        if speed.has(t) or not speed.is_positive or len(floors) > 1:
            return None
        stepped = _terms(marked.diff(step), t)
        rest = integral(marked.subs(step, 0), t, end)
        total = sp.Add(*(c * _stepped(*key, t, end, speed) for key, c in stepped.items()))
        return None if rest is None or total.has(step) else rest + total
    except _OtherKind:
        return None


def stages(density: sp.Expr, t: sp.Symbol) -> list[tuple[Any, tuple[Any, ...]]] | None:
    """Weights and means with density = Σ weight·H(0, t, *means), if unlike exponentials cancel.

    1 + μ·d/dt takes the mean μ out of each H, and only an H with one mean is not 0 at t = 0.
    """
    try:
        orders: dict[Any, int] = defaultdict(int)
        for power, exponent in _terms(density, t):
            rate, shape = _decay(exponent, t)
            if shape != 1 or not (power.is_Integer and power >= 0) or rate.is_nonpositive:
                return None
            orders[sp.factor(1 / rate)] = max(orders[sp.factor(1 / rate)], power + 1)
    except _OtherKind:
        return None
    if len(orders) < 2 or sp.cancel(density.subs(t, 0)) != 0:
        return None
    means, found = [mean for mean in sp.ordered(orders) for _ in range(orders[mean])], []
    for count, mean in enumerate(means, start=1):
        found.append((sp.factor(mean * density.subs(t, 0)), tuple(means[:count])))
        density += mean * density.diff(t)
    return found


def _terms(f: Any, t: Any) -> Terms:
    zero, one = sp.S.Zero, sp.S.One
    if not f.has(t):
        return {(zero, zero): f} if f != 0 else {}
    if f == t:
        return {(one, zero): one}
    if f.is_Add:
        return _collected(item for term in f.args for item in _terms(term, t).items())
    if f.is_Mul or (f.is_Pow and f.exp.is_Integer and 0 < f.exp < 100):
        total = {(zero, zero): one}
        for factor in f.args if f.is_Mul else [f.base] * int(f.exp):
            pairs = product(total.items(), _terms(factor, t).items())
            total = _collected(((j + k, a + b), c * d) for ((j, a), c), ((k, b), d) in pairs)
        return total
    if isinstance(f, sp.exp) or (f.is_Pow and not f.base.has(t)):
        constant, rest = sp.expand(f.exp * sp.log(f.base)).as_independent(t, as_Add=True)
        return {(zero, rest): sp.exp(constant)}
    if f.is_Pow and not f.exp.has(t) and len(base := _terms(f.base, t)) == 1:
        (((power, exponent), c),) = base.items()
        return {(power * f.exp, sp.expand(exponent * f.exp)): c**f.exp}
    if isinstance(f, sp.sinh | sp.cosh | H | P) and not isinstance(
        plain := f.rewrite(sp.exp), f.func
    ):
        return _terms(plain, t)
    raise _OtherKind


def _collected(items: Any) -> Terms:
    total: Terms = defaultdict(int)
    for key, coefficient in items:
        total[key] += coefficient
    return {key: coefficient for key, coefficient in total.items() if coefficient != 0}


def _decay(exponent: Any, t: Any) -> tuple[Any, Any]:
    """r and p, where the exponent is −r·t^p."""
    terms = _terms(-exponent, t) or {(sp.S.One, sp.S.Zero): sp.S.Zero}
    ((shape, inner), rate), *others = terms.items()
    if others or inner != 0 or shape.is_nonpositive:
        raise _OtherKind
    return rate, shape


def _plain(c: Any, power: Any, exponent: Any, t: Any, end: Any) -> Any:
    rate, shape = _decay(exponent, t)
    order = sp.cancel((power + 1) / shape)
    if order.is_nonpositive or (rate.is_negative and not order.is_integer):
        raise _OtherKind
    if rate == 0:
        return c * end**order / order
    scale = sp.powsimp(c * rate**-order) * sp.gamma(order) / shape
    return (sp.gammasimp(scale) if c.has(sp.gamma) else scale) * P(order, rate * end**shape)


def _stepped(power: Any, exponent: Any, t: Any, end: Any, s: Any) -> Any:
    rate, shape = _decay(exponent, t)
    if shape != 1 or not (power.is_Integer and power >= 0):
        raise _OtherKind
    if rate == 0:
        n, i, j = sp.floor(end * s), sp.Dummy(integer=True), sp.Dummy(integer=True)
        starts = sp.factor(sp.summation(i ** (power + 1), (i, 1, j))).subs(j, n) / s ** (power + 1)
        return (n * end ** (power + 1) - starts) / (power + 1)
    return (
        sp.factorial(power)
        / rate ** (power + 1)
        * paper.blocks_cleared(power + 1, end, s, 1 / rate)
    )
