import math

import numpy as np
import pytest
from scipy import sparse

from numeric.codes.ensemble import Ensemble
from numeric.codes.protograph import Protograph
from numeric.floor.four_cycles import lost_bits
from numeric.graph import sample_graph

N, EPS = 1000, 0.46


def test_in_an_ensemble_pairs_share_any_checks_but_one_or_all():
    q, meet = 0.01, 7 / (4 * N)
    # Bits that are d positions apart can meet at 4 − d check positions.
    ways = sum(
        math.comb(4 - abs(d), k) * meet**k * q ** (8 - 2 * k) for d in range(-3, 4) for k in (2, 3)
    )
    found = lost_bits(Ensemble(4, 8, 10).coupling, N, EPS, lambda *_: np.array(q))
    assert found == pytest.approx((EPS * N) ** 2 * ways, rel=1e-9, abs=0)


def test_in_a_protograph_only_bits_of_different_columns_or_positions_share_a_check():
    # In one position 2 ordered pairs of columns have 3 choices; one apart, either way, 4 have 1.
    q, ways = 0.3, 2 * 3 + 2 * 4
    found = lost_bits(Protograph("1 1|1 1|1 1", 10).coupling, N, EPS, lambda *_: np.array(q))
    assert found == pytest.approx((EPS * N / 2) ** 2 * ways * (2 / N * q) ** 2, rel=1e-9)


@pytest.mark.parametrize(
    ("code", "tolerance"),
    [
        (Ensemble(4, 8, 300, 600), 0.06),
        (Protograph("1 1|1 1|1 1", 600, 600), 0.06),
        # The count takes one mean chance for all the pairs of parallel edges, which is too low.
        (Protograph("2 2|1 1", 600, 600), 0.1),
    ],
    ids=["ensemble", "protograph", "parallel edges"],
)
def test_the_count_is_that_of_a_sampled_graph(code, tolerance):
    def heard(edge, shift, early):
        return np.array(0.8 * 0.8**shift * 1.5**early)

    graph, w = sample_graph(code, 1), code.memory
    checks = np.repeat(np.arange(graph.first_socket.size - 1), np.diff(graph.first_socket))
    H = sparse.csr_array((np.ones(checks.size), (graph.sockets, checks)))[: code.L * code.N]
    position = np.searchsorted(graph.first_check, np.arange(H.shape[1]), "right") - 1
    common, lost = (H @ H.T).tocoo(), 0.0
    pairs = np.array([common.row, common.col]).T[(common.data > 1) & (common.row != common.col)]
    for pair in pairs[(pairs[:, 0] >= w * code.N) & (pairs[:, 0] < (code.L - w) * code.N)]:
        own, partners = (set(H.indices[H.indptr[bit] : H.indptr[bit + 1]]) for bit in pair)
        if own != partners:
            at, last = pair[0] // code.N, position[max(own & partners)]
            slots = [(position[c] - at, 0) for c in own - partners]
            slots += [(position[c] - at, max(position[c] - last, 0)) for c in partners - own]
            lost += EPS**2 * math.prod(heard(0, *slot) for slot in slots)
    found = lost_bits(code.coupling, code.N, EPS, heard)
    assert found == pytest.approx(lost / (code.L - 2 * w), rel=tolerance)
