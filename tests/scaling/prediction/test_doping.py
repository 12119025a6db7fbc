import itertools

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations import law, symbols
from derivations.functions.floats import FLOATS
from derivations.functions.scaled import plain
from derivations.laws import doped
from numeric.codes.doping_points import DopingPoints
from numeric.errors import InputError
from scaling import Ensemble, predict, simulate, threshold
from scaling.output.flags import doubts
from scaling.prediction.refined.doping.cuts import Cuts

EPS = [0.43, 0.45, 0.47]


@pytest.mark.parametrize(
    ("dv", "doping", "expected"),
    [
        (3, "0", 0.4725),
        (3, "0,1", 0.4881),
        (4, "0", 0.4253),
        (4, "0,1", 0.4778),
        (5, "0,2,4", 0.4979),
        (5, "0:0.75,1:0.2,2:0.75,3:0.2,4:0.75", 0.4688),
    ],
)
def test_the_doping_threshold_is_that_of_plain_density_evolution_on_a_ring(dv, doping, expected):
    code = Ensemble(dv, 2 * dv, 10**6, termination="unterminated", doping=doping)
    assert threshold(code).doping_threshold == pytest.approx(expected, abs=2e-4)


def test_full_terminations_give_a_stream_the_threshold_of_its_pieces():
    stream = Ensemble(3, 6, 10**6, termination="unterminated", doping="5,6", doping_period=12)
    assert threshold(stream).threshold == pytest.approx(threshold(Ensemble(3, 6, 10)).threshold)


@pytest.mark.parametrize("window", [None, 12])
def test_a_full_termination_gives_the_law_of_the_pieces(window):
    whole = predict(Ensemble(4, 8, 53, 1000, doping="20,21,22"), EPS, window=window)
    a, b = (predict(Ensemble(4, 8, L, 1000), EPS, window=window, model="refined") for L in (20, 30))
    assert whole.fer == pytest.approx(a.fer + b.fer - a.fer * b.fer, rel=1e-6, abs=0)
    assert whole.total_ber == pytest.approx(0.4 * a.total_ber + 0.6 * b.total_ber, rel=1e-6, abs=0)
    assert whole.bler == pytest.approx(0.4 * a.bler + 0.6 * b.bler, rel=1e-6, abs=0)


@pytest.mark.parametrize(("share", "tolerance"), [(0, 0), (1e-4, 0.02)])
def test_next_to_no_doping_gives_the_law_of_the_whole(share, tolerance):
    code = Ensemble(4, 8, 50, 1000, doping={25: share})
    undoped = predict(Ensemble(4, 8, 50, 1000), EPS, model="refined")
    found = predict(code, EPS, model="refined")
    assert found.total_bler == pytest.approx(undoped.total_bler, rel=tolerance, abs=0)


def summed(code, psi, loss):
    """The mean loss of a chain, from that of a piece of each length."""
    chances = np.log([[1 - psi]]), np.log([[psi]])
    return sum(
        end.repeats * np.exp(end.log_chance + piece.log_chance)[0] * loss(end.stop - piece.start)
        for end in Cuts(code, DopingPoints.of(code), *chances).ends()
        for piece in end.pieces
    )


def test_the_pieces_have_the_chances_of_every_set_of_working_points():
    code, psi = Ensemble(3, 6, 95, 100, doping=[12], doping_period=20), 0.3
    expected = 0
    for working in itertools.product([0, 1], repeat=5):
        cuts = [-1, *itertools.compress(range(12, 95, 20), working), 95]
        expected += (
            psi ** sum(working) * (1 - psi) ** (5 - sum(working)) * sum((np.diff(cuts) - 1) ** 3)
        )
    assert summed(code, psi, lambda length: length**3) == pytest.approx(expected)


