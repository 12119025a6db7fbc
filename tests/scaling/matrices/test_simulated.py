"""`simulate` on a matrix, against an outside decoder and exact rates."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from numeric.decoders.sliced import decoder
from numeric.graph import sample_graph
from numeric.lanes import LANES, pack, unpack
from scaling import Ensemble, Matrix, inspect, parity_check_matrix, simulate

TESTS = Path(__file__).parents[2]
HAMMING = [[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]]
RUN = {"seed": 1, "workers": 1}


def test_the_ldpc_package_fails_on_the_same_frames():
    pytest.importorskip("ldpc")
    fails = runpy.run_path(str(TESTS.parent / "studies" / "benchmarks" / "matrices.py"))[
        "outside_decoder"
    ]
    code = Matrix(parity_check_matrix(Ensemble(3, 6, 5, 60), seed=1))
    erased = np.random.default_rng(1).random((code.bits, LANES)) < 0.51
    rows = pack(np.vstack([erased, np.zeros(LANES, bool)]))
    decoder.decode(sample_graph(code, 0), rows)
    ours = unpack(rows).any(axis=0)
    assert list(map(fails(code.H), erased.T)) == ours.tolist() and 0.1 < ours.mean() < 0.9


@pytest.mark.parametrize("punctured", [None, [3]])
def test_monte_carlo_meets_the_floor_of_all_stopping_sets(punctured):
    code = Matrix(HAMMING, punctured=punctured)
    counted = simulate(code, 0.2, max_errors=5000, **RUN)
    assert counted.fer == pytest.approx(inspect(code, 0.2).floor_fer, rel=0.05)
