import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scaling import Ensemble, predict

CODE = Ensemble(4, 8, 50, 1000)
GIVEN = {"threshold": 0.4977, "gamma": 2.1, "nu": 0.406, "theta": 1.47}
GIVEN |= {"alpha": 4.4, "beta": 20.3, "speed": 2.34}


def flags(result):
    return set(result.flags.split(";")) - {""}


@pytest.mark.parametrize(
    ("code", "eps", "window", "expected"),
    [  # The paper's law as an independent prototype computed it.
        (CODE, 0.47, None, (5.57e-2, 9.66e-3, 2.90e-2)),
        (Ensemble(4, 8, 50, 4000), 0.46, None, (1.83e-24, 2.93e-25, 9.21e-25)),
        (Ensemble(5, 10, 50, 1000), 0.465, None, (3.29e-3, 5.76e-4, 1.66e-3)),
        (Ensemble(5, 10, 50, 1000), 0.465, 10, (7.93e-2, 1.36e-2, 3.55e-2)),
        (Ensemble(5, 10, 50, 1000), 0.465, 30, (3.80e-2, 3.26e-3, 9.99e-3)),
    ],
)
def test_computed_parameters_give_the_reference_rates(code, eps, window, expected):
    result = predict(code, eps, window=window)
    assert (result.fer, result.ber, result.bler) == pytest.approx(expected, rel=0.05, abs=0)


@pytest.mark.parametrize("N", [500, 1000])
def test_the_law_is_within_a_factor_1_6_of_the_authors_simulations(authors, N):
    eps, errors, frames, _ = np.transpose(authors.FULL_BP[N])
    ratio = predict(Ensemble(4, 8, 50, N), eps).fer * frames / errors
    assert 1 / 1.6 < ratio.min() <= ratio.max() < 1.6


def test_olmos_urbanke_uses_the_published_constants():
    result = predict(Ensemble(5, 10, 50, 2000), 0.48, model="olmos-urbanke")
    constants = (result.alpha, result.beta, result.gamma, result.nu, result.theta)
    assert constants == pytest.approx((0.0053 * 50, 0.48 * 50, 4.19, 2 * 0.424, 0.63))


def test_an_unterminated_steady_state_ends_at_eps_times_l():
    given = {name: value for name, value in GIVEN.items() if name != "beta"}
    code = Ensemble(4, 8, 50, 1000, "unterminated")
    assumed = predict(code, "0.46", digits=40, **given)
    assert assumed.bler == predict(code, "0.46", digits=40, beta=23, **given).bler


def test_with_every_override_nothing_is_solved_integrated_or_compiled(tmp_path):
    script = (
        "import sys; from scaling import Ensemble, predict;"
        f"predict(Ensemble(7, 15, 50, 1000), 0.46, **{GIVEN});"
        "print([m for m in ('numba', 'scipy', 'derivations.proofs') if m in sys.modules])"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", script], env={"SCLDPC_CACHE": str(tmp_path)}, text=True
    )
    assert output == "[]\n"
    assert not list(tmp_path.iterdir())


def test_one_override_leaves_the_other_parameters_solved():
    solved, changed = predict(CODE, 0.46), predict(CODE, 0.46, theta=2 * 1.47)
    assert (changed.gamma, changed.alpha) == (solved.gamma, solved.alpha)
    assert changed.fer / solved.fer == pytest.approx(4, rel=0.02)


def test_scalars_give_scalars_and_arrays_keep_their_shape():
    single = predict(CODE, np.float64(0.46), window=np.int64(20))
    assert {type(single.fer), type(single.log10_floor_ber), type(single.gamma)} == {float}
    grid = predict(CODE, np.linspace(0.3, 0.6, 6).reshape(2, 3))
    assert grid.fer.shape == grid.flags.shape == grid.log10_total_fer.shape == (2, 3)
    assert pd.DataFrame(grid)["fer"].to_numpy() == pytest.approx(grid.fer.ravel(), nan_ok=True)


def test_a_point_does_not_depend_on_its_neighbours():
    eps = np.linspace(0.3, 0.6, 40_001)
    code = Ensemble(4, 8, 50, 20_000)
    together = predict(code, eps, window=20)
    for k in range(0, eps.size, 1999):
        alone = predict(code, eps[k], window=20)
        assert alone.flags == together.flags[k]
        for name in ("fer", "bler", "total_ber", "log10_fer"):
            np.testing.assert_array_equal(getattr(alone, name), getattr(together, name)[k])


def test_a_window_that_spans_the_chain_is_full_bp():
    spanning = predict(CODE, 0.46, window=53)
    assert (spanning.window, spanning.fer) == (None, predict(CODE, 0.46).fer)


