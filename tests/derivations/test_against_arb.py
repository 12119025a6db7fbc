"""Arb's ball arithmetic is rigorous, and shares no code with mpmath or with the stable forms."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from flint import arb, ctx, fmpq

from derivations import law, log10_mu0, mu0, symbols
from derivations.functions import floats, forms, scaled
from derivations.functions.digits import working_digits
from derivations.functions.floats import FLOATS
from derivations.laws import paper

NAMES = symbols("epsilon L alpha beta s mu")
EPS, L, ALPHA, BETA, S = CHAIN = tuple(map(Fraction, ("0.46", "60", "3.3", "25.1", "2.17")))


@pytest.fixture(autouse=True)
def many_bits(monkeypatch):
    monkeypatch.setattr(ctx, "prec", 2000)


def ball(number):
    exact = Fraction(number)
    return arb(fmpq(exact.numerator, exact.denominator))


def assert_enclosed(value, enclosure, digits):
    """The comparison of balls is true only if it holds for every number in them."""
    assert abs(arb(str(value)) / enclosure - 1) < arb(10) ** (1 - digits)


def hit_time(u):
    u = ball(u)
    half = u * u / 2
    return arb.pi() / 2 * (u / arb(2).sqrt()).erfi() + half * half.hypgeom([1, 1], [1.5, 2])


def around(switch):
    return [f"{switch * (1 + side):.12g}" for side in (-1e-9, 0, 1e-9)]


# Beyond √200 the floats keep an exponent apart.
@pytest.mark.parametrize(
    "u", ["1e-9", "1", *around(floats.HIT_TIME_SWITCH), *around(200**0.5), "37"]
)
def test_the_float_mu0_is_enclosed(u):
    exact = hit_time(float(u)) / ball(1.5)
    assert_enclosed(mu0(float(u), 1.5), exact, 13)
    assert_enclosed(log10_mu0(float(u), 1.5), exact.log() / arb(10).log(), 14)


@pytest.mark.parametrize("digits", [5, 50, 300])
def test_the_digits_of_mu0_are_enclosed_on_both_sides_of_the_switch(digits):
    with working_digits(digits + 14) as arithmetic:
        switch = arithmetic.hit_time_switch()
    for u in ("0.001", *around(switch), *(f"{switch + d:.3f}" for d in (-1, -0.3, 0.3, 1)), "60.1"):
        exact = hit_time(u) / ball("1.47")
        assert_enclosed(mu0(u, 1.47, digits), exact, digits)
        assert_enclosed(log10_mu0(u, 1.47, digits), exact.log() / arb(10).log(), digits)


def test_a_logarithm_near_zero_keeps_its_digits():
    theta = "10.42840939799594900415537"
    assert_enclosed(log10_mu0(2, theta, 20), (hit_time(2) / ball(theta)).log() / arb(10).log(), 20)


def enclosed_law(waves, mu, whole, length=L, alpha=ALPHA, beta=BETA):
    """From the survival function and the open sums, with precision in place of care."""
    time, mu, s, n = ball(beta - alpha), ball(mu), ball(S), math.floor((beta - alpha) * S)

    def stalled(k, t):
        return (t / mu).gamma_lower(k, regularized=1)

    fer, decoded = stalled(waves, time), waves * mu * stalled(waves + 1, time)
    reached = ((-i / s / mu).exp() * stalled(waves, time - i / s) for i in range(1, n + 1))
    blocks = waves * sum(reached) if whole else s * decoded
    return (
        fer,
        ball(EPS - alpha / length) * fer - decoded / ball(length),
        fer - blocks / ball(length),
    )


# Each argument of P in a law crosses the switch at one of these.
SPANS = (BETA - ALPHA, 47 / S, 1 / S, BETA - ALPHA - 47 / S)
MEANS = ["0.01", "1e30", *(m for span in SPANS for m in around(span / forms.ERLANG_SWITCH)[::2])]


@pytest.mark.parametrize(
    ("name", "whole", "waves", "formula"),
    [
        ("terminated", False, 2, paper.two_waves),
        ("terminated", True, 2, paper.two_waves_whole_blocks),
        ("unterminated", True, 1, paper.one_wave),
        ("olmos-urbanke", False, 1, paper.one_process),
    ],
)
def test_the_digits_of_each_law_are_enclosed(name, whole, waves, formula):
    rates = law(name, whole_blocks=whole)
    for mu in map(Fraction, MEANS):
        point = dict(zip(NAMES, (*CHAIN, mu), strict=True))
        with working_digits(55) as arithmetic, np.errstate(all="ignore"):
            ways = (arithmetic.evaluate(formula, *CHAIN, mu), FLOATS.evaluate(formula, *CHAIN, mu))
            for rate, many, few, exact in zip(
                rates, *ways, enclosed_law(waves, mu, whole), strict=True
            ):
                assert_enclosed(rate.evalf(50, subs=point), exact, 50)
                assert_enclosed(many, exact, 50)
                assert_enclosed(float(scaled.plain(few)), exact, 13)


@pytest.mark.parametrize("mu", ["2", "1e30"])
def test_the_digits_of_the_window_law_are_enclosed(mu):
    W, start, end, mu = Fraction(20), Fraction("1.1"), Fraction("7.9"), Fraction(mu)
    sliding, alone = (enclosed_law(1, mu, True, n, start, EPS * n) for n in (L - W, W))
    last, f = enclosed_law(2, mu, False, W, ALPHA, end), sliding[0]
    exact = [1 - (1 - f) * (1 - last[0])]
    exact += [(sliding[k] * 40 + (last[k] * (1 - f) + alone[k] * f) * 20) / 60 for k in (1, 2)]
    point = dict(
        zip((*NAMES, *symbols("W alpha_1")), (EPS, L, ALPHA, end, S, mu, W, start), strict=True)
    )
    for rate, enclosure in zip(law("window"), exact, strict=True):
        assert_enclosed(rate.evalf(50, subs=point), enclosure, 50)


@pytest.mark.parametrize(
    "means",
    [
        *((mu, "1000") for mu in around(43.6)),
        *((mu, "43.6") for mu in around(21.8)),
        ("1e30", "1.0000000000000000000000001e30"),
        ("1e-40", "1e40"),
    ],
)
def test_the_digits_of_unequal_waves_are_enclosed(means):
    (a, b), t = map(ball, means), ball(BETA - ALPHA)
    fer = 1 - (a * (-t / a).exp() - b * (-t / b).exp()) / (a - b)
    decoded = a + b - (a * (t + a) * (-t / a).exp() - b * (t + b) * (-t / b).exp()) / (a - b)
    exact = fer, ball(EPS - ALPHA / L) * fer - decoded / 60, fer - ball(S) * decoded / 60
    names = (*NAMES[:-1], *symbols("mu_1 mu_2"))
    point = dict(zip(names, (*CHAIN, *map(Fraction, means)), strict=True))
    for rate, enclosure in zip(law("unequal-waves"), exact, strict=True):
        assert_enclosed(rate.evalf(50, subs=point), enclosure, 50)


def test_every_way_to_type_a_decimal_is_exact():
    for u in (
        30.1,
        "30.1",
        Decimal("30.1"),
        Fraction(301, 10),
        sp.Rational(301, 10),
        np.float32(30.1),
    ):
        assert_enclosed(mu0(u, 1, 40), hit_time("30.1"), 40)
        assert_enclosed(mu0([[u]], [1, 1], 40)[0, 1], hit_time("30.1"), 40)


def test_the_logarithm_of_the_hit_time_follows_its_asymptote_as_far_as_floats_go():
    u = np.geomspace(1e6, 1e153, 2000)
    expected = (u**2 / 2 + np.log(math.sqrt(2 * math.pi) / u)) / math.log(10)
    assert log10_mu0(u, 1) == pytest.approx(expected, rel=1e-13)
