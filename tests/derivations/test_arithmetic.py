import math
import pickle
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from derivations.functions import floats, forms, scaled, special
from derivations.functions.digits import Rounded, working_digits
from derivations.functions.floats import FLOATS
from derivations.functions.formula import Formula
from derivations.laws import paper

# θ·μ0 from the closed form, computed independently of this package.
HIT_TIMES = {
    "0.001": "0.001253814346284554481092866",
    "2": "10.42840939799594900415537",
    "8": "25147650336153.80606109832",
    "30": "2.264484921352600225917555e194",
    "1000": "4.365580434643257558546251e217144",
}


def erlang(k):
    return Formula(lambda x: special.P(k, x))


@cache
def context(digits):
    private = mpmath.MPContext()
    private.dps = digits
    return private


def hit_time(u, digits):
    with working_digits(digits + 12) as arithmetic:
        return arithmetic.evaluate(paper.mean_hit_time, Fraction(u), 1)


def float_log10(formula, *values):
    with np.errstate(all="ignore"):
        return scaled.log10(FLOATS.evaluate(formula, *values))


@pytest.mark.parametrize("u", HIT_TIMES)
@pytest.mark.parametrize("digits", [25, 200])
def test_the_hit_time_has_its_known_values(u, digits):
    mp = context(40)
    assert abs(mp.mpf(hit_time(u, digits)) / mp.mpf(HIT_TIMES[u]) - 1) < 1e-24


@given(st.floats(1e-4, 13))
def test_the_hit_time_equals_its_defining_integral(u):
    mp = context(25)
    # mpmath's tolerance is absolute, so the integrand is scaled to be at most 1.
    top = mp.mpf(u) ** 2 / 2
    area = mp.quad(lambda z: mp.ncdf(z) * mp.exp(z * z / 2 - top), [0, u], method="gauss-legendre")
    integral = mp.sqrt(2 * mp.pi) * mp.exp(top) * area
    assert abs(mp.mpf(hit_time(u, 25)) / integral - 1) < 1e-20
    assert abs(float_log10(paper.mean_hit_time, u, 1) - mp.log10(integral)) < 2e-13


@pytest.mark.parametrize("digits", [5, 50, 300, 1000])
@pytest.mark.parametrize("side", [-1e-9, 1e-9])
def test_the_hit_time_is_right_on_both_sides_of_its_switch(digits, side):
    with working_digits(digits) as arithmetic:
        u = arithmetic.number(arithmetic.hit_time_switch() + side)
        value = arithmetic.evaluate(paper.mean_hit_time, u, 1)
    # The other half of the closed form equals the erfi term, less a part below u·√(π/2).
    mp = context(digits + 20)
    assert (
        abs(mp.mpf(value) / (mp.pi * mp.erfi(mp.mpf(u) / mp.sqrt(2))) - 1)
        < 1e4 * mp.mpf(10) ** -digits
    )


@pytest.mark.parametrize("u", ["0.001", "1", "9.5", "40", "68", "70", "10000"])
def test_a_thousand_digits_of_the_hit_time_survive_a_higher_precision(u):
    mp = context(1200)
    assert abs(mp.mpf(hit_time(u, 1000)) / mp.mpf(hit_time(u, 1150)) - 1) < mp.mpf(10) ** -1000


def test_the_float_hit_time_follows_mpmath_on_a_logarithmic_grid_and_at_its_switches():
    switches = [floats.HIT_TIME_SWITCH, math.sqrt(200)]
    u = np.array([*np.geomspace(1e-12, 1e8, 81), *switches, *np.nextafter(switches, 0)])
    mp = context(40)
    exact = np.array([float(mp.log10(hit_time(point, 40))) for point in u])
    error = abs(float_log10(paper.mean_hit_time, u, 1) - exact)
    assert (error < 1e-13 + 4e-16 * abs(exact)).all()


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_incomplete_gamma_function_follows_mpmath_on_both_sides_of_its_switch(k):
    switch = forms.ERLANG_SWITCH
    x = np.array([*np.geomspace(1e-90, 1e4, 48), switch, np.nextafter(switch, 0)])
    mp, formula = context(80), erlang(k)
    with np.errstate(all="ignore"):
        in_floats = FLOATS.evaluate(formula, x)
    for point, value in zip(x.tolist(), in_floats, strict=True):
        exact = mp.gammainc(k, 0, mp.mpf(repr(point)), regularized=True)
        assert abs(value / exact - 1) < 1e-13
        with working_digits(60) as arithmetic:
            assert abs(mp.mpf(arithmetic.evaluate(formula, point)) / exact - 1) < 1e-57


def test_adding_zero_keeps_a_number_far_below_the_smallest_float():
    tiny = scaled.Scaled(np.array([2.0]), np.array([-5000.0]))
    assert scaled.log10(tiny + 0.0) == scaled.log10(tiny)
    assert scaled.log10(tiny + tiny * tiny) == scaled.log10(tiny)
    assert scaled.plain(1 - tiny) == 1


def test_a_rounded_number_is_an_mpf_that_keeps_its_digits():
    third = Rounded(context(80).mpf(1) / 3, 40)
    assert isinstance(third, mpmath.mpf)
    assert str(third) == str(pickle.loads(pickle.dumps(third))) == "0." + "3" * 40
    assert float(third * 3) == 1
