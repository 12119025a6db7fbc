from itertools import combinations

import numpy as np
import pytest

from numeric.graph import sample_graph
from scaling import Ensemble, predict, simulate
from scaling.solving.error_floor import sets_touching

GIVEN = {"threshold": 0.48, "gamma": 2.1, "nu": 0.4, "theta": 1.5}
GIVEN |= {"alpha": 1, "beta": 6, "speed": 2.3}


def exhaustive_counts(code, graphs):
    """For each graph: sets touching (a frame, a bit, a block) by size (2, 3, 4), by trying all."""
    L, N = code.L, code.N
    positions = L if code.termination == "terminated" else L + code.dv - 1
    subsets = [np.array(list(combinations(range(positions * N), k))) for k in (2, 3, 4)]
    counts = np.zeros((graphs, 3, 3))
    for key in range(graphs):
        graph = sample_graph(Ensemble(code.dv, code.dc, positions, N), key)
        # A bit's checks as a mask, so that "seen once" is a few bitwise operations.
        masks = (1 << graph.edges[1].reshape(-1, code.dv).astype(np.int64)).sum(axis=1)
        for column, sets in enumerate(subsets):
            seen = again = np.zeros(len(sets), dtype=np.int64)
            for member in masks[sets.T]:
                seen, again = seen | member, again | (seen & member)
            found = sets[seen == again]
            if sets.shape[1] == 4:
                ordered = np.sort(masks[found], axis=1)
                two_pairs = (ordered[:, 0] == ordered[:, 1]) & (ordered[:, 2] == ordered[:, 3])
                found = found[~(two_pairs & (ordered[:, 0] & ordered[:, 2] == 0))]
            blocks = sum((found // N == i).any(axis=1).sum() for i in range(L))
            bits = (found < L * N).sum()
            counts[key, :, column] = (found[:, 0] < L * N).sum(), bits / (L * N), blocks / L
    return counts


@pytest.mark.parametrize(
    "code",
    [
        Ensemble(3, 6, 4, 6),
        Ensemble(4, 8, 2, 6),
        Ensemble(4, 12, 5, 6),
        Ensemble(3, 9, 1, 9),
        Ensemble(3, 6, 2, 6, "unterminated"),
    ],
    ids=str,
)
def test_expected_stopping_sets_match_exhaustive_counts(code):
    counts = exhaustive_counts(code, graphs=1500 if code.L < 5 else 500)
    expected = np.array(sets_touching(code, 20), dtype=float)
    error = np.sqrt(np.maximum(counts.var(axis=0), expected / (code.L * code.N)) / len(counts))
    assert (abs(counts.mean(axis=0) - expected) < 4 * error).all()
    assert error[0, 2] < 0.06 * expected[0, 2]


def test_the_raw_floor_is_led_by_the_size_2_formula():
    pairs = 50 * (1000 * 999 / 2) * 0.45**2 * (7 / 3999) ** 4
    result = predict(Ensemble(4, 8, 50, 1000), 0.45)
    expected = (pairs, 2 * pairs / 50_000, pairs / 50)
    found = (result.raw_floor_fer, result.raw_floor_ber, result.raw_floor_bler)
    assert found == pytest.approx(expected, rel=2e-4, abs=0)


@pytest.mark.parametrize(
    ("code", "window", "eps", "frames"),
    [
        (Ensemble(3, 6, 12, 100), None, 0.25, 2_000_000),
        (Ensemble(3, 6, 12, 100), 9, 0.25, 1_500_000),
        (Ensemble(4, 8, 6, 24), None, 0.2, 6_000_000),
    ],
    ids=str,
)
def test_the_floor_matches_a_simulation_that_it_dominates(code, window, eps, frames):
    law = predict(code, eps, window=window, **({} if window else GIVEN))
    counts = simulate(
        code, eps, window=window, max_errors=None, max_frames=frames, seed=1, workers=1
    )
    for kind in ("fer", "ber", "bler"):
        raw, paper = getattr(counts, f"raw_{kind}"), getattr(counts, kind)
        assert getattr(law, f"raw_floor_{kind}") == pytest.approx(raw, rel=0.1, abs=0)
        assert getattr(law, f"floor_{kind}") == pytest.approx(paper, rel=0.3, abs=0)


def test_the_floor_matches_the_authors_low_eps_rows(authors):
    eps, frames, counted = np.transpose(authors.SIZE_TWO)
    expected = (predict(Ensemble(4, 8, 50, 1000), eps).raw_floor_fer * frames).sum()
    counted = counted.sum()
    assert counted > 100
    assert abs(counted - expected) < 2 * np.sqrt(expected)


def test_totals_join_the_waterfall_and_each_floor():
    result = predict(Ensemble(3, 6, 50, 1000), 0.46, **GIVEN)
    assert 1 - result.total_fer == pytest.approx((1 - result.fer) * (1 - result.floor_fer), 1e-14)
    assert 1 - result.raw_total_fer == pytest.approx((1 - result.fer) * (1 - result.raw_floor_fer))


def test_with_no_wave_the_total_is_the_floor_only_if_the_waterfall_is_negligible():
    long, short = (predict(Ensemble(4, 8, 50, N), 0.38) for N in (1000, 40))
    assert np.isnan([long.fer, short.fer, short.total_fer]).all()
    assert long.total_fer == long.floor_fer > 0


def test_the_default_table_shows_the_floor_beside_the_waterfall():
    assert {"fer", "floor_fer", "raw_floor_fer"} <= set(
        str(predict(Ensemble(4, 8, 50, 1000), 0.43)).split()
    )
