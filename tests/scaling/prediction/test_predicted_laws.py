"""The laws at given parameters, against quadrature of the integrals that define them."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import ndtr

from numeric.codes.ending import TERMINATED, UNTERMINATED
from scaling import Ensemble, predict
from scaling.prediction.outcome import KINDS, RATES
from scaling.solving.waves import wave

GIVEN = {"threshold": 0.4977, "gamma": 2.1, "nu": 0.406, "theta": 1.47}
GIVEN |= {"alpha": 4.4, "beta": 20.3, "speed": 2.34}
CASES = [("terminated", "paper"), ("unterminated", "paper"), ("terminated", "olmos-urbanke")]


@st.composite
def chains(draw, most_n=20_000):
    """A code, an ε, and parameters that fit them: the waves cross no more than there is."""
    termination, model = draw(st.sampled_from(CASES))
    L, eps = draw(st.integers(5, 60)), draw(st.floats(0.39, 0.4976))
    alpha = draw(st.floats(0, 0.4)) * eps * L
    parameters = {
        "threshold": 0.4977,
        "gamma": draw(st.floats(0.5, 3)),
        "nu": draw(st.floats(0.3, 1)),
        "theta": draw(st.floats(0.3, 3)),
        "alpha": alpha,
        "beta": alpha + draw(st.floats(0.05, 1)) * (eps * L - alpha),
        "speed": draw(st.floats(0.5, 1)) * L / (eps * L - alpha),
    }
    N = round(10 ** draw(st.floats(1, np.log10(most_n))))
    return Ensemble(4, 8, L, N, termination), eps, {"model": model, **parameters}


def integral(function, start, end):
    return quad(function, start, end, epsabs=0, epsrel=1e-12, limit=200)[0]


def mean_hit_time(u, theta):
    return np.sqrt(2 * np.pi) / theta * integral(lambda z: ndtr(z) * np.exp(z * z / 2), 0, u)


def by_quadrature(waves, whole_blocks, eps, L, alpha, beta, s, mu):
    def density(t):
        return (t / mu) ** (waves - 1) * np.exp(-t / mu) / mu

    span = beta - alpha
    cuts = {*np.arange(0, span, 1 / s), *(c for c in mu * 4.0 ** np.arange(4) if c < span), span}
    pieces = list(zip(sorted(cuts)[:-1], sorted(cuts)[1:], strict=True))

    def mean(weight):
        return sum(
            integral(lambda t: weight(t) * density(t), a, b) for a, b in pieces if b - a > 1e-13
        )

    blocks = np.floor if whole_blocks else float
    fer = mean(lambda t: 1)
    return np.array(
        [fer, mean(lambda t: eps - (alpha + t) / L), fer - mean(lambda t: blocks(t * s)) / L]
    )


def waterfall(result):
    return np.array([getattr(result, kind) for kind in KINDS])


@given(chains(most_n=1500))
def test_each_law_equals_quadrature_of_its_integrals(chain):
    code, eps, p = chain
    u = p["gamma"] * (p["threshold"] - eps) * np.sqrt(code.N / p["nu"])
    unterminated = code.termination == "unterminated"
    waves = 1 if unterminated or p["model"] == "olmos-urbanke" else 2
    steady = (p["alpha"], p["beta"], p["speed"], mean_hit_time(u, p["theta"]))
    expected = by_quadrature(waves, unterminated, eps, code.L, *steady)
    assert waterfall(predict(code, eps, **p)) == pytest.approx(expected, rel=1e-9, abs=0)


@given(st.integers(14, 36), st.floats(0.45, 0.49), st.integers(200, 3000))
def test_the_window_law_equals_quadrature_of_its_three_stretches(W, eps, N):
    solved = wave(4, 8, np.array(eps), "published")
    u = solved.gamma * (solved.threshold - eps) * np.sqrt(N / solved.nu)
    mu = mean_hit_time(u, solved.theta)

    def stretch(waves, L):
        ends = solved.steady_state(L, TERMINATED if waves == 2 else UNTERMINATED)
        return by_quadrature(waves, waves == 1, eps, L, *ends, solved.speed, mu)

    first, both, single = stretch(1, 50 - W), stretch(2, W), stretch(1, W)
    expected = first * (1 - W / 50) + (both * (1 - first[0]) + single * first[0]) * W / 50
    expected[0] = first[0] + both[0] - first[0] * both[0]
    result = predict(Ensemble(4, 8, 50, N), eps, window=W)
    assert waterfall(result) == pytest.approx(expected, rel=1e-9, abs=0)


@given(chains(most_n=10**9))
def test_rates_are_ordered(chain):
    code, eps, parameters = chain
    result = predict(code, eps, **parameters)
    for group in ("", "floor_", "raw_floor_", "total_", "raw_total_"):
        fer, ber, bler = (getattr(result, f"log10_{group}{kind}") for kind in KINDS)
        assert -np.inf < ber <= bler <= fer <= 0


@given(chains(most_n=10**9), st.floats(1e-6, 1e-2), st.floats(1.01, 10))
def test_rates_rise_with_eps_and_fall_with_n(chain, rise, growth):
    code, eps, parameters = chain
    base = predict(code, eps, **parameters)
    noisier = predict(code, min(eps + rise, 0.49765), **parameters)
    longer = predict(replace(code, N=int(code.N * growth) + 1), eps, **parameters)
    for name in (f"log10_{kind}" for kind in KINDS):
        assert getattr(longer, name) <= getattr(base, name) <= getattr(noisier, name)


def assert_floats_follow_digits(code, eps, **options):
    rough, exact = predict(code, eps, **options), predict(code, eps, digits=30, **options)
    assert rough.flags == exact.flags
    for name in RATES:
        logarithm = float(getattr(exact, f"log10_{name}"))
        assert getattr(rough, f"log10_{name}") == pytest.approx(logarithm, rel=1e-11, abs=1e-10)
        if logarithm > -307:
            expected = float(getattr(exact, name))
            assert getattr(rough, name) == pytest.approx(expected, rel=1e-10, abs=0)


@given(chains(most_n=10**9))
def test_floats_are_within_1e_10_of_mpmath(chain):
    code, eps, parameters = chain
    assert_floats_follow_digits(code, eps, **parameters)


@given(st.integers(5, 38), st.floats(0.42, 0.497), st.floats(2, 7))
def test_window_floats_are_within_1e_10_of_mpmath(W, eps, log10_n):
    assert_floats_follow_digits(Ensemble(4, 8, 50, round(10**log10_n)), eps, window=W)


@pytest.mark.parametrize(("N", "eps"), [(10**9, 0.49745), (10**12, 0.497693), (10**15, 0.4976998)])
def test_floats_keep_their_precision_next_to_the_threshold(N, eps):
    assert_floats_follow_digits(Ensemble(4, 8, 50, N), eps, **GIVEN)


def test_a_floor_far_below_the_smallest_float_keeps_its_logarithm():
    assert_floats_follow_digits(Ensemble(40, 80, 50, 10**12), 0.46, **GIVEN)


@pytest.mark.parametrize("digits", [30, 1000])
def test_the_known_end_to_end_values_come_out(digits):
    result = predict(Ensemble(4, 8, 50, 10000), "0.46", digits=digits, **GIVEN)
    assert [mpmath.nstr(rate, 30) for rate in waterfall(result)] == [
        "5.94374730685300489965258106204e-64",
        "9.50999569096480783944412969927e-65",
        "2.99517314286936622903292864879e-64",
    ]


@pytest.mark.parametrize("digits", [1, 50, 900])
@pytest.mark.parametrize(
    ("N", "eps", "changes"),
    [
        (1000, "0.47", {}),
        (10**9, "0.40", {}),  # u is about 1e4
        (1000, "0.4976" + "9" * 60, {}),
        (1000, "0.47", {"beta": "4.4" + "0" * 12 + "1"}),
    ],
)
@pytest.mark.parametrize("termination", ["terminated", "unterminated"])
def test_every_digit_survives_a_higher_precision(termination, N, eps, changes, digits):
    code, mp = Ensemble(4, 8, 50, N, termination), mpmath.MPContext()
    mp.dps = 1100
    low, high = (predict(code, eps, digits=d, **GIVEN | changes) for d in (digits, digits + 100))
    for name in RATES:
        error = abs(mp.mpf(getattr(low, name)) / mp.mpf(getattr(high, name)) - 1)
        assert error < mp.mpf(10) ** -(digits + 2)


def test_threads_at_different_precisions_disturb_neither_each_other_nor_mpmath():
    def run(digits):
        return str(predict(Ensemble(4, 8, 50, 1000), "0.46", digits=digits, **GIVEN).fer)

    before, wanted = mpmath.mp.prec, [10, 200, 30, 400] * 4
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(run, wanted)) == [run(digits) for digits in wanted]
    assert mpmath.mp.prec == before
