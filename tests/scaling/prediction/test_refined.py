from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from numeric.evolution.thresholds import eps_at
from scaling import Ensemble, Protograph, parameters, predict, simulate
from scaling.output.flags import doubts
from scaling.prediction.outcome import RATES

CODE = Ensemble(4, 8, 50, 500)

# From an independent prototype of the wall equations, at ε = 0.47, 0.46, 0.45 and 0.44.
EXPONENTS = {
    (3, 6): [2.03047e-3, 4.94717e-3, 9.23764e-3, 1.50347e-2],
    (4, 8): [3.97005e-3, 7.38575e-3, 1.18960e-2, 1.75431e-2],
    (5, 10): [4.21430e-3, 7.57481e-3, 1.19373e-2, 1.73260e-2],
}


def refined(code, eps, **options):
    return predict(code, eps, model="refined", **options)


@pytest.mark.parametrize("pair", EXPONENTS)
def test_the_exponent_matches_an_independent_solver(pair):
    found = parameters(Ensemble(*pair, 50), [0.47, 0.46, 0.45, 0.44]).exponent
    assert found == pytest.approx(EXPONENTS[pair], rel=1e-4)


@pytest.mark.parametrize("pair", EXPONENTS)
def test_the_exponent_becomes_gaussian_at_the_threshold(pair):
    found = parameters(Ensemble(*pair, 50), eps_at(*pair, 0.9999), noise="covariance")
    mean = found.gamma * (found.threshold - found.eps)
    assert mean**2 / (2 * found.exponent) == pytest.approx(found.nu, rel=5e-3)


def test_there_is_no_exponent_without_a_wave():
    assert np.isnan(parameters(Ensemble(4, 8, 50), [0.3, 0.5]).exponent).all()


@pytest.mark.parametrize(
    ("code", "window", "eps", "allowed"),
    [
        (Ensemble(3, 6, 21, 600), None, 0.462, 0.15),
        (Ensemble(4, 8, 8, 240), None, 0.47, 0.25),
        (Ensemble(4, 8, 40, 120), 8, 0.38, 0.33),
        (Ensemble(4, 8, 21, 500, "unterminated"), None, 0.455, 0.15),
        (Ensemble(4, 8, 21, 500), 11, 0.455, 0.15),
        (Ensemble(4, 8, 21, 500), 16, 0.46, 0.15),
        (Ensemble(4, 8, 21, 500), 6, 0.447, 0.33),
        (Ensemble(3, 6, 21, 600), 7, 0.45, 0.33),
    ],
)
def test_the_totals_agree_with_simulation(code, window, eps, allowed):
    # 3000 errors keep the count's own deviation, about 2%, well within what is allowed.
    errors = 3000 if code.N > 240 else 500
    counted = simulate(code, eps, window=window, max_errors=errors, seed=5, workers=1)
    law = refined(code, eps, window=window)
    assert not doubts(law.flags)
    assert law.total_fer == pytest.approx(counted.fer, rel=allowed)
    assert law.total_ber == pytest.approx(counted.ber, rel=allowed + 0.1)
    assert law.total_bler == pytest.approx(counted.bler, rel=allowed + 0.1)


@pytest.mark.parametrize(("window", "eps"), [(8, 0.485), (9, 0.485)])
def test_a_window_as_wide_as_its_chain_loses_what_simulation_does(window, eps):
    code = Ensemble(4, 8, 8, 240)
    counted = simulate(code, eps, window=window, max_errors=1000, seed=5, workers=1)
    law, full_bp = (refined(code, eps, window=W) for W in (window, None))
    assert (law.total_fer, law.total_ber) == pytest.approx((counted.fer, counted.ber), rel=0.35)
    assert law.fer > 1.3 * full_bp.fer


def test_the_last_window_loses_a_few_bits_at_a_time():
    code, eps = Ensemble(4, 8, 8, 1200), 0.48
    counted = simulate(code, eps, window=8, max_errors=300, seed=5, workers=1)
    law = refined(code, eps, window=8)
    assert law.total_ber / law.total_fer == pytest.approx(counted.ber / counted.fer, rel=0.35)


