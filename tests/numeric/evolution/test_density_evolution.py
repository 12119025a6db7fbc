import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from numeric.errors import ConvergenceError
from numeric.evolution import density_evolution
from numeric.evolution.density_evolution import chain_threshold
from numeric.evolution.thresholds import long_chain_threshold


def decodes(dv, dc, L, eps):
    """Plain density evolution, with one message for each edge type (bit position, offset)."""
    q = np.ones(L + dv - 1)
    while True:
        incoming, x = sliding_window_view(q, dv), np.zeros(q.size)
        for k in range(dv):
            x[k : k + L] += eps * np.delete(incoming, k, axis=1).prod(axis=1) / dv
        q, before = 1 - (1 - x) ** (dc - 1), q
        if q.max() < 1e-6 or np.abs(q - before).max() < 1e-9:
            return q.max() < 1e-6


@pytest.mark.parametrize(
    ("dv", "dc", "L"),
    [(3, 6, 3), (3, 6, 8), (4, 8, 2), (4, 8, 10), (5, 10, 13), (3, 30, 7), (8, 64, 1), (8, 30, 3)],
)
def test_a_short_chain_decodes_just_below_its_threshold_and_not_above(dv, dc, L):
    threshold = chain_threshold(dv, dc, L)
    assert decodes(dv, dc, L, threshold * (1 - 2e-4))
    assert not decodes(dv, dc, L, threshold * (1 + 2e-4))


def test_a_chain_with_more_checks_than_it_needs_has_threshold_1():
    assert decodes(3, 4, 1, 1.0)
    assert chain_threshold(3, 4, 1) == 1


@pytest.mark.parametrize(("dv", "dc"), [(3, 6), (4, 8), (5, 10)])
def test_a_long_chain_has_the_map_threshold(dv, dc):
    assert chain_threshold(dv, dc, 10**6) == pytest.approx(long_chain_threshold(dv, dc), rel=1e-4)


def test_a_fixed_point_that_is_not_found_gives_no_threshold(monkeypatch):
    monkeypatch.setattr(density_evolution, "_fixed_point", lambda *_: np.nan)
    with pytest.raises(ConvergenceError, match=r"density evolution of \(3, 6, 8\)"):
        chain_threshold(3, 6, 8)
