import json
import os
import subprocess
import sys

import numpy as np
import pytest

from numeric.codes.ending import TERMINATED, TRUNCATED
from numeric.errors import ConvergenceError
from numeric.evolution.covariance_evolution import covariance_evolution
from numeric.evolution.steady_state import steady_state
from numeric.evolution.thresholds import eps_at, long_chain_threshold, reduced_eps, wave_speed
from scaling import Ensemble, predict
from scaling.solving import node_tables
from scaling.solving.interpolation import SmoothCurve, refine, smooth_nodes


def solved_directly(dv, dc, eps, ending):
    plateau, noise = steady_state(dv, dc, eps, ending), covariance_evolution(dv, dc, eps)
    return {
        "threshold": long_chain_threshold(dv, dc),
        "gamma": plateau.gamma,
        "nu": noise.nu,
        "theta": noise.theta,
        "alpha": plateau.alpha,
        "speed": float(wave_speed(dv, dc, eps)),
    } | ({"beta": plateau.beta} if ending.closed else {})


@pytest.mark.parametrize(
    ("termination", "ending"), [("terminated", TERMINATED), ("unterminated", TRUNCATED)]
)
@pytest.mark.parametrize(("dv", "dc"), [(3, 6), (4, 8), (6, 30)])
def test_interpolation_changes_no_fer_above_1e_30_by_one_percent(dv, dc, termination, ending):
    for z in (0.47, 0.58, 0.69, 0.8, 0.91, 0.99):
        eps = eps_at(dv, dc, z)
        direct = solved_directly(dv, dc, eps, ending)
        # The FER goes as exp(−waves·u²/2), so these N put it from near 1 down to about 1e-30.
        waves = 2 if termination == "terminated" else 1
        per_u2 = direct["nu"] / (direct["gamma"] * (direct["threshold"] - eps)) ** 2
        for exponent in (5, 30, 76):
            code = Ensemble(dv, dc, 50, round(2 * exponent / waves * per_u2), termination)
            expected = predict(code, eps, **direct).fer
            found = predict(code, eps, noise="covariance").fer
            assert found == pytest.approx(expected, rel=0.01, abs=0), (z, code)
        assert 1e-33 < expected < 1e-28


def test_the_result_at_one_eps_does_not_depend_on_the_others():
    code, eps = Ensemble(4, 8, 50, 1000), np.linspace(0.39, 0.497, 23)
    together = predict(code, eps, noise="covariance").fer
    assert [predict(code, point, noise="covariance").fer for point in eps] == together.tolist()


def test_the_result_is_the_same_solved_or_cached_and_cached_needs_no_solver(tmp_path):
    script = (
        "import json, sys, scaling\n"
        "fer = scaling.predict(scaling.Ensemble(4, 12, 50, 2000), sys.argv[1]).fer\n"
        "print(json.dumps([fer[0], 'numba' in sys.modules]))\n"
    )

    def run(eps):
        environment = os.environ | {"SCLDPC_CACHE": str(tmp_path)}
        return json.loads(
            subprocess.check_output([sys.executable, "-c", script, eps], env=environment)
        )

    (cold, solved), (warm, solved_again) = run("0.3,0.26"), run("0.3,0.32,0.31")
    assert (warm, solved, solved_again) == (cold, True, False)


def test_a_smooth_curve_follows_a_power_of_z_below_its_nodes():
    nodes, z = smooth_nodes(0.07, 0.99, 14), np.array([0.01, 0.05, 0.3, 1.0])
    assert SmoothCurve(nodes, 2 / nodes)(z) == pytest.approx(2 / z, rel=1e-4)


def test_refining_finds_a_kink_and_spares_the_straight_parts():
    nodes, (values,) = refine(lambda z: (abs(z - 0.37),), np.linspace(0, 1, 6), 0.002)
    z = np.linspace(0, 1, 2001)
    assert np.abs(np.interp(z, nodes, values) - abs(z - 0.37)).max() < 0.004
    assert nodes.size < 25


@pytest.fixture
def near_threshold_unsolved(monkeypatch):
    """Makes covariance evolution of (4, 8) fail above a z, as it does for large degrees."""
    import numeric.evolution.covariance_evolution as solver

    solve = solver.covariance_evolution

    def above(highest):
        def limited(dv, dc, eps):
            if reduced_eps(dv, dc, eps) > highest:
                raise ConvergenceError(f"eps = {eps}")
            return solve(dv, dc, eps)

        monkeypatch.setattr(solver, "covariance_evolution", limited)
        monkeypatch.setattr(node_tables, "stored", lambda name, solve: solve())
        return node_tables.noise_table.__wrapped__(4, 8)

    return above


def test_noise_is_carried_on_to_nodes_that_cannot_be_solved(near_threshold_unsolved):
    direct = node_tables.noise_table(4, 8)
    carried = near_threshold_unsolved(0.95)
    for name in ("nu", "theta", "theta0"):
        assert carried[name] == pytest.approx(direct[name], rel=0.02)


def test_a_table_that_cannot_be_solved_names_no_eps_of_its_own(near_threshold_unsolved):
    with pytest.raises(ConvergenceError, match=r"\(4, 8\) cannot be solved") as caught:
        near_threshold_unsolved(0.5)
    assert "eps" not in str(caught.value)
