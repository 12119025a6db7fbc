import math

import numpy as np
import pytest

from derivations.functions import scaled
from derivations.functions.floats import FLOATS
from scaling import Ensemble, Protograph, parameters, predict, simulate, threshold
from scaling.solving.error_floor import floor_rates
from scaling.solving.spans import cache_key

LOPSIDED = "2 2|1 1"


def test_the_waterfall_of_an_asymmetric_protograph_agrees_with_the_yardstick(flood):
    counts = flood(LOPSIDED, 20, 600, 0.46, 2000, 1)
    found = predict(Protograph(LOPSIDED, 20, 600), 0.46)
    assert counts.waterfall_frame_errors > 150
    assert found.fer == pytest.approx(counts.waterfall_frame_errors / 2000, rel=0.25)
    assert found.ber == pytest.approx(counts.waterfall_bit_errors / (2000 * 20 * 600), rel=0.3)


def test_a_wave_that_meets_one_hard_place_in_each_position_stalls_as_often_as_simulated():
    code = Protograph("3 2|2 3", 12, 1000, "unterminated")
    counted = simulate(code, 0.44, max_errors=2000, seed=1).fer
    assert predict(code, 0.44).total_fer == pytest.approx(counted, rel=0.15)


def test_the_floor_agrees_with_the_yardstick(flood):
    counts = flood(LOPSIDED, 10, 100, 0.3, 5000, 1)
    rates = floor_rates(Protograph(LOPSIDED, 10, 100), 0.3, FLOATS)
    without_pairs, with_pairs = scaled.plain(rates[0]), scaled.plain(rates[3])
    assert counts.raw_frame_errors > 100
    assert with_pairs == pytest.approx(counts.raw_frame_errors / 5000, rel=0.25)
    assert without_pairs < with_pairs / 10


def test_between_its_two_thresholds_a_chain_decodes_from_one_end_only():
    code = Protograph(LOPSIDED, 30, 10**8)
    assert threshold(code.changed(termination="unterminated")).threshold < 0.487
    found = parameters(code, 0.487)
    assert math.isnan(found.exponent) and found.gamma is None
    assert predict(code, 0.487).log10_fer * math.log(10) == pytest.approx(
        -code.N * found.right_exponent, rel=0.02
    )
    window = predict(code, 0.487, window=10)
    assert window.fer == 1 and "above-threshold" in window.flags


def test_a_short_chain_with_unequal_waves_fails_above_its_threshold():
    code, eps = Protograph("2 2|1 1", 8, 1200), [0.49, 0.496, 0.51]
    counted = simulate(code, eps, max_errors=500, seed=1).fer
    assert predict(code, eps).total_fer == pytest.approx(counted, rel=0.25)


def test_a_wall_with_no_tail_gives_a_window_a_rate_that_keeps_falling():
    found = predict(Protograph("2 2|1 1", 16, 1200), "0.36:0.004:0.45", window=5)
    assert np.diff(found.log10_total_fer).min() > 0


@pytest.mark.filterwarnings("ignore:model refined is a sum in floats")
def test_digits_and_floats_agree_far_below_the_smallest_float():
    code = Protograph(LOPSIDED, 30, 10**6)
    exact, plain = predict(code, "0.45", digits=20), predict(code, 0.45)
    assert plain.log10_fer < -400
    for rate in ("log10_fer", "log10_floor_fer", "log10_raw_total_ber"):
        assert float(getattr(exact, rate)) == pytest.approx(getattr(plain, rate), rel=1e-9)


@pytest.mark.parametrize("window", [None, 10])
def test_the_frame_error_rate_rises_with_eps(window):
    fer = predict(Protograph(LOPSIDED, 40, 2000), np.linspace(0.445, 0.49, 200), window=window).fer
    assert np.all(np.diff(fer) >= -1e-12)


@pytest.mark.parametrize(
    ("components", "cause"),
    [
        ("1 1|1 1", "degree 2 set the threshold"),
        ("3 3", "no decoding wave"),
        ("2 1|0 0|1 2", "falls apart"),
        ("1 1 2|0 0 2", "degree 1 stay erased"),
    ],
)
def test_a_protograph_without_a_wave_is_refused_with_the_cause(components, cause):
    with pytest.raises(ValueError, match=f"{cause}.*use simulate"):
        predict(Protograph(components, 30, 600), 0.3)


def test_the_cache_tells_apart_every_edge_and_punctured_column():
    base = "1 1 1;1 1 1|1 1 0;0 1 1"
    codes = [Protograph(base, 9, punctured=columns) for columns in (None, 0, 1)]
    codes += [Protograph("1 1 1;1 1 1|1 1 0;1 0 1", 9), Ensemble(3, 6, 9)]
    assert len({cache_key(code.coupling) for code in codes}) == len(codes)


@pytest.mark.parametrize(
    ("L", "window", "eps"), [(8, None, 0.48), (16, 5, 0.41)], ids=["short chain", "small window"]
)
def test_a_short_chain_and_a_small_window_lose_what_simulation_does(L, window, eps):
    code = Protograph("1 1|1 1|1 1", L, 400)
    counted = simulate(code, eps, window=window, max_errors=1000, seed=5, workers=1)
    law = predict(code, eps, window=window)
    assert counted.fer < 0.5
    assert (law.total_fer, law.total_ber) == pytest.approx((counted.fer, counted.ber), rel=0.33)
