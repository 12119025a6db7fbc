from dataclasses import replace

import numpy as np
import pytest

from numeric.decoders.decoder import Decoder
from scaling import Ensemble, Protograph, predict, simulate, threshold
from scaling.output.flags import doubts
from scaling.prediction.refined.constants import CHOSEN
from scaling.prediction.refined.iterations.losses import added_losses
from scaling.prediction.request import checked_request

CODE = Ensemble(4, 8, 50, 1000)
SQUARE = {"window": 20, "first_iterations": 60, "window_shape": "square"}
DECODERS = {
    "full": {},
    "extended": {"window": 12},
    "square": {"window": 12, "window_shape": "square"},
}
each_decoder = pytest.mark.parametrize("decoder", DECODERS.values(), ids=DECODERS)


def totals(found):
    return [found.total_fer, found.total_ber, found.total_bler]


def test_the_law_is_within_20_percent_of_the_authors_simulations(authors):
    for decoder, points in (({}, authors.LIMITED), (SQUARE, authors.SQUARE)):
        for iterations, eps, *rates in points:
            found = predict(CODE, eps, iterations=iterations, **decoder)
            assert totals(found) == pytest.approx(rates, rel=0.2)
            assert (found.model, found.flags) == ("refined", "")


@each_decoder
def test_the_rates_fall_with_the_limit_toward_the_unlimited_law(decoder):
    limits = [1, 4, 7, 10, 14, 25, 60, 150, 200, 400, 10**4, 10**9]
    rates = np.array(totals(predict(CODE, 0.46, iterations=limits, **decoder)))
    assert rates[0, 0] == pytest.approx(1)
    assert (np.diff(rates) <= 1e-9 * rates[:, 1:]).all()
    assert rates[:, -1] == pytest.approx(
        totals(predict(CODE, 0.46, model="refined", **decoder)), rel=1e-5
    )


def test_a_square_window_loses_more_than_an_extended_one():
    square, extended = (
        predict(CODE, 0.45, window=7, window_shape=shape, model="refined")
        for shape in ("square", "extended")
    )
    assert square.total_fer > 2 * extended.total_fer


@pytest.mark.parametrize(
    ("decoder", "N"), [({"iterations": 110}, 1000), (SQUARE | {"iterations": 5}, 4000)]
)
def test_a_target_of_1e_12_is_met_and_finer_grids_change_it_by_under_1_percent(decoder, N):
    code = CODE.changed(N=N)
    found = predict(code, target="fer=1e-12", **decoder)
    assert 0.999e-12 < found.fer <= 1e-12
    request = checked_request(code, Decoder.checked(code, **decoder), None)
    finer = added_losses(replace(request, eps=np.array([found.eps])), np.zeros((3, 1)), CHOSEN, 2)[
        0
    ]
    assert finer[:, 0] == pytest.approx([found.fer, found.ber, found.bler], rel=0.01, abs=0)


def test_an_unterminated_protograph_agrees_with_its_density_evolution_as_n_grows():
    code = Protograph("1 1|1 1|1 1", L=20, N=10**6, termination="unterminated")
    edge = threshold(code, iterations=120, residual=5e-8).decoder_threshold
    below, above = predict(code, [edge - 1e-3, edge + 1e-3], iterations=120).fer
    assert below < 0.01 and above > 0.99


@pytest.mark.parametrize("eps", [0.3, 0.38, 0.45, 0.6])
def test_a_limit_that_ends_before_the_waves_form_fails_every_frame(flood, eps):
    found = predict(CODE, eps, iterations=3)
    counts = flood("4,8", 50, 1000, eps, 20, 1, "I=3")
    assert found.total_fer == pytest.approx(1)
    assert found.total_ber == pytest.approx(counts.raw_bit_errors / 20 / 50_000, rel=0.25)


def test_a_limit_that_bites_with_no_wave_is_flagged():
    found = predict(CODE, 0.34, iterations=9)
    assert "few-iterations" in doubts(found.flags)


def test_a_rough_rate_is_flagged_under_a_higher_floor():
    # Subset simulation gives 3e-5 here.
    found = predict(Ensemble(3, 12, 14, 1920), 0.1952, window=7, iterations=8, first_iterations=68)
    assert found.fer < 1e-3 * found.floor_fer
    assert "few-iterations" in doubts(found.flags)


def test_the_far_tail_is_flagged_for_bits_of_degree_3():
    flags = predict(Ensemble(3, 6, 14, 2880), 0.445, iterations=[24, 30, 10**4]).flags
    assert ["few-iterations" in words for words in flags] == [False, True, False]


@pytest.mark.parametrize(
    ("code", "eps", "decoder", "measured"),
    [
        (Ensemble(3, 6, 14, 2880), 0.44, {"iterations": 28}, 8.6e-8),
        (
            Protograph("1 1|1 1|1 1|1 1", L=20, N=360),
            0.407,
            {"window": 8, "iterations": 6, "first_iterations": 66, "window_shape": "square"},
            7.6e-5,
        ),
    ],
    ids=["a late start", "pairs that share checks"],
)
def test_the_tail_is_within_a_factor_of_2_of_subset_simulation(code, eps, decoder, measured):
    assert 0.5 < predict(code, eps, **decoder).fer / measured < 2


def test_the_law_joins_a_chain_that_is_too_long_to_march():
    lengths = (600, 640, 10**9)
    near, far, endless = (
        predict(CODE.changed(L=L), 0.452, iterations=8, **SQUARE) for L in lengths
    )
    assert [far.fer, far.ber] == pytest.approx([near.fer * 16 / 15, near.ber * 16 / 15], rel=0.02)
    assert endless.fer == 1


def test_what_the_law_cannot_give_is_refused():
    with pytest.raises(ValueError, match="digits must not be given with limited iterations"):
        predict(CODE, 0.46, iterations=200, digits=20)
    with pytest.raises(ValueError, match=r"limited iterations .* use model refined"):
        predict(CODE, 0.46, iterations=200, model="paper")


@pytest.mark.parametrize(("N", "window", "iterations"), [(1000, 2, 5), (2, 10, 5), (4, 4, 1)])
def test_a_hopeless_decoder_loses_what_it_does_in_simulation(N, window, iterations):
    code, decoder = Ensemble(4, 8, 40, N), {"window": window, "iterations": iterations}
    law, truth = predict(code, 0.48, **decoder), simulate(code, 0.48, seed=1, **decoder)
    assert (law.fer, law.ber) == pytest.approx((truth.raw_fer, truth.raw_ber), rel=0.35)
    assert law.ber <= law.bler <= 1
