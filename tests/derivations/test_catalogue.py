import pickle
import subprocess
import sys

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations import H, P, T, law, symbols
from derivations.algebra.catalogue import LAWS
from scaling import Ensemble, predict

epsilon, L, W, alpha, alpha_1, beta, s, mu = symbols("epsilon L W alpha alpha_1 beta s mu")
mu_1, mu_2, u, x = symbols("mu_1 mu_2 u x")
R = sp.Rational
CHAIN = {epsilon: R("0.46"), L: 60, alpha: R("3.3"), beta: R("25.1"), s: R("2.17")}
DEEP = CHAIN | {W: 56, alpha_1: 1, mu: 10**30, mu_1: 10**30, mu_2: 3 * 10**30}
CASES = [
    ("terminated", False),
    ("terminated", True),
    ("unterminated", None),
    ("olmos-urbanke", None),
    ("window", None),
    ("unequal-waves", None),
]


def relative(a, b):
    return abs(sp.Float(a, 60) / b - 1)


def assert_every_way_gives(expression, exact):
    assert relative(expression.subs(DEEP).evalf(30), exact) < 1e-28
    assert relative(expression.evalf(30, subs=DEEP), exact) < 1e-28
    assert relative(float(expression.subs({k: float(v) for k, v in DEEP.items()})), exact) < 1e-12
    arrays = sp.lambdify(list(DEEP), expression)(*(np.full(2, float(v)) for v in DEEP.values()))
    assert arrays.shape == (2,) and relative(arrays[1], exact) < 1e-12
    with mpmath.workdps(30):
        numbers = [mpmath.mpf(R(v).p) / R(v).q for v in DEEP.values()]
        assert relative(sp.lambdify(list(DEEP), expression, "mpmath")(*numbers), exact) < 1e-26


def by_brute_precision(expression):
    """The elementary form in plain mpmath, with more digits than can cancel."""
    plain = expression.rewrite(sp.exp).subs(CHAIN | {W: 56, alpha_1: 1})
    assert not plain.has(P, H)
    with mpmath.workdps(300):
        means = (mpmath.mpf(DEEP[mean]) for mean in (mu, mu_1, mu_2))
        return sp.Float(sp.lambdify((mu, mu_1, mu_2), plain, "mpmath")(*means), 60)


@pytest.mark.parametrize(("name", "whole"), CASES)
def test_every_way_to_evaluate_a_law_is_accurate_deep_in_the_waterfall(name, whole):
    rates = law(name, whole_blocks=whole)
    assert_every_way_gives(rates.bler, by_brute_precision(rates.bler))
    assert pickle.loads(pickle.dumps(rates)) == rates
    assert rates._repr_latex_().count("&=") == 3


@pytest.mark.parametrize(
    ("name", "variable"), [("terminated", mu), ("unterminated", beta), ("unequal-waves", mu_1)]
)
def test_a_slope_is_as_accurate(name, variable):
    bler = law(name).bler
    slope = bler.diff(variable)
    assert not slope.has(sp.Derivative, sp.Subs)
    step = R(DEEP[variable], 10**20)
    ends = [bler.evalf(70, subs=DEEP | {variable: DEEP[variable] + d}) for d in (-step, step)]
    assert_every_way_gives(slope, (ends[1] - ends[0]) / (2 * step))


def test_the_defining_integral_is_as_accurate():
    exact = by_brute_precision(law("terminated").ber)
    assert_every_way_gives(law("terminated", "integral").ber, exact)


@pytest.mark.parametrize(("name", "whole"), CASES)
@settings(max_examples=2, deadline=None, derandomize=True)
@given(st.floats(-0.5, 40), st.floats(0.05, 3), st.floats(1.5, 2.5))
def test_each_law_equals_quadrature_of_its_integral(name, whole, log_mu, time, speed):
    point = {epsilon: 0.46, L: 7, W: 4, alpha: 0.7, alpha_1: 0.9, beta: 0.7 + time, s: speed}
    point |= {mu: 10**log_mu, mu_1: 10**log_mu, mu_2: time * 10**log_mu}
    for stable, integral in zip(
        law(name, "stable", whole), law(name, "integral", whole), strict=True
    ):
        assert integral.has(sp.Integral)
        assert relative(integral.evalf(20, subs=point), stable.evalf(20, subs=point)) < 1e-17


