import numpy as np
import pytest

from numeric.codes.ending import TERMINATED, TRUNCATED
from numeric.errors import ConvergenceError
from numeric.evolution.mean_evolution import MeanChain, decode
from numeric.evolution.steady_state import REFERENCE_LENGTH, steady_state
from numeric.evolution.thresholds import long_chain_threshold, uncoupled_threshold, wave_speed


@pytest.mark.parametrize(
    ("eps", "gamma", "alpha_one", "alpha_two", "beta_two", "speed"),
    [
        (0.45, 2.1347, 3.2175, 4.5934, 19.992, 2.4266),
        (0.46167, 2.1077, 2.921, 4.3432, 20.374, 2.3279),
        (0.47333, 2.0842, 2.7376, 4.225, 20.75, 2.2416),
        (0.485, 2.0636, 2.6378, 4.1891, 21.023, 2.1650),
    ],
)
def test_the_steady_state_of_4_8_is_the_authors(eps, gamma, alpha_one, alpha_two, beta_two, speed):
    one, two = (steady_state(4, 8, eps, ending) for ending in (TRUNCATED, TERMINATED))
    found = (one.gamma, two.gamma, wave_speed(4, 8, eps))
    assert found == pytest.approx((gamma, gamma, speed), rel=0.002)
    ends = (one.alpha, two.alpha, two.beta)
    assert ends == pytest.approx((alpha_one, alpha_two, beta_two), abs=0.05)


def longest_flat_stretch(dv, dc, L, eps, ending):
    """α, β and r̄1 at their middle, by the plain rule on the chain itself."""
    run = decode(MeanChain.of(dv, L, ending), dc, eps, step=0.05)
    tau, r1 = run.tau[run.r1 > 1e-6], run.r1[run.r1 > 1e-6]
    flat = np.abs(np.diff(r1) / np.diff(tau)) < 0.4 * (long_chain_threshold(dv, dc) - eps)
    stretches = tau[np.flatnonzero(np.diff(np.r_[0, flat, 0]))].reshape(-1, 2)
    alpha, beta = stretches[np.argmax(np.diff(stretches))]
    return alpha, beta, np.interp((alpha + beta) / 2, tau, r1)


@pytest.mark.parametrize(("ending", "waves"), [(TERMINATED, 2), (TRUNCATED, 1)])
@pytest.mark.parametrize(
    ("dv", "dc", "L", "eps"),
    [(4, 8, 30, 0.47), (4, 8, 100, 0.47), (3, 6, 70, 0.46), (5, 15, 80, 0.31), (8, 16, 70, 0.47)],
)
def test_other_lengths_follow_from_the_reference_chain(dv, dc, L, eps, ending, waves):
    found, extra = steady_state(dv, dc, eps, ending), L - REFERENCE_LENGTH
    alpha, beta, r1 = longest_flat_stretch(dv, dc, L, eps, ending)
    period = 1 / wave_speed(dv, dc, eps)
    # The end of the stretch moves with L by a shift, to within a part of one position.
    assert found.alpha + extra * (eps - period) == pytest.approx(alpha, abs=period / 2)
    assert found.beta + extra * eps == pytest.approx(beta, abs=period / 2)
    gap = long_chain_threshold(dv, dc) - eps
    assert waves * found.gamma * gap == pytest.approx(r1, rel=0.002)


def test_a_bulk_that_never_settles_gives_no_steady_state():
    with pytest.raises(ConvergenceError, match="has no steady state"):
        steady_state(4, 8, uncoupled_threshold(4, 8) + 1e-9, TERMINATED)