@given(st.integers(12, 2000), st.floats(0, 1), st.floats(1.5, 6))
def test_no_unflagged_window_beats_full_bp(L, share, log10_n):
    code, eps = Ensemble(5, 10, L, round(10**log10_n)), np.linspace(0.35, 0.4994, 300)
    for W in (1 + round(share * L), L - 15 if L > 15 else 1):
        windowed = predict(code, eps, window=W)
        unflagged = np.isin(windowed.flags, ["", "deep", "floor", "deep;floor"])
        assert (windowed.log10_fer >= predict(code, eps).log10_fer)[unflagged].all()


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize(
    ("code", "eps", "options", "expected", "known"),
    [
        (CODE, 0.47, {}, set(), True),
        (CODE, 0.47, {"window": 10}, set(), True),
        (CODE, 0.47, {"window": 9}, {"small-window"}, True),
        (CODE, 0.47, {"window": 42}, {"short-chain"}, True),
        (CODE, 0.47, {"window": 48}, {"short-chain"}, False),
        (CODE, 0.47, {"window": 52}, {"short-chain"}, False),
        (Ensemble(4, 8, 1000, 1000), 0.468, {"window": 985}, {"beats-full-bp"}, True),
        (CODE, 0.45, {}, {"deep"}, True),
        (CODE, 0.43, {}, {"deep", "floor"}, True),
        (CODE, 0.38, {}, {"no-wave", "floor"}, False),
        (Ensemble(4, 8, 50, 30), 0.385, {"noise": "covariance"}, {"weak-wave"}, True),
        (CODE, 0, {}, {"no-wave"}, False),
        (CODE, 0.47, GIVEN | {"speed": 6}, {"inconsistent"}, True),
        (CODE, 0.47, GIVEN | {"beta": 4}, {"short-chain"}, False),
        (Ensemble(5, 10, 15, 500), 0.465, {}, {"short-chain"}, True),
        (Ensemble(5, 10, 15, 500), 0.465, {"model": "olmos-urbanke"}, {"short-chain"}, True),
        (Ensemble(5, 10, 5, 500), 0.465, {}, {"short-chain"}, False),
    ],
)
def test_inputs_outside_the_laws_reach_are_flagged(code, eps, options, expected, known, digits):
    result = predict(code, eps, digits=digits, **options)
    assert flags(result) == expected
    assert np.isnan(float(result.fer)) != known


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize("eps", [0.498, 0.6, 1])
def test_above_the_threshold_every_frame_fails(eps, digits):
    result = predict(CODE, eps, digits=digits)
    assert flags(result) == {"above-threshold"}
    assert result.fer == result.bler == result.total_fer == 1
    assert 0.95 * eps < result.ber <= eps


@pytest.mark.parametrize("target", ["fer=1e-9", "BER = 0.01", "total_fer=1e-9", "bler=1e-400"])
@pytest.mark.parametrize("window", [None, 20])
def test_a_target_is_met_exactly(target, window):
    name, value = (part.strip().lower() for part in target.split("="))
    result = predict(Ensemble(4, 8, 50, 100_000), target=target, window=window)
    wanted = -400 if value == "1e-400" else np.log10(float(value))
    assert getattr(result, f"log10_{name}") == pytest.approx(wanted, abs=1e-9)


def test_a_target_below_the_waterfall_is_found_on_the_floor():
    result = predict(CODE, target={"total_fer": 1e-10})
    assert result.floor_fer == pytest.approx(1e-10, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("code", "options", "message"),
    [
        (CODE, {"eps": 1.5}, "eps must be between 0 and 1, got 1.5"),
        (CODE, {"eps": float("nan")}, "eps must be .* got nan"),
        (CODE, {"eps": None}, "eps and target .* got neither"),
        (CODE, {"target": "fer=0.1"}, "eps and target .* got both"),
        (CODE, {"eps": None, "target": "fer"}, "target must be a rate and its value"),
        (CODE, {"eps": None, "target": "wer=0.1"}, "target must name one of fer"),
        (CODE, {"eps": None, "target": "fer=0"}, "target must be above 0"),
        (CODE, {"eps": None, "target": "fer=1e-900"}, "target must lie where .* got fer=1e-900"),
        (CODE, {"eps": None, "target": "fer=0.1", "window": 50}, "target must lie where"),
        (CODE, {"window": 0}, "window must be at least 1, got 0"),
        (CODE, {"window": 20, "alpha": 4}, "alpha must not be given with a window.* got 4"),
        (CODE, {"window": 20, "model": "olmos-urbanke"}, "window must not be given with model"),
        (CODE, {"digits": 1001}, "digits must be at most 1000, got 1001"),
        (CODE, {"digits": 2.5}, "digits must be an integer"),
        (CODE, {"model": "exact"}, "model must be one of"),
        (CODE, {"noise": "white"}, "noise must be one of"),
        (CODE, {"nu": 0}, "nu must be between .* got 0"),
        (CODE, {"gamma": "two"}, "gamma must be a number"),
        (CODE, {"threshold": 2}, "threshold must be between .* got 2"),
        (Ensemble(4, 8, 50), {}, "N must be given"),
        (Ensemble(4, 12, 50, 900), {"noise": "published"}, "noise can be published only"),
        (Ensemble(4, 8, 50, 1000, "truncated"), {}, "termination must be one of"),
        (
            Ensemble(4, 8, 50, 1000, "unterminated"),
            {"window": 20, "model": "paper"},
            "must not be given with model paper",
        ),
        ((4, 8, 50, 1000), {}, "code must be an Ensemble"),
    ],
)
def test_bad_input_is_refused_by_name(code, options, message):
    with pytest.raises(ValueError, match=message):
        predict(code, **{"eps": 0.46} | options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("N", [1, 2, 3, 7, 10**9, 10**15])
@pytest.mark.parametrize("L", [1, 10**4, 10**9])
def test_extreme_sizes_give_probabilities_without_a_warning(L, N, capsys):
    result = predict(Ensemble(4, 8, L, N), "0,1e-300,0.2,0.4,0.4977,1", window=12)
    for rates in (result.raw_floor_fer, result.floor_ber, result.raw_floor_bler):
        assert ((rates >= 0) & (rates <= 1)).all()
    assert not (result.fer < 0).any() and not (result.total_fer > 1).any()
    assert capsys.readouterr() == ("", "")