def test_the_reported_parameters_give_the_same_fer_and_ber_in_the_papers_law():
    law = refined(CODE, 0.445)
    names = ("threshold", "gamma", "nu", "theta", "alpha", "beta", "speed")
    again = predict(CODE, 0.445, **{name: getattr(law, name) for name in names})
    assert (again.fer, again.ber) == pytest.approx((law.fer, law.ber), rel=1e-9)


@settings(max_examples=20)
@given(
    L=st.sampled_from([8, 12]) | st.integers(15, 120),
    N=st.sampled_from([120, 500]),
    eps=st.floats(0.05, 0.497),
)
def test_rates_are_ordered_and_fall_to_full_bp_as_the_window_grows(L, N, eps):
    code = Ensemble(4, 8, L, N)
    sizes = sorted({W for W in (6, 8, 14, L - 3, L, L + 1) if 6 <= W <= L + 1})
    laws = [refined(code, eps, window=W) for W in (*sizes, None)]
    for law in laws:
        assert -np.inf < law.log10_ber <= law.log10_bler <= law.log10_fer <= 0
        assert law.fer >= laws[-1].fer
    fers = [law.log10_fer for law in laws]
    assert np.all(np.diff(fers) <= 1e-9)


@pytest.mark.parametrize(
    ("code", "window"),
    [(CODE, None), (CODE, 6), (Ensemble(4, 8, 8, 240), None), (Ensemble(4, 8, 80, 120), 8)],
)
def test_the_curve_rises_without_a_jump_from_no_erasures_to_certain_failure(code, window):
    law = refined(code, np.linspace(0, 1, 2001), window=window)
    assert (law.total_fer[0], law.total_fer[-1]) == (0, pytest.approx(1))
    for rate in (law.log10_fer, law.log10_total_fer):
        steps = np.diff(rate[1:])
        assert steps.min() > -1e-7
        assert np.all(steps[300:-1] <= 2 * np.maximum(steps[299:-2], steps[301:]) + 1e-9)


def test_a_target_is_met_below_the_uncoupled_threshold():
    code = Ensemble(4, 8, 50, 120)
    found = predict(code, target="ber=1e-9", model="refined")
    assert found.eps < eps_at(4, 8, 0)
    assert refined(code, found.eps).ber == pytest.approx(1e-9)


def test_the_totals_hold_the_failures_between_the_floor_and_the_waterfall():
    code, eps = Ensemble(4, 8, 12, 120), 0.39
    counted = simulate(code, eps, window=6, max_errors=400, seed=5, workers=1)
    law, floor = refined(code, eps, window=6), predict(code, eps).floor_fer
    between = counted.fer - counted.waterfall_fer - floor
    assert between > 3 * floor
    assert 1 / 1.6 < (law.total_fer - law.fer - floor) / between < 1.6


@pytest.mark.parametrize("window", [None, 6])
def test_very_many_eps_give_the_values_of_each_by_itself(window):
    eps = np.random.default_rng(1).permutation(np.linspace(0.36, 0.52, 30_001))
    many, few = (refined(CODE, x, window=window) for x in (eps, eps[:400]))
    assert many.flags[:400].tolist() == few.flags.tolist()
    for name in ("fer", "ber", "floor_fer", "total_bler", "raw_total_fer", "nu", "beta"):
        expected = pytest.approx(getattr(few, name), rel=1e-3, abs=1e-300, nan_ok=True)
        assert getattr(many, name)[:400] == expected


def test_a_protograph_has_a_curve_through_its_uncoupled_threshold():
    code, eps = Protograph("1 1|1 1|1 1", 30, 200), np.linspace(0.3, 0.46, 161)
    law = predict(code, eps)
    assert not any(map(doubts, law.flags))
    assert np.all(np.diff(law.log10_fer) > 0)
    assert np.abs(np.diff(law.log10_fer, 2)).max() < 0.05
    counted = simulate(code, 0.434, max_errors=None, max_frames=40_000, seed=5, workers=1)
    assert law.fer[134] == pytest.approx(counted.waterfall_fer, rel=0.35)


def test_the_widest_window_is_all_but_full_bp():
    widest, full = (refined(CODE, 0.45, window=W) for W in (52, None))
    assert (widest.total_fer, widest.ber) == pytest.approx((full.total_fer, full.ber), rel=0.01)


