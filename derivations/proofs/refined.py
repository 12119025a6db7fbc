"""The closed forms of the refined law, each from the integral or the limit that defines it."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from derivations.functions.formula import Formula, symbols
from derivations.functions.special import elementary
from derivations.laws import paper, refined
from derivations.proofs.counting import at_least_one
from derivations.proofs.identity import Identity

gamma, Delta, N, w, s, u, x, y, t, a, lam = symbols("gamma Delta N w s u x y t a lambda")


def _from_zero(antiderivative: Any, integrand: Any) -> tuple[Any, Any]:
    """The differences that make a function of x the integral of another from 0 to x."""
    return sp.diff(antiderivative, x) - integrand, antiderivative.subs(x, 0)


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

    form = refined.at_least_one
    yield row("any bit left", "Poisson sum", r"\Pr(n > 0)", form, form.expr - at_least_one())

    form, Phi = refined.log_normal_hazard, (1 + sp.erf(u / sp.sqrt(2))) / 2
    difference = sp.expand(sp.exp(form.at(u, sp.log(Phi)))) * Phi - sp.diff(Phi, u)
    yield row("hazard of a barrier", "derivative of ln Phi", r"\ln h", form, difference)

    form = refined.corrected_drift
    d, delta, h, c_1, c_2 = form.symbols
    ends: tuple[Any, ...] = (
        form.expr.subs(delta, 0) - d,
        form.expr.subs(c_1, 0) - (d - delta * c_2),
        form.expr.diff(h) - delta * c_1,
    )
    yield row("drift at a low barrier", "its terms; the form is chosen", "d'", form, *ends)

    form = refined.at_a_low_barrier
    c = form.symbols[0]
    ends = form.expr.subs(u, 0) - c, sp.limit(u**2 * form.expr, u, sp.oo) - c
    yield row("an effect of a low barrier", "both ends; the join is chosen", "g", form, *ends)

    form, line = refined.held_places, sp.Symbol("x", real=True)
    m, _, k, c_5 = form.symbols
    laplace = c_5 * sp.integrate(sp.exp(-N * k * line**2 / 2), (line, -sp.oo, sp.oo))
    ends = form.expr.subs(k, 0) ** 4 - (1 + m**4), form.expr.subs(m, sp.oo) - laplace
    yield row("places on a short chain", "both ends; the join is chosen", "m'", form, *ends)

    form = refined.self_starts
    z, c_6, c_7 = form.symbols
    slope = form.expr.diff(z) + 2 * c_6 * c_7 * Phi.diff(u).subs(u, c_7 * z)
    ends = slope, form.expr.subs(z, sp.oo)
    yield row("waves that start by themselves", "normal tail", r"\kappa_0", form, *ends)

    form = refined.ripple_amplitude
    gained = (u + k * x**2 / 2) ** 2 / 2 - form.expr * (1 - sp.cos(2 * sp.pi * x))
    yield row("amplitude of a ripple", "curvature", "A", form, gained.diff(x, 2).subs(x, 0))

    # Times e^A, the mean is the solution of Bessel's equation that is 1 at A = 0: under the
    # integral, that equation leaves the slope of a periodic function.
    (A,), (mean, breadth) = refined.ripple_means.symbols, refined.ripple_means.expr
    mean = mean.replace(refined.I0e, lambda z: sp.exp(-z) * sp.besseli(0, z))

    def bessel(f: Any) -> Any:
        return sp.expand(A**2 * f.diff(A, 2) + A * f.diff(A) - A**2 * f)

    wave = sp.exp(A * sp.cos(t))
    yield Identity(
        "refined: mean over a ripple",
        "",
        "Bessel's equation, and a normal integral",
        (
            sp.expand_func(bessel(mean * sp.exp(A))),
            mean.subs(A, 0) - 1,
            sp.trigsimp(bessel(wave) - (A * sp.sin(t) * wave).diff(t)),
            breadth - sp.integrate(sp.exp(-A * (2 * sp.pi * line) ** 2 / 2), (line, -sp.oo, sp.oo)),
        ),
        ((r"\bar r", mean), ("b", breadth)),
    )

    form, F = refined.hard_place, sp.sqrt(sp.pi / 2 * a**3)
    narrow = form.expr.subs(a, 0) - 1, form.expr.diff(a).subs(a, 0) - refined.PEAK
    wide = sp.expand(form.expr**2 - F**2).subs(a, sp.oo) - 4 * sp.pi
    yield row("stalls near a hard place", "both ends; the join is chosen", "R", form, *narrow, wide)

    # The chain decodes if the first wave never stalls, or the second covers what it left.
    form, first = refined.two_stall_hazard, x * sp.exp(-x * t) * sp.exp(-(x + y) * (1 - t))
    decodes = sp.exp(-x) + sp.integrate(sp.powsimp(sp.expand(first)), (t, 0, 1), conds="none")
    stated = elementary(form.expr).replace(refined.Log1p, lambda z: sp.log(1 + z))
    shown = r"-\ln(1 - P_\mathrm{f})"
    yield row(
        "hazard of two stalls",
        "integral over the first stall",
        shown,
        form,
        sp.exp(-stated) - decodes,
    )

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
