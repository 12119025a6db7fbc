import pytest

from numeric.errors import ConvergenceError
from numeric.trajectories.sampled_noise import estimate_noise


def test_sampled_noise_is_near_the_papers():
    # The paper's ν and θ for (4, 8) at ε = 0.48, from a smaller sample than the default.
    reports = []
    nu, theta, nu_error, theta_error = estimate_noise(
        4,
        8,
        0.48,
        (2.7, 21.8),
        L=50,
        N=6000,
        frames=160,
        seed=1,
        report=lambda *r: reports.append(r),
    )
    assert 0.01 < nu_error / nu < 0.04 and 0.02 < theta_error / theta < 0.07
    assert abs(nu - 0.406) < 3 * nu_error
    assert theta == pytest.approx(1.47, rel=0.12)
    assert reports[-1] == (1.0, "160 of 160 trajectories")


def test_frames_that_mostly_stall_give_no_estimate():
    with pytest.raises(ConvergenceError, match="too many frames stall"):
        estimate_noise(4, 8, 0.495, (2.7, 21.8), L=50, N=101, frames=40, seed=1)


def test_an_empty_steady_state_is_refused():
    with pytest.raises(ValueError, match="steady_state must span"):
        estimate_noise(4, 8, 0.48, (2.7, 2.0), L=8, seed=1)