def test_whole_blocks_for_two_waves_are_those_of_two_simulated_stall_times():
    times = np.random.default_rng(1).exponential(15, (2, 2_000_000))
    lost = (times.sum(axis=0) < 21.8) * (1 - np.floor(2.17 * times).sum(axis=0) / 60)
    bler = law("terminated", whole_blocks=True).bler.evalf(subs=CHAIN | {mu: 15})
    assert abs(bler - lost.mean()) < 4 * lost.std() / lost.size**0.5 < 0.001
    assert round(float(bler), 6) == 0.238684


def test_series_and_limits_see_through_the_special_functions():
    fer, leading = law("terminated").fer, (beta - alpha) ** 2 / 2
    assert sp.expand(sp.limit(fer * mu**2, mu, sp.oo) - leading) == 0
    assert sp.expand(sp.series(fer, mu, sp.oo, 3).removeO() - leading / mu**2) == 0
    assert sp.series(P(2, x), x, 0, 4).removeO() == x**2 / 2 - x**3 / 3
    assert (
        sp.expand(
            sp.limit(law("unequal-waves").fer, mu_2, mu_1) - fer.subs(mu, mu_1).rewrite(sp.exp)
        )
        == 0
    )
    assert sp.series(T(u), u, 0, 3).removeO() == sp.sqrt(sp.pi / 2) * u + u**2 / 2
    assert sp.limit(T(u) * u * sp.exp(-(u**2) / 2), u, sp.oo) == sp.sqrt(2 * sp.pi)
    far = sp.series(T(u), u, sp.oo, 4).expand().removeO()
    assert relative(far.subs(u, 100).evalf(), T(100).evalf()) == pytest.approx(3e-8, rel=0.01)


@pytest.mark.parametrize("end", [-6, -0.5, 0.5, 6])
def test_the_hit_time_is_the_integral_of_its_slope_on_both_sides_of_zero(end):
    z = sp.Symbol("z")
    area = mpmath.quad(sp.lambdify(z, T(z).diff(z).rewrite(sp.erfc), "mpmath"), [0, end])
    for value in (float(T(end)), sp.lambdify(z, T(z))(end), sp.lambdify(z, T(z), "mpmath")(end)):
        assert float(value) == pytest.approx(float(area), rel=1e-7)


def test_a_prediction_is_the_law_at_its_own_columns():
    code = Ensemble(4, 8, 50, 1000)
    given = {
        "threshold": 0.4977,
        "gamma": 2.1,
        "nu": 0.406,
        "theta": 1.47,
        "alpha": 4.4,
        "beta": 20.3,
        "speed": 2.34,
    }
    rates = predict(code, [0.4, 0.46, 0.6], **given)
    evaluate = sp.lambdify((epsilon, L, alpha, beta, s, mu), law("terminated").ber)
    np.testing.assert_allclose(
        evaluate(rates.eps, 50, 4.4, 20.3, 2.34, rates.mu0)[:2], rates.ber[:2], 1e-12
    )
    assert np.isnan([rates.barrier[2], rates.mu0[2], rates.log10_mu0[2]]).all()

    exact = predict(code, "0.46", digits=40, **given)
    barrier = R("2.1") * R("0.0377") * sp.sqrt(1000 / R("0.406"))
    assert relative(str(exact.barrier), barrier.evalf(50)) < 1e-39
    assert relative(str(exact.mu0), (T(barrier) / R("1.47")).evalf(50)) < 1e-39

    huge = predict(Ensemble(4, 8, 50, 10**6), 0.46, **given)
    assert huge.mu0 == np.inf
    assert huge.log10_fer == pytest.approx(np.log10(15.9**2 / 2) - 2 * huge.log10_mu0, rel=1e-13)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("tail-biting",), "name must be one of terminated, "),
        (("terminated", "exact"), "form must be one of stable, printed, integral"),
        (("terminated", "printed", True), "no printed form with whole_blocks=True"),
        (("unequal-waves", "printed"), "no printed form: use form='stable'"),
        (("terminated", "stable", "yes"), "whole_blocks must be"),
    ],
)
def test_a_law_that_does_not_exist_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        law(*arguments)


@pytest.mark.parametrize("name", LAWS)
def test_each_named_law_is_made_of_expressions_that_pickle(name):
    rates = law(name)
    assert all(isinstance(rate, sp.Expr) for rate in rates) and rates.bler.free_symbols
    assert pickle.loads(pickle.dumps(rates)) == rates


def test_importing_the_package_does_not_import_sympy():
    code = (
        "import sys, derivations; assert 'law' in dir(derivations) and 'sympy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
