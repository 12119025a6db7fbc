import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from numeric.evolution.thresholds import (
    bulk_message,
    eps_at,
    long_chain_threshold,
    reduced_eps,
    uncoupled_threshold,
    wave_speed,
)

DEGREES = [(3, 4), (3, 64), (4, 8), (8, 9), (8, 64)]


def plain_message(dv, dc, eps):
    """The check-to-bit erasure probability at which uncoupled density evolution ends."""
    q = 1.0
    for _ in range(5000):
        q = 1 - (1 - eps * q ** (dv - 1)) ** (dc - 1)
    return q


@pytest.mark.parametrize(
    ("dv", "dc", "coupled", "uncoupled"),
    [(3, 6, 0.488151, 0.429440), (4, 8, 0.497741, 0.383447), (5, 10, 0.499486, 0.341550)],
)
def test_thresholds_are_the_published_ones(dv, dc, coupled, uncoupled):
    assert long_chain_threshold(dv, dc) == pytest.approx(coupled, abs=1e-6)
    assert uncoupled_threshold(dv, dc) == pytest.approx(uncoupled, abs=1e-6)


@pytest.mark.parametrize(("dv", "dc"), DEGREES)
def test_uncoupled_decoding_succeeds_just_below_its_threshold_and_not_above(dv, dc):
    threshold = uncoupled_threshold(dv, dc)
    assert plain_message(dv, dc, threshold * (1 - 1e-4)) == 0
    assert plain_message(dv, dc, threshold * (1 + 1e-4)) > 0.5


@pytest.mark.parametrize(("dv", "dc"), DEGREES)
def test_the_exit_curve_above_the_long_chain_threshold_has_the_rate_as_its_area(dv, dc):
    def excess(start):
        return quad(lambda eps: plain_message(dv, dc, eps) ** dv, start, 1)[0] - (1 - dv / dc)

    expected = brentq(excess, 1.01 * uncoupled_threshold(dv, dc), 1)
    assert long_chain_threshold(dv, dc) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(("dv", "dc"), DEGREES)
def test_the_bulk_and_the_speed_follow_from_where_plain_iteration_sticks(dv, dc):
    eps = np.array([eps_at(dv, dc, z) for z in (0.05, 0.5, 1.0)])
    q = plain_message(dv, dc, eps)
    assert bulk_message(dv, dc, eps) == pytest.approx(q, rel=1e-10)
    assert wave_speed(dv, dc, eps) == pytest.approx(1 / (eps * q**dv), rel=1e-9)


def test_there_is_no_wave_outside_the_two_thresholds():
    low, high = uncoupled_threshold(4, 8), long_chain_threshold(4, 8)
    assert np.isnan(wave_speed(4, 8, [0, 0.3, low])).all()
    assert np.isnan(reduced_eps(4, 8, [0, low, high, 1])).all()
    assert reduced_eps(4, 8, eps_at(4, 8, 0.3)) == pytest.approx(0.3, rel=1e-12)
