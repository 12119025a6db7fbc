import pytest
from scipy import stats

from derivations.functions import scaled
from derivations.functions.floats import FLOATS
from derivations.laws import paper
from numeric.trajectories.ornstein_uhlenbeck import hit_times


def mu0(u, theta):
    return float(scaled.plain(FLOATS.evaluate(paper.mean_hit_time, u, theta)))


@pytest.mark.parametrize("u", [0.5, 1.5, 2.5])
def test_the_mean_first_hit_time_is_mu0(u):
    times = hit_times(mean=0.02 * u, variance=0.02**2, theta=1.47, runs=20_000, seed=1)
    assert abs(times.mean() - mu0(u, 1.47)) < 3.5 * stats.sem(times)


def test_the_first_hit_time_is_exponential_at_a_high_barrier_only():
    def distance(u):
        times = hit_times(mean=u, variance=1, theta=1, runs=4000, seed=2)
        return stats.kstest(times, "expon", (0, mu0(u, 1))).statistic

    assert distance(3) < 0.03 < 0.1 < distance(0.5)
