"""The closed form of μ0, and every series by which a special function is evaluated."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import sympy as sp

from derivations.functions import forms
from derivations.functions.formula import symbol, symbols
from derivations.functions.special import P, T
from derivations.laws import paper, printed
from derivations.proofs.identity import Identity

u, z, x, y, t, theta, gamma, Delta, N, nu = symbols("u z x y t theta gamma Delta N nu")
k = sp.Symbol("k", integer=True, nonnegative=True)


@cache
def _integrand() -> Any:
    """√(2π)·Φ(u)·e^(u²/2), the slope of θ·μ0, with Φ found from the Gaussian density."""
    mass = sp.integrate(sp.exp(-(t**2) / 2), (t, -sp.oo, 0))
    return sp.expand((mass + sp.integrate(sp.exp(-(t**2) / 2), (t, 0, u))) * sp.exp(u**2 / 2))


@cache
def _expanded(expression: Any) -> Any:
    return sp.hyperexpand(expression)


def _erf_part() -> tuple[Any, Any]:
    """The part of the integrand that holds erf, and its power series."""
    part = sum(term for term in sp.Add.make_args(_integrand()) if term.has(sp.erf))
    return part, u * sp.hyper((1,), (sp.Rational(3, 2),), u**2 / 2)


@cache
def _derived() -> Any:
    """θ·μ0. SymPy integrates the part with erf only once it is written as a series."""
    part, series = _erf_part()
    elementary = sp.integrate((_integrand() - part).subs(u, z), (z, 0, u))
    return elementary + _sum_of_terms(sp.integrate(_term(series, k).subs(u, z), (z, 0, u)))


def _term(expression: Any, index: Any) -> Any:
    """Replace each hypergeometric series by its term of that index."""

    def term(upper: Any, lower: Any, argument: Any) -> Any:
        def rising(parameters: Any) -> Any:
            return sp.prod(sp.gamma(a + index) / sp.gamma(a) for a in parameters)

        return rising(upper) / rising((*lower, 1)) * argument**index

    return expression.replace(sp.hyper, term)


def _sum_of_terms(term: Any) -> Any:
    """Σ over k ≥ 0 as a hypergeometric series, read off from the ratio of its terms."""
    ratio = sp.simplify(sp.expand_func(term.subs(k, k + 1) / term))
    top, bottom = sp.fraction(sp.factor(ratio * (k + 1)))
    upper, lower = ([-root for root in sp.roots(p, k, multiple=True)] for p in (top, bottom))
    argument = sp.LC(top, k) / sp.LC(bottom, k)
    return sp.simplify(term.subs(k, 0)) * sp.hyper(upper, lower, argument)


def mean_hit_time() -> Iterator[Identity]:
    r"""The mean time to a stall is $\mu = T(u)/\theta$, with $\Delta = \epsilon^* - \epsilon$."""
    deviations = gamma * Delta / sp.sqrt(nu / N)
    yield Identity(
        "barrier u: printed and stable",
        "eq:olmos_mean",
        "mean over standard deviation",
        (printed.barrier.expr - deviations, paper.barrier.expr - deviations),
        ((u, paper.barrier.expr),),
    )

    part, series = _erf_part()
    integral = sp.Integral(sp.Function("Phi")(z) * sp.exp(z**2 / 2), (z, 0, u))
    yield Identity(
        "mean hit time: closed form",
        "eq:olmos_mean",
        "integral, term by term",
        (
            _expanded(series) - part,
            theta * paper.mean_hit_time.expr.rewrite(T, sp.hyper) - _derived(),
        ),
        ((T(u), sp.sqrt(2 * sp.pi) * integral, _derived()),),
    )

    near = forms.hit_time_near.expr
    yield Identity(
        "mean hit time: series for small u",
        "eq:olmos_mean",
        "hypergeometric expansion",
        (_expanded(sp.expand(near - _derived())),),
        ((T(u), near),),
    )


@cache
def _laplace_form() -> tuple[Any, Any, Any]:
    """The scale and the kernel of the integral over y, and the binomial series of that kernel."""
    scale, kernel = sp.sqrt(2 * sp.pi) * sp.exp(u**2 / 2) * u / 2, 1 / sp.sqrt(1 - y)
    return scale, kernel, sp.hyper((sp.S.Half,), (), y)


@cache
def _area(integrand: Any, *limits: Any) -> Any:
    return sp.integrate(integrand, limits, conds="none")


def large_barrier() -> Iterator[Identity]:
    r"""With $z = u \sqrt{1 - y}$, $T$ is a Laplace integral less the integral of Mills' ratio $M$.
    Term $k$ of the series is term $c_k y^k$ of the kernel, integrated to infinity in place of 1.
    $T_n$ is the sum of $n \le u^2/2$ terms, and $E_- \le T - T_n \le E_+$."""
    scale, kernel, binomial = _laplace_form()
    far, h, decay = forms.hit_time_far.expr, u**2 / 2, sp.exp(-(u**2) * y / 2)
    growth, mills = sp.sqrt(2 * sp.pi) * sp.exp(z**2 / 2), sp.exp(-(t**2) / 2 - z * t)
    ratio = _area(mills, t, 0, sp.oo).rewrite(sp.erf)
    change = u * sp.sqrt(1 - y)
    c_k = _term(binomial, k).subs(y, 1)
    moment = _area(y**k * decay, y, 0, sp.oo)
    laplace = scale * sp.Integral(decay * kernel, (y, 0, 1))
    yield Identity(
        "mean hit time: series for large u",
        "eq:olmos_mean",
        "Laplace integral, term by term",
        (
            _integrand().subs(u, z) - (growth - ratio),
            -growth.subs(z, change) * change.diff(y) - scale * decay * kernel,
            change.subs(y, 0) - u,
            change.subs(y, 1),
            _expanded(binomial) - kernel,
            _term(far, k) - scale * c_k * moment,
            # Nothing stands beside the series.
            far.replace(sp.hyper, lambda *_: sp.S.Zero),
        ),
        (
            (T(u), laplace - sp.Integral(sp.Function("M")(z), (z, 0, u))),
            (r"T_\infty(u)", far),
        ),
    )

    # T − T_n is the kernel's remainder over [0, 1], less n terms over [1, ∞), less ∫M.
    # As c_k falls from 1, that remainder is at most yⁿ times the kernel.
    count = symbol("n")
    peak = (count / h) ** count * sp.exp(-count)
    below_peak = _touches(sp.expand_log(sp.log(peak / (y**count * decay))), y, count / h)
    # Past 1, y^k ≤ e^(k(y − 1)), and h − k ≥ 1.
    below_tangent = _touches(y - 1 - sp.log(y), y, 1)
    each_term = scale * _area(sp.exp(-h - t), t, 0, sp.oo)
    lower, upper = forms.hit_time_far_error.expr
    yield Identity(
        "mean hit time: error of the series for large u",
        "eq:olmos_mean",
        "bounds on the three integrals that are left",
        (
            c_k.subs(k, 0) - 1,
            *below_peak[:2],
            *below_tangent[:2],
            upper - scale * peak * _area(kernel, y, 0, 1),
            lower + count * each_term + u * ratio.subs(z, 0),
        ),
        (("E_-", lower), ("E_+", upper)),
        signs=(
            c_k,
            1 - sp.expand_func(c_k.subs(k, k + 1) / c_k),
            below_peak[2],
            below_tangent[2],
            mills,
            -mills.diff(z),
        ),
    )


def _touches(gap: Any, variable: Any, point: Any) -> tuple[Any, Any, Any]:
    """Value and slope at a point, and curvature: 0, 0 and ≥ 0 make `gap` nowhere negative."""
    value, slope = (sp.expand_log(f.subs(variable, point)) for f in (gap, gap.diff(variable)))
    return value, slope, gap.diff(variable, 2)


@cache
def _erlang_integral(order: int) -> tuple[Any, Any]:
    integral = sp.Integral(t ** (order - 1) * sp.exp(-t) / sp.factorial(order - 1), (t, 0, x))
    return integral, integral.doit()


def incomplete_gamma() -> Iterator[Identity]:
    """Evaluated by its series for $x < 1/2$, and by the finite sum from there on."""
    for order, (near, far) in forms.ERLANG_FORMS.items():
        integral, value = _erlang_integral(order)
        yield Identity(
            f"P({order}, x): series and finite sum",
            "",
            "integral, hypergeometric expansion",
            (P(order, x) - value, _expanded(near.expr) - value, far.expr - value),
            ((P(order, x), integral, near.expr, far.expr),),
        )
