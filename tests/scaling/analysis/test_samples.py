import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

from scaling import (
    Ensemble,
    first_hit_times,
    mean_trajectory,
    parity_check_matrix,
    simulate,
    trajectories,
)


@pytest.mark.parametrize("termination", ["terminated", "truncated"])
def test_trajectories_average_to_mean_evolution(termination):
    code = Ensemble(4, 8, 20, 4000, termination)
    sampled, mean = trajectories(code, 0.46, frames=25, seed=1), mean_trajectory(code, 0.46)
    for tau in (0.0, 1.0, 3.0, 6.0):
        k = np.searchsorted(sampled.tau, tau)
        expected = np.interp(sampled.tau[k], mean.tau, mean.r1)
        assert abs(sampled.r1[:, k].mean() - expected) < 4 * stats.sem(sampled.r1[:, k])


def test_a_first_hit_time_is_where_its_trajectory_reaches_zero():
    code = Ensemble(3, 6, 10, 50)
    sampled = trajectories(code, 0.46, frames=30, seed=2)
    hits = first_hit_times(code, 0.46, frames=30, seed=2)
    assert np.array_equal(sampled.tau[np.argmin(sampled.r1, axis=1)], hits.times)
    assert 0 < hits.failed.sum() < 30
    assert len(pd.DataFrame(hits)) == 30 and len(pd.DataFrame(sampled)) == sampled.r1.size


def test_frames_on_fresh_graphs_fail_as_often_as_frames_that_share_one():
    code = Ensemble(4, 8, 12, 100)
    failed = first_hit_times(code, 0.46, frames=2000, seed=1).failed
    shared = simulate(code, 0.46, max_errors=None, max_frames=50_000, seed=1, workers=1)
    assert stats.binomtest(int(failed.sum()), len(failed), shared.raw_fer).pvalue > 1e-3


@pytest.mark.parametrize("termination", ["terminated", "unterminated"])
def test_the_parity_check_matrix_is_sparse_regular_and_seeded(termination):
    code = Ensemble(3, 6, 10, 20, termination)
    matrix = parity_check_matrix(code, seed=1)
    assert sparse.issparse(matrix) and matrix.shape == (120, 200)
    assert set(matrix.sum(axis=0)) == {3} and set(matrix.sum(axis=1)[20:100]) == {6}
    assert (matrix != parity_check_matrix(code, seed=1)).nnz == 0
    assert (matrix != parity_check_matrix(code, seed=2)).nnz > 0


@pytest.mark.parametrize(
    ("code", "eps", "options", "message"),
    [
        (Ensemble(3, 6, 10), 0.4, {}, "N must be given"),
        (Ensemble(3, 6, 10, 21), 0.4, {}, "nearest valid N is 22"),
        (Ensemble(3, 6, 10, 20), [0.4, 0.5], {}, "eps must be a single number"),
        (Ensemble(3, 6, 10, 20), 0.4, {"frames": 0}, "frames must be at least 1"),
        (Ensemble(3, 6, 10, 2000), 0.4, {"frames": 10**7}, r"frames\*points must be at most"),
    ],
)
def test_bad_requests_are_refused(code, eps, options, message):
    with pytest.raises(ValueError, match=message):
        trajectories(code, eps, **options)
