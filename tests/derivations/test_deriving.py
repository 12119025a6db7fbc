import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad

from derivations import H, derive, law, symbols
from derivations.algebra import effort

epsilon, L, alpha, beta, s, mu, x = symbols("epsilon L alpha beta s mu x")
t = x - alpha
POINT = {epsilon: 0.46, L: 12, alpha: 1.25, beta: 4.5, s: 2.125, mu: 1.5}


def by_scipy(density, whole_blocks):
    f = sp.lambdify(x, density.subs(POINT))
    cleared = np.floor if whole_blocks else float
    shares = (lambda y: 1, lambda y: 0.46 - y / 12, lambda y: 1 - cleared(2.125 * (y - 1.25)) / 12)
    steps = [*(1.25 + np.arange(1, 7) / 2.125), 2.75]
    return [quad(lambda y, w=w: w(y) * f(y), 1.25, 4.5, points=steps)[0] for w in shares]


def test_the_papers_laws_come_out_as_they_are():
    one, two = sp.exp(-t / mu) / mu, t * sp.exp(-t / mu) / mu**2
    assert derive(two, x) == law("terminated")
    assert derive(one, x) == law("olmos-urbanke")
    assert derive(one, x, whole_blocks=True) == law("unterminated")


def test_a_users_own_symbols_are_matched_by_name():
    y, a, m = sp.symbols("y alpha mu")
    density = sp.Piecewise((sp.exp(-(y - a) / m) / m, y >= a), (0, True))
    assert derive(density, sp.Symbol("y", real=True)) == law("olmos-urbanke")


@pytest.mark.parametrize(
    ("density", "whole_blocks"),
    [
        (t**2 * sp.exp(-t / mu) / (2 * mu**3), False),
        (t**2 * sp.exp(-t / mu) / (2 * mu**3), True),
        (0.3 * sp.exp(-t / mu) / mu + 0.7 * sp.exp(-t), True),
        ((sp.exp(-t / (2 * mu)) - sp.exp(-t / mu)) / mu, False),
        (2 * t / mu**2 * sp.exp(-((t / mu) ** 2)), False),
        (sp.exp(-t / mu) / sp.sqrt(sp.pi * t * mu), False),
        (2 * t / mu**2, True),
        (mu / (t + mu) ** 2, False),
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:this is a density only")
def test_a_closed_form_equals_quadrature(density, whole_blocks):
    found = derive(density, x, whole_blocks)
    assert not any(rate.has(sp.Integral) for rate in found)
    values = [float(rate) for rate in found.subs(POINT)]
    np.testing.assert_allclose(values, by_scipy(density, whole_blocks), rtol=1e-8)


@pytest.mark.parametrize(
    "density",
    [
        sp.exp(-(sp.sin(t) ** 2) - t / mu) / mu,
        sp.exp(sp.sin(t / mu)) / sp.sqrt(t) / 20,
        sp.Piecewise((1 / mu, t < mu), (0, True)),
    ],
    ids=str,
)
def test_with_no_closed_form_the_integral_still_evaluates(monkeypatch, density):
    monkeypatch.setattr(effort, "_MOST_CALLS", 1000)
    bler = derive(density, x, whole_blocks=True).bler
    assert bler.has(sp.Integral)
    assert float(bler.subs(POINT)) == pytest.approx(by_scipy(density, True)[2], rel=1e-8)


def test_unlike_exponentials_do_not_cancel_in_floats():
    fer = derive((sp.exp(-t / (2 * mu)) - sp.exp(-t / mu)) / mu, x).fer
    assert fer.has(H)
    assert sp.lambdify((alpha, beta, mu), fer)(1, 3, 1e30) / 1e-60 == pytest.approx(1, rel=1e-13)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(("exp(-x)", x), "not text"), ((t, "x"), "x must be"), ((t, mu), "x must be")],
)
def test_text_and_a_wrong_variable_are_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        derive(*arguments)


@pytest.mark.parametrize(
    ("density", "words"),
    [
        (sp.exp(-t / mu), "integrates to 11.5 "),  # 15(1 − e^(−21.8/15))
        (sp.exp(-t / 3), "integrates to 3 "),
        ((1 - t) * sp.exp(-t / mu) / mu, "is negative"),
        (-sp.exp(-t / symbols("tau")), "is negative"),
    ],
)
def test_what_is_no_density_is_refused(density, words):
    with pytest.raises(ValueError, match=words):
        derive(density, x)


def test_a_density_that_needs_its_weight_below_1_is_derived_with_a_warning():
    p = symbols("p")
    with pytest.warns(UserWarning, match="only for some parameters.*p = 3"):
        fer = derive(p * sp.exp(-t / mu) / mu, x).fer
    assert float(fer.subs(POINT).subs(p, 0.5)) == pytest.approx(-np.expm1(-3.25 / 1.5) / 2)
