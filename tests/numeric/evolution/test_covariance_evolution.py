import numpy as np
import pytest

from numeric.codes.ending import TRUNCATED
from numeric.errors import ConvergenceError
from numeric.evolution import fluctuations
from numeric.evolution.correlation import fit_decay
from numeric.evolution.covariance_evolution import covariance_evolution
from numeric.evolution.steady_state import steady_state
from numeric.trajectories.sampled_noise import estimate_noise


@pytest.mark.parametrize(
    ("dv", "dc", "eps", "nu", "theta"),
    [(3, 6, 0.475, 0.338, 1.28), (4, 8, 0.48, 0.406, 1.47), (5, 10, 0.485, 0.424, 1.64)],
)
def test_nu_and_theta_are_the_papers(dv, dc, eps, nu, theta):
    found = covariance_evolution(dv, dc, eps)
    assert found.nu == pytest.approx(nu, rel=0.01)
    assert found.theta == pytest.approx(theta, rel=0.08)


def test_the_correlation_is_that_of_the_dense_system_over_all_degrees():
    # The values come from a separate solver, which evolves the whole covariance matrix.
    found = covariance_evolution(4, 8, 0.48)
    at_lags = np.interp([0, 0.1, 0.25, 0.5, 1, 2], found.lags, found.correlation)
    assert at_lags == pytest.approx([1, 0.892, 0.735, 0.512, 0.225, 0.035], abs=0.001)
    assert (found.nu, found.theta0) == pytest.approx((0.4055, 1.035), rel=0.001)


@pytest.mark.parametrize(("dv", "dc", "eps"), [(3, 4, 0.72), (4, 8, 0.48), (6, 48, 0.11)])
def test_theta0_from_one_step_is_the_correlations_slope_at_lag_0(dv, dc, eps):
    found = covariance_evolution(dv, dc, eps)
    lag = 0.01 / found.theta
    slope = (1 - np.interp(lag, found.lags, found.correlation)) / lag
    assert slope == pytest.approx(found.theta0, rel=0.03)


@pytest.mark.parametrize(
    ("dv", "dc", "eps", "N"), [(3, 4, 0.72, 3000), (5, 8, 0.58, 2000), (4, 12, 0.305, 4000)]
)
def test_nu_and_theta_agree_with_sampled_trajectories_at_other_rates(dv, dc, eps, N):
    plateau, solved = steady_state(dv, dc, eps, TRUNCATED), covariance_evolution(dv, dc, eps)
    nu, theta, nu_error, theta_error = estimate_noise(
        dv, dc, eps, (plateau.alpha, plateau.beta), L=50, N=N, frames=300, seed=1
    )
    assert abs(solved.nu - nu) < 3 * nu_error < 0.07 * nu
    assert abs(solved.theta - theta) < 3 * theta_error < 0.13 * theta


@pytest.mark.parametrize(
    ("eps", "reason"),
    [(0.3, "no wave"), (0.5, "no wave"), (0.38345, "too near"), (0.49774, "too near")],
)
def test_an_eps_out_of_reach_gives_an_error_and_no_number(eps, reason):
    with pytest.raises(ConvergenceError, match=rf"\(4, 8\) at eps = {eps} .*{reason}"):
        covariance_evolution(4, 8, eps)


@pytest.mark.parametrize("growth", [np.nan, 1.05])
def test_an_integration_that_blows_up_gives_an_error_and_no_number(monkeypatch, growth):
    forward = fluctuations.forward

    def unstable(*arguments):
        return [values * growth ** np.arange(values.size) for values in forward(*arguments)]

    monkeypatch.setattr(fluctuations, "forward", unstable)
    with pytest.raises(ConvergenceError, match="did not converge"):
        covariance_evolution(4, 8, 0.48)


def test_a_correlation_that_does_not_decay_has_no_theta():
    with pytest.raises(ConvergenceError, match="does not decay"):
        fit_decay(np.linspace(0, 4, 100), np.ones(100))
