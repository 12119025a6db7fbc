import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from numeric.codes.coupling import Coupling
from numeric.codes.protograph import Protograph
from numeric.errors import ConvergenceError
from numeric.evolution import chain_thresholds
from numeric.evolution.bulk import stability_threshold
from numeric.evolution.fixed_points import FixedPoints
from numeric.evolution.thresholds import long_chain_threshold


def chain_threshold(dv, dc, L):
    return chain_thresholds.chain_threshold(Coupling.semi_structured(dv, dc), L)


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
    monkeypatch.setattr(FixedPoints, "_newton", lambda *_: None)
    with pytest.raises(ConvergenceError, match="density evolution"):
        chain_threshold(3, 7, 8)


ARJA = "1 2 0 0 0; 0 1 1 1 0; 0 0 1 0 2|0 0 0 0 0; 0 2 0 0 1; 0 1 1 1 0"


def protograph_decodes(code, eps):
    """Plain density evolution with one message for each edge of the protograph."""
    B = np.array(code.components)
    shift, row, column = np.array([at for at in np.ndindex(B.shape) for _ in range(B[at])]).T
    edges = np.arange(shift.size)
    same_bit, same_check = ((x[:, None] == x) & (edges[:, None] != edges) for x in (column, row))
    channel, at = (
        np.where(np.isin(column, code.punctured), 1, eps),
        np.arange(code.L)[:, None] + shift,
    )
    q, y = np.ones((code.check_positions, edges.size)), np.zeros((code.check_positions, edges.size))
    while True:
        y[at, edges] = channel * np.where(same_bit, q[at, edges][:, None], 1).prod(axis=-1)
        q, before = 1 - np.where(same_check, 1 - y[:, None], 1).prod(axis=-1), q
        left = (q * y).max()
        if left < 1e-7 or np.abs(q - before).max() < 1e-6 * left:
            return left < 1e-7


@pytest.mark.parametrize(
    ("components", "punctured", "L"),
    [
        (ARJA, 1, 4),
        ("2 2|1 1", None, 6),
        ("2 2|2 2", None, 9),
        ("1 0 1 0;1 1 1 1|1 1 0 0;0 0 1 0|0 0 1 2;0 0 0 0", 2, 5),
    ],
)
def test_a_protograph_decodes_just_below_its_threshold_and_not_above(components, punctured, L):
    code = Protograph(components, L, punctured=punctured)
    threshold = chain_thresholds.chain_threshold(code.coupling, L)
    assert protograph_decodes(code, threshold - 1e-4)
    assert not protograph_decodes(code, threshold + 1e-4)


def test_the_two_waves_of_a_protograph_have_thresholds_of_their_own():
    coupling = Protograph("2 2|1 1", 10).coupling
    left = chain_thresholds.long_chain_threshold(coupling, terminated=False)
    both = chain_thresholds.long_chain_threshold(coupling)
    assert left < both - 2e-3
    assert both == pytest.approx(long_chain_threshold(3, 6), abs=1e-5)


def test_bits_of_degree_2_set_the_threshold_of_a_cycle_code():
    coupling = Protograph("1 1|1 1", 10).coupling
    assert stability_threshold(coupling) == pytest.approx(1 / 3)
    assert chain_thresholds.long_chain_threshold(coupling) == pytest.approx(1 / 3)
