import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp
from scipy.optimize import minimize_scalar

from derivations import law
from derivations.functions import scaled
from derivations.functions.floats import FLOATS
from derivations.laws import iterations
from scaling.solving.formulas import iteration_forms

FORMS = iteration_forms()
few = settings(max_examples=20, deadline=None, derandomize=True)


@few
@given(st.floats(0.3, 12), st.integers(32, 64))
def test_the_law_of_a_constant_reach_equals_its_integrals(log_mu, parts):
    eps, L, alpha, beta, s = 0.46, 50, 4.0, 20.0, 2.3
    mu, span = 10**log_mu, beta - alpha
    reach = parts * span / 64

    def density(x):
        return math.exp(-x / mu) / mu

    def mean(weight):
        def first_stalls_at(x):
            stalls = quad(lambda y: density(y) * weight(x + y), 0, min(reach, span - x), epsabs=0)[
                0
            ]
            return density(x) * stalls

        both = quad(first_stalls_at, 0, reach, points=[span - reach], epsabs=0)[0]
        one = quad(lambda x: density(x) * weight(x + reach), 0, span - reach, epsabs=0)[0]
        return both + 2 * math.exp(-reach / mu) * one

    weights = (lambda t: 1, lambda t: eps - (alpha + t) / L, lambda t: 1 - s * t / L)
    found = FLOATS.evaluate(iterations.constant_reach, eps, L, alpha, beta, s, mu, reach)
    assert [float(scaled.plain(x)) for x in found] == pytest.approx(
        [*map(mean, weights)], rel=1e-7, abs=0
    )
    assert law("constant-reach").fer == iterations.constant_reach.expr[0]


@few
@given(st.floats(0.1, 1.9), st.floats(0.1, 30))
def test_the_noise_spreads_as_its_correlation_says(k, x):
    rho = FORMS.neighbour_correlation(k)
    assert sum(rho ** abs(n) for n in range(-400, 401)) == pytest.approx(2 / k)
    variance = 2 * quad(lambda lag: (x - lag) * math.exp(-k * lag), 0, x)[0]
    assert FORMS.felt_length(x, k) == pytest.approx(variance * k / 2)


@few
@given(st.floats(1e-6, 0.9), st.floats(0.3, 3), st.floats(0.01, 3))
def test_a_wave_approaches_a_front_as_its_speed_says(h, f, t):
    path = solve_ivp(lambda _, x: 1 - h * np.exp(x / f), (0, t), [0.0], rtol=1e-10, atol=1e-12)
    x = FORMS.approach(h, f, t)
    assert x == pytest.approx(path.y[0, -1], rel=1e-7)
    took = quad(lambda y: 1 / (1 - h * math.exp(y / f)), 0, x)[0]
    assert FORMS.approach_time(h, f, x) == pytest.approx(took, rel=1e-6)


@few
@given(st.floats(1.2, 5), st.floats(0.5, 3))
def test_a_wave_behind_a_jumping_front_settles_at_its_closing_speed(g, f):
    h = 0.5
    for _ in range(400):
        h *= math.exp(-1 / f)
        h *= math.exp(FORMS.approach(h, f, g) / f)
    assert 1 - h == pytest.approx(FORMS.closing_speed(g, f), rel=1e-6)


@few
@given(st.floats(4, 9), st.floats(0.5, 2), st.floats(0, 3), st.floats(0.2, 1))
def test_the_easiest_distance_is_where_the_wave_is_slowed_least(a, f, b, w):
    best = minimize_scalar(lambda d: np.logaddexp((d - a) / f, (b - d) / w), (0, 9))
    assert FORMS.easiest_distance(a, f, b, w) == pytest.approx(best.x, abs=1e-5)