def test_the_fer_grows_smoothly_with_the_length_from_the_shortest_chain():
    lengths = (5, 6, 8, 12, *range(14, 30))
    laws = [refined(Ensemble(4, 8, L, 500), 0.46) for L in lengths]
    steps = np.diff([law.log10_fer for law in laws])
    assert np.all(steps > 0)
    assert np.all(np.diff(steps[3:]) < 0.03)
    assert ["short-chain" in law.flags for law in laws[:2]] == [True, False]


@pytest.mark.parametrize("window", [None, 6, 12])
def test_rates_rise_with_eps_and_fall_with_n(window):
    eps = np.linspace(0.41, 0.48, 71)
    short, long = (refined(Ensemble(4, 8, 50, N), eps, window=window) for N in (500, 600))
    for rate in ("log10_fer", "log10_ber", "log10_bler", "log10_total_fer"):
        assert np.all(np.diff(getattr(short, rate)) > 0)
        assert np.all(getattr(long, rate) < getattr(short, rate))


@pytest.mark.parametrize(
    ("termination", "window"), [("terminated", None), ("unterminated", None), ("terminated", 7)]
)
@pytest.mark.parametrize("N", [500, 10**9])
def test_the_digits_given_lie_on_a_smooth_curve_and_few_more_would(termination, window, N):
    code = Ensemble(4, 8, 10**4, N, termination)
    with pytest.warns(RuntimeWarning, match="of the 30 digits asked for only"):
        found = refined(code, "0.45", window=window, digits=30)
    assert len(str(found.fer).split("e")[0].replace(".", "").lstrip("0")) == found.digits
    # The formula is smooth, so a fit through many exact ε averages the rounding out.
    steps = np.arange(-100, 101)
    centre = round(0.45 * 2**40)
    around = refined(code, (centre + steps) / 2**40, window=window)
    at = float(Fraction("0.45") * 2**40 - centre)
    errors = []
    for rate in RATES:
        logs = getattr(around, f"log10_{rate}")
        rise = np.polynomial.Polynomial.fit(steps, logs - logs[100], 2)
        with mpmath.workdps(40):
            given = float(mpmath.log10(getattr(found, rate)) - logs[100])
        errors += [np.log(10) * abs(given - rise(at)), np.std(logs - logs[100] - rise(steps))]
    assert 10.0 ** -(found.digits + 4) < max(errors) < 10.0**-found.digits


@pytest.mark.filterwarnings("error")
def test_a_few_digits_are_given_with_no_warning():
    assert refined(CODE, "0.45", digits=6).digits == 6


@pytest.mark.parametrize("window", [None, 8])
def test_a_point_does_not_depend_on_the_others_asked_for(window):
    eps = np.linspace(0, 1, 201)
    together, alone = refined(CODE, eps, window=window), refined(CODE, eps[90], window=window)
    assert (together.total_fer[90], together.bler[90]) == (alone.total_fer, alone.bler)


@pytest.mark.parametrize(
    ("code", "window", "eps", "words"),
    [
        (CODE, None, 0.44, set()),
        (CODE, 6, 0.44, set()),
        (CODE, 4, 0.44, {"small-window"}),
        (CODE, 8, 0.3, set()),
        (CODE, None, 0.3, set()),
        (CODE, None, 0.39, set()),
        (CODE, 12, 0.5, {"above-threshold"}),
        (Ensemble(4, 8, 8, 500), None, 0.51, set()),
        (Ensemble(4, 8, 8, 500), None, 0.52, {"above-threshold"}),
        (Ensemble(3, 6, 24, 500), None, 0.443, set()),
        (Ensemble(3, 6, 24, 500, "unterminated"), None, 0.443, {"weak-wave"}),
    ],
)
def test_flags_mark_where_the_law_stops(code, window, eps, words):
    assert doubts(refined(code, eps, window=window).flags) == words


@pytest.mark.parametrize("option", [{"nu": 0.4}, {"noise": "published"}])
def test_other_parameters_are_refused(option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} must .* model refined"):
        refined(CODE, 0.45, **option)
