import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.functions import scaled
from derivations.functions.digits import working_digits
from derivations.functions.floats import FLOATS
from derivations.laws import paper

CHAIN = EPS, L, ALPHA, BETA, S = 0.46, 60, 3.25, 25.125, 2.125
mp = mpmath.MPContext()
mp.dps = 30


def in_floats(formula, *means):
    with np.errstate(all="ignore"):
        return [scaled.plain(rate) for rate in FLOATS.evaluate(formula, *CHAIN, *means)]


def in_digits(formula, *means):
    with working_digits(30) as arithmetic:
        return [mp.mpf(rate) for rate in arithmetic.evaluate(formula, *CHAIN, *means)]


def by_quadrature(mu_1, mu_2):
    slow, fast = sorted(1 / mp.mpf(repr(mu)) for mu in (mu_1, mu_2))

    def scaled_density(t):
        return mp.exp(-slow * t) * (
            -mp.expm1((slow - fast) * t) / (fast - slow) if fast > slow else t
        )

    weights = (lambda t: 1, lambda t: mp.mpf("0.46") - (ALPHA + t) / L, lambda t: 1 - S * t / L)
    cuts = [0, 1, 5, BETA - ALPHA]
    return [
        slow
        * fast
        * mp.quad(lambda t, w=w: w(t) * scaled_density(t), cuts, method="gauss-legendre")
        for w in weights
    ]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(-0.5, 40), st.one_of(st.floats(0, 30), st.floats(0, 1e-9), st.floats(0, 0.1)))
def test_the_law_equals_its_integrals_however_near_the_means_are(log_mu, log_ratio):
    means = 10**log_mu, 10 ** (log_mu + log_ratio)
    exact = by_quadrature(*means)
    for order in (means, means[::-1]):
        for evaluate, tolerance in ((in_floats, 1e-12), (in_digits, 1e-25)):
            for got, wanted in zip(evaluate(paper.unequal_waves, *order), exact, strict=True):
                assert abs(mp.mpf(got * 1) / wanted - 1) < tolerance


@pytest.mark.parametrize("evaluate", [in_floats, in_digits])
@pytest.mark.parametrize("mu", [1e-3, 15.0, 1e30])
def test_equal_means_and_a_wave_that_never_starts_or_never_stalls(evaluate, mu):
    def rates(*arguments):
        return [float(rate) for rate in evaluate(*arguments)]

    for other, law in ((mu, paper.two_waves), (0.0, paper.one_process)):
        np.testing.assert_allclose(rates(paper.unequal_waves, mu, other), rates(law, mu), 1e-13)
    assert rates(paper.unequal_waves, mu, math.inf) == [0, 0, 0]
    assert rates(paper.unequal_waves, 0.0, math.inf) == [0, 0, 0]
    np.testing.assert_allclose(rates(paper.unequal_waves, 0.0, 0.0), [1, EPS - ALPHA / L, 1])


def test_an_empty_steady_state_never_fails_and_nan_stays_nan():
    with np.errstate(all="ignore"):
        beta, mu = np.array([3, 3, 9]), np.array([0, 5, np.nan])
        fer = FLOATS.evaluate(paper.unequal_waves, EPS, L, 3, beta, S, mu, 0)[0]
    np.testing.assert_equal(scaled.plain(fer), [0, 0, np.nan])


def test_rates_below_the_smallest_float_keep_their_logarithm():
    u_1, u_2 = np.array([1, 60, 60, 14.0, 3]), np.array([2, 60, 90, 14.2, 70])
    with np.errstate(all="ignore"):
        means = [FLOATS.evaluate(paper.mean_hit_time, u, 1) for u in (u_1, u_2)]
        got = [scaled.log10(rate) for rate in FLOATS.evaluate(paper.unequal_waves, *CHAIN, *means)]
    for column, barriers in zip(np.transpose(got), zip(u_1, u_2, strict=True), strict=True):
        with working_digits(30) as arithmetic:
            exact = [arithmetic.evaluate(paper.mean_hit_time, u, 1) for u in barriers]
        wanted = [float(mp.log10(rate)) for rate in in_digits(paper.unequal_waves, *exact)]
        np.testing.assert_allclose(column, wanted, rtol=1e-13)
