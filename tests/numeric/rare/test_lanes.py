"""What is done to the frames of a population: resampling, copying and moves."""

import numpy as np
import pytest

from numeric.lanes import LANES, pack, unpack
from numeric.rare.moves import recounted, redrawn
from numeric.rare.resampling import copy_lanes, resampled, within_strata


@pytest.mark.parametrize("rows", [1, 64, 131])
def test_each_lane_gets_its_parents_frame(rows):
    rng = np.random.default_rng(rows)
    frames, parents = rng.random((rows, LANES)) < 0.4, rng.integers(LANES, size=LANES)
    packed = pack(frames)
    copy_lanes(packed, parents)
    assert np.array_equal(unpack(packed), frames[:, parents])


def test_resampling_keeps_each_expected_weight_and_gives_each_stratum_its_share():
    rng = np.random.default_rng(1)
    weights, strata = np.array([5.0, 1.0, 0.0, 1e-9, 3e-9]), np.array([0, 0, 0, 1, 1])
    priorities = within_strata(weights, strata, np.array([1.0, 3.0]))
    draws = [resampled(weights, priorities, 4, rng) for _ in range(4000)]
    assert all(np.bincount(strata[parents]).tolist() == [1, 3] for parents, _ in draws)
    means = np.mean([np.bincount(*draw, 5) for draw in draws], axis=0)
    assert means == pytest.approx(weights, rel=0.1, abs=0)


def test_recounting_changes_each_count_as_redrawing_would_with_the_fewest_flips():
    rng = np.random.default_rng(2)
    before, stretches = rng.random((90, LANES)) < 0.3, rng.integers(3, size=90)
    flips = redrawn(pack(before), pack(rng.random(before.shape) < 0.5), 0.3, rng)
    redraw, net = unpack(flips), unpack(recounted(pack(before), flips, stretches))
    for stretch in range(3):
        own = stretches == stretch
        change = (before ^ redraw)[own].sum(axis=0) - before[own].sum(axis=0)
        assert np.array_equal((before ^ net)[own].sum(axis=0) - before[own].sum(axis=0), change)
        assert np.array_equal(net[own].sum(axis=0), abs(change))


def test_recounting_leaves_the_erasures_independent():
    rng, eps = np.random.default_rng(3), 0.3
    frames, seen = pack(np.zeros((6, LANES), bool)), np.zeros(64)
    for step in range(320):
        bits = rng.permutation(6)[:5]
        flips = redrawn(frames[bits], pack(np.ones((5, LANES), bool)), eps, rng)
        frames[bits] ^= recounted(frames[bits], flips, bits // 3)
        seen += (step >= 20) * np.bincount(2 ** np.arange(6) @ unpack(frames), minlength=64)
    erased = np.array([pattern.bit_count() for pattern in range(64)])
    assert seen / seen.sum() == pytest.approx(eps**erased * (1 - eps) ** (6 - erased), rel=0.25)
