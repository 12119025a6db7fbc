import numpy as np
import pytest
from scipy.linalg import solve_banded

from derivations.laws.refined import PEAK, evaluate, hard_place


def by_diffusion(depth, points=600):
    """E e^S, with S the peak of √2·B(t) − |t| − κt². One side passes y with the chance w·e^(−y)."""
    kappa = 2 / depth**3
    last = 4 * kappa ** (-2 / 3) + 5 / np.sqrt(kappa) * (kappa < 1)
    y, h = np.linspace(0, 10 / np.cbrt(kappa) + 3 / np.sqrt(kappa), points, retstep=True)
    w, half = np.exp(-2 * kappa * last * y), last / points / 2
    for t in last - half * np.arange(1, 2 * points, 2):
        drift = (2 * kappa * t - 1) / (2 * h)
        below, own, above = half * np.array(
            [h**-2 - drift, -2 / h**2 - 2 * kappa * t, h**-2 + drift]
        )
        known = below * w[:-2] + (1 + own) * w[1:-1] + above * w[2:]
        known[0] += below
        bands = np.outer([-above, 1 - own, -below], np.ones(points - 2))
        w[1:-1] = solve_banded((1, 1), bands, known)
    either = 2 * w - w * w * np.exp(-y)
    return 1 + h * (either.sum() - either[0] / 2)


@pytest.mark.parametrize("depth", [0.1, 0.4, 1, 1.7, 2.5, 5])
def test_the_stalls_near_a_hard_place_are_those_of_the_diffusion_equation(depth):
    assert evaluate(hard_place, np.array(depth)) == pytest.approx(by_diffusion(depth), rel=3e-3)


def test_the_mean_of_the_peak_is_that_of_sampled_brownian_motion():
    step, rng = 0.02, np.random.default_rng(1)
    paths = rng.normal(0, step**0.5, (20_000, 2, 200)).cumsum(axis=-1)
    peaks = np.maximum((paths - (step * np.arange(1, 201)) ** 2 / 2).max(axis=(1, 2)), 0)
    # A grid misses the peak by −ζ(½)/√(2π) times the root of its step.
    assert peaks.mean() + 0.5826 * step**0.5 == pytest.approx(float(PEAK), rel=0.015)


def test_a_bend_counts_for_nothing_at_a_point_or_on_a_flat_barrier():
    clumps = np.array([0, 1e3, 1e6])
    gain = evaluate(hard_place, np.cbrt(2 / np.pi * clumps**2))
    assert gain == pytest.approx(np.maximum(clumps, 1), rel=1e-4)
