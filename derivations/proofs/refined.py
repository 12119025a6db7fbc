"""The closed forms of the refined law, each from the integral or the limit that defines it."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import sympy as sp

from derivations.functions import forms
from derivations.functions.formula import Formula, symbols
from derivations.functions.special import T, elementary
from derivations.laws import paper, refined
from derivations.proofs.counting import at_least_one
from derivations.proofs.identity import Identity
from derivations.proofs.integrals import WEIGHTS

gamma, Delta, N, w, theta, s, u, x, y, r, b = symbols("gamma Delta N w theta s u x y r b")
M, lam = symbols("M lambda")
alpha, L, ell, loss = symbols("alpha L ell loss")


@cache
def _area(integrand: Any, *limits: Any) -> Any:
    return sp.integrate(integrand, *limits, conds="none")


@cache
def _clump(series: Any) -> Any:
    """u²·Φ(−u)·T(u) as u → ∞, where the first term of T's series is all that counts."""
    first = series.replace(sp.hyper, lambda *_: sp.S.One)
    return sp.limit(u**2 * sp.erfc(u / sp.sqrt(2)) / 2 * first, u, sp.oo)


def _from_zero(antiderivative: Any, integrand: Any) -> tuple[Any, Any]:
    """The differences that make a function of x the integral of another from 0 to x."""
    return sp.diff(antiderivative, x) - integrand, antiderivative.subs(x, 0)


def _mean_loss(waves: int) -> Any:
    """Blocks lost by a failure, when stalls are so rare that the density goes as t^(k−1)."""
    lost = sp.expand(L * WEIGHTS[2].subs({x: alpha + y, s: 1}))
    return _area(lost * y ** (waves - 1), (y, 0, ell)) / _area(y ** (waves - 1), (y, 0, ell))


def closed_forms() -> Iterator[Identity]:
    r"""Each row proves a form from its definition. Whether that definition fits a real decoder
    is a matter for simulation."""

    def row(name: str, method: str, shown: Any, formula: Formula, *differences: Any) -> Identity:
        return Identity(f"refined: {name}", "", method, differences, ((shown, formula.expr),))

    form: Formula = refined.equivalent_noise
    barrier = paper.barrier.at(gamma, Delta, N, form.expr)
    yield row(
        "noise that gives the barrier", "substitution", r"\nu", form, barrier - w * N**sp.S.Half
    )

    form = refined.stalls_per_position
    rate = 1 / (s * paper.mean_hit_time.expr)
    difference = form.at(theta, s, sp.log(T(u))) - rate
    yield row("stalls per position", "substitution", r"\lambda", form, difference)

    form = refined.head_start
    difference = form.expr - _clump(forms.hit_time_far.expr) / (u**2 * T(u)) / rate
    yield row("head start", "limit for large u", r"\lim \Phi(-u)/\lambda", form, difference)

    form = refined.swept_loss
    integral = sp.Integral(r + b - x, (x, 0, r))
    yield row("loss of one wave", "integral", integral, form, form.expr - _area(*integral.args))

    # The walls are x and y into the room that is spare. Means over margins are linear in both.
    form, places = refined.pair_loss, ((y, 0, r - x), (x, 0, r))
    width = _area(w + r - x - y, *places) / _area(1, *places)
    difference = form.at(r**2, w * r**2, r**3) - width
    yield row("loss of two waves", "integral over both walls", r"\bar w", form, difference)

    form = refined.stuck_at_once
    matched = (_mean_loss(k).subs(L, form.at(loss, ell, k)) - loss for k in (1, 2))
    yield row("run with the same mean loss", "integral, for rare stalls", L, form, *matched)

    form = refined.at_least_one
    yield row("any bit left", "Poisson sum", r"\Pr(n > 0)", form, form.expr - at_least_one())

    form = refined.geometric_loss
    difference = form.expr.subs(M, sp.exp(r)) - _area(sp.exp(r * x), (x, 0, 1))
    yield row("geometric loss", "integral", sp.Integral(M**x, (x, 0, 1)), form, difference)

    form, Phi = refined.log_normal_hazard, (1 + sp.erf(u / sp.sqrt(2))) / 2
    difference = sp.expand(sp.exp(form.at(u, sp.log(Phi)))) * Phi - sp.diff(Phi, u)
    yield row("hazard of a barrier", "derivative of ln Phi", r"\ln h", form, difference)

    form = refined.two_stall_hazard
    hazard = form.expr.replace(refined.Log1p, lambda z: sp.log(1 + z))
    failed = _from_zero(1 - sp.exp(-hazard), x * sp.exp(-x))
    shown = r"-\ln(1 - P_\mathrm{f})"
    yield row("hazard of two stalls", "integral of the Erlang density", shown, form, *failed)

    form, integral = refined.mean_of_decay, sp.Integral(sp.exp(-x * y), (y, 0, 1))
    total = sp.expand(x * elementary(form.expr))
    yield row("mean of a falling rate", "integral", integral, form, *_from_zero(total, sp.exp(-x)))

    # The slope of the positions stuck is the chance p of being stuck at x: p' = λ(1 − p) − κp.
    # The two rates add up to s.
    share, near = refined.stuck_share.expr
    stuck = sp.expand(lam * x**2 * elementary(share).subs(x, s * x))
    p = sp.diff(stuck, x)
    balance = (*_from_zero(p, lam * (1 - p) - (s - lam) * p), stuck.subs(x, 0))
    scaled = sp.expand(x**2 * (elementary(share) - near))
    series = (sp.diff(scaled, x, k).subs(x, 0) for k in range(4))
    yield Identity(
        "refined: positions stuck between restarts",
        "",
        "balance of stalls and restarts, and its series",
        (*balance, *series),
        ((r"\bar w/(\lambda\ell^2)", share, sp.latex(near) + " + O(x^2)"),),
    )