@pytest.mark.parametrize("psi", [0.01, 0.4, 0.99])
def test_the_sum_over_a_long_streams_pieces_is_the_closed_form(psi):
    code, span, reach = Ensemble(3, 6, 4 * 10**8, 100, doping=[39], doping_period=40), 3000.0, 7

    def lost(length):
        return length + 1 - reach + span * np.expm1(-(length + 1 - reach) / span)

    stuck = FLOATS.evaluate(doped.no_wave, psi, 40, span)
    share = plain(FLOATS.evaluate(doped.lost_share, stuck, psi, 40, reach, span))
    assert summed(code, psi, lost) / code.L == pytest.approx(share, rel=0.02)


def test_the_finite_closed_forms_agree_with_sampled_stalls():
    psi, period, reach, span, periods = 0.6, 20.0, 5.0, 60.0, 4
    rng, frames = np.random.default_rng(1), 400_000
    lost, alive = np.zeros(frames), np.ones(frames, bool)
    for _ in range(periods):
        stall, works = rng.exponential(span, frames) * alive, rng.random(frames) < psi
        lost += np.maximum(period - reach * works - stall, 0)
        alive = works | (stall > period)
    values = (psi, period, reach, 2, span / 2, period * periods)
    point = dict(zip(symbols("psi period reach s mu L"), values, strict=True))
    rates = law("doped")
    assert float(rates.fer.subs(point)) == pytest.approx(np.mean(lost > 0), rel=0.01)
    assert float(rates.bler.subs(point)) == pytest.approx(lost.mean() / 80, rel=0.01)


@settings(max_examples=6)
@given(st.sampled_from(["doped", "stream"]), st.floats(0.01, 1), st.floats(0, 30))
def test_the_closed_forms_equal_quadrature(name, psi, log_mu):
    values = (psi, 30, 7, 2.3, 10**log_mu, 120)
    point = dict(zip(symbols("psi period reach s mu L"), map(sp.Rational, values), strict=True))
    stable, integral = (law(name, form).bler.subs(point).evalf() for form in ("stable", "integral"))
    assert float(stable / integral) == pytest.approx(1, rel=1e-10)


@pytest.mark.parametrize(
    ("termination", "window"), [("unterminated", 12), ("unterminated", None), ("terminated", 14)]
)
def test_a_doped_chains_rates_agree_with_simulation(termination, window):
    code = Ensemble(4, 8, 60, 240, termination, doping="14,15", doping_period=30)
    rates = predict(code, 0.44, window=window)
    counts = simulate(code, 0.44, window=window, max_errors=300, seed=1, workers=1)
    assert not doubts(rates.flags)
    for kind in ("fer", "ber", "bler"):
        assert 1 / 1.5 < getattr(rates, f"total_{kind}") / getattr(counts, kind) < 1.5


@pytest.mark.parametrize(
    ("code", "window"),
    [
        (Ensemble(4, 8, 50, 600, "unterminated", "0", 40), None),
        (Ensemble(4, 8, 20, 240, "unterminated", "0,1", 40), None),
        (Ensemble(4, 8, 16, 60_000, "terminated", "0,1", 40), 10),
    ],
    ids=["a weak point", "a stream above the threshold", "a point at the chain's start"],
)
def test_the_rate_keeps_rising_to_1_as_the_points_stop_working(code, window):
    fer = predict(code, "0.44:0.002:0.54", window=window).log10_fer
    assert np.diff(fer).min() > -1e-6
    assert fer[-1] == pytest.approx(0, abs=1e-3)


def test_digits_are_refused_with_doping():
    with pytest.raises(ValueError, match="digits must not be given with doping"):
        predict(Ensemble(4, 8, 50, 1000, doping=[20]), 0.45, digits=20)


@pytest.mark.parametrize("command", [predict, simulate])
def test_doping_that_leaves_nothing_to_count_is_refused(command):
    with pytest.raises(InputError, match="must leave a sent bit"):
        command(Ensemble(3, 6, 2, 12, "unterminated", doping="0,1"), 0.4)
