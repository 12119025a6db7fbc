"""The closed forms of a race against a limit on iterations, each from what defines it."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import sympy as sp

from derivations.functions.formula import symbols
from derivations.laws import iterations
from derivations.proofs.identity import Identity

epsilon, L, alpha, beta, s, mu, B = symbols("epsilon L alpha beta s mu B")
k, x, y, t, h, f, g, a, b, w = symbols("k x y t h f g a b w")


@cache
def _area(integrand: Any, *limits: Any) -> Any:
    return sp.integrate(sp.expand(integrand), *limits, conds="none")


def _failures(weight: Any) -> Any:
    """The mean of a weight on the time y that both waves run, where that is below β − α."""
    stalls, runs_out = sp.exp(-x / mu) / mu, sp.exp(-B / mu)
    both = sp.simplify(stalls * stalls.subs(x, y - x))
    early = _area(both, (x, 0, y))
    late = _area(both, (x, y - B, B)) + 2 * runs_out * stalls.subs(x, y - B)
    return _area(weight * early, (y, 0, B)) + _area(weight * late, (y, B, beta - alpha))


def closed_forms() -> Iterator[Identity]:
    r"""A wave runs until it stalls, after a mean time $\mu$, or until it runs out after $B$. Near a
    front it has the speed $1 - h e^{x/f}$."""

    def row(name: str, method: str, shown: Any, form: Any, *differences: Any) -> Identity:
        return Identity(f"iterations: {name}", "", method, differences, ((shown, form),))

    count, time = _failures(sp.S.One), _failures(y)
    means = count, (epsilon - alpha / L) * count - time / L, count - s * time / L
    marks = {"FER": "f", "BER": "b", "BLER": "bl"}
    for (name, mark), form, mean in zip(
        marks.items(), iterations.constant_reach.expr, means, strict=True
    ):
        shown = rf"P_\mathrm{{{mark}}}"
        yield row(f"{name} for a constant reach", "convolution", shown, form, form - mean)

    form = iterations.neighbour_correlation.expr
    spread = (1 + form) / (1 - form) - 2 * _area(sp.exp(-k * x), (x, 0, sp.oo))
    yield row("correlation of neighbours", "geometric series", r"\rho", form, spread)

    form = iterations.felt_length.expr
    integral = sp.Integral(k * sp.exp(-k * t), (t, 0, y), (y, 0, x))
    yield row("felt length", "integral", integral, form, form - _area(*integral.args))

    form = iterations.approach.expr
    motion = form.diff(t) - (1 - h * sp.exp(form / f))
    yield row("approach to a front", "slope and start", "x(t)", form, motion, form.subs(t, 0))

    form = iterations.approach_time.expr
    motion = 1 / form.diff(x) - (1 - h * sp.exp(x / f))
    yield row("time of an approach", "slope and start", "t(x)", form, motion, form.subs(x, 0))

    # A slide takes the front one position on, and the wave then gains just that much.
    form = iterations.closing_speed.expr
    gained = iterations.approach.at((1 - form) * sp.exp(-1 / f), f, g)
    periodic = sp.exp(-gained / f) - sp.exp(-1 / f)
    yield row("speed as a slide ends", "fixed point", "1 - h", form, periodic)

    form = iterations.easiest_distance.expr
    balance = (form - a) / f - (b - form) / w - sp.log(f / w)
    yield row("easiest distance", "equal slopes", "d", form, balance)
