"""`parameters`, `threshold` and the three sources of noise, through the command."""

import json
from functools import partial

import numpy as np
import pytest

from numeric.codes.ending import TERMINATED
from numeric.evolution.covariance_evolution import covariance_evolution
from numeric.evolution.steady_state import steady_state
from numeric.evolution.thresholds import eps_at
from numeric.trajectories import sampled_noise
from scaling import Ensemble, correlation, mean_trajectory, parameters, predict, threshold
from scaling.cli import main
from scaling.solving import node_tables

CODE = Ensemble(4, 8, 50)


@pytest.fixture
def rows(capsys):
    def run(line):
        assert main([*line.split(), "--format", "json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_parameters_gives_one_waves_gamma_and_the_terminations_own_ends(rows):
    # The authors' values.
    line = "parameters --dv 4 --dc 8 -L 50 --eps 0.46167 --termination "
    (two,), (one,), (endless,) = (
        rows(line + ending) for ending in ("terminated", "truncated", "unterminated")
    )
    for row in (two, one, endless):
        assert (row["gamma"], row["speed"]) == pytest.approx((2.1077, 2.3279), rel=0.002)
    found = (two["alpha"], two["beta"], one["alpha"], endless["alpha"])
    assert found == pytest.approx((4.3432, 20.374, 2.921, 2.921), abs=0.05)
    assert one["beta"] < endless["beta"] == pytest.approx(0.46167 * 50)


def test_each_further_position_shifts_the_steady_state(rows):
    short, long = rows("parameters --dv 4 --dc 8 -L 50,10050 --eps 0.47")
    assert long["beta"] - short["beta"] == pytest.approx(1e4 * 0.47)
    assert long["alpha"] - short["alpha"] == pytest.approx(1e4 * (0.47 - 1 / short["speed"]))


def test_parameters_outside_the_laws_reach_are_flagged(rows):
    found = rows("parameters --dv 4 --dc 8 -L 50 --eps 0.3,0.385,0.47,0.6 --noise covariance")
    flags = [row["flags"].split(";")[0] for row in found]
    assert flags == ["no-wave", "weak-wave", "", "above-threshold"]
    assert [row["gamma"] is None for row in found] == [True, False, False, True]
    assert parameters(Ensemble(4, 8, 12), 0.47).flags == "short-chain"


def test_threshold_gives_the_chains_own_and_its_rate(rows):
    short, long = rows("threshold --dv 3 --dc 6 -L 8,1000")
    assert short["threshold"] > 0.5 > long["threshold"] == pytest.approx(0.488151, abs=2e-6)
    assert short["uncoupled_threshold"] == pytest.approx(0.429440, abs=1e-6)
    empty_checks = 2 * ((2 / 3) ** 6 + (1 / 3) ** 6)
    assert short["rate"] == pytest.approx(1 - (10 - empty_checks) / 16)
    (endless,) = rows("threshold --dv 3 --dc 6 -L 8 --termination unterminated")
    assert (endless["threshold"], endless["rate"]) == pytest.approx((0.488151, 0.5), abs=1e-6)


@pytest.mark.parametrize("command", ["parameters", "predict -N 1000"])
def test_the_noise_is_the_papers_where_it_has_one_and_solved_elsewhere(rows, command):
    def noise(options):
        (row,) = rows(f"{command} -L 50 {options}")
        return row["noise"], row["nu"], row["theta"]

    def solved_at(*point):
        found = covariance_evolution(*point)
        return "covariance", *(pytest.approx(x, rel=1e-3) for x in (found.nu, found.theta))

    assert noise("--dv 4 --dc 8 --eps 0.45") == ("published", 0.406, 1.47)
    assert noise("--dv 4 --dc 8 --eps 0.45 --noise covariance") == solved_at(4, 8, 0.45)
    assert noise("--dv 6 --dc 30 --eps 0.18") == solved_at(6, 30, 0.18)


def test_published_noise_is_refused_for_an_ensemble_that_has_none():
    with pytest.raises(ValueError, match=r"noise can be published only for .* got \(4, 12\)"):
        parameters(Ensemble(4, 12, 50), 0.3, noise="published")


def test_monte_carlo_noise_is_sampled_once_for_every_eps(rows, tmp_path, monkeypatch):
    node_tables.mean_table(4, 8)  # before the cache moves away from the table that other tests left
    monkeypatch.setenv("SCLDPC_CACHE", str(tmp_path))
    monkeypatch.setattr(
        sampled_noise, "estimate_noise", partial(sampled_noise.estimate_noise, frames=60)
    )
    options = "--dv 4 --dc 8 -L 50 --eps 0.46,0.48 --noise monte-carlo"
    found = rows(f"parameters {options}")
    monkeypatch.delattr(sampled_noise, "estimate_noise")
    found += rows(f"predict -N 1000 {options}")
    ((noise, nu, theta),) = {(row["noise"], row["nu"], row["theta"]) for row in found}
    assert noise == "monte-carlo" and nu != 0.406
    assert (nu, theta) == pytest.approx((0.406, 1.47), rel=0.15)
    same = predict(Ensemble(4, 8, 50, 1000), 0.46, nu=nu, theta=theta)
    assert found[2]["fer"] == pytest.approx(same.fer, rel=1e-9)


@pytest.mark.parametrize("function", [threshold, partial(mean_trajectory, eps=0.46)])
def test_a_code_of_another_type_is_refused(function):
    with pytest.raises(ValueError, match=r"code must be an Ensemble, .* got \(4, 8, 50\)"):
        function((4, 8, 50))


def test_the_correlation_is_even_and_dies_away():
    found = correlation(CODE, 0.48, [-0.5, 0, 0.5, 1, 1000])
    assert found == pytest.approx([0.512, 1, 0.512, 0.225, 0], abs=0.001)


def test_values_past_the_last_node_are_those_of_a_direct_solve():
    eps = eps_at(4, 8, 0.997)
    found, direct = parameters(CODE, eps, noise="covariance"), covariance_evolution(4, 8, eps)
    expected = (steady_state(4, 8, eps, TERMINATED).gamma, direct.nu, direct.theta)
    assert (found.gamma, found.nu, found.theta) == pytest.approx(expected, rel=1e-3)
    expected = np.interp(0.5, direct.lags, direct.correlation)
    assert correlation(CODE, eps, 0.5) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("eps", "lags"), [(0.3, 1), ([0.46, 0.47], 1), (0.46, np.nan)])
def test_a_correlation_needs_one_eps_with_a_wave_and_finite_lags(eps, lags):
    with pytest.raises(ValueError, match=r"eps must be one number between|lags must be finite"):
        correlation(CODE, eps, lags)
