import numpy as np
import pytest
from scipy import stats

from numeric.codes.ensemble import Ensemble
from numeric.graph import chain_positions, sample_graph
from numeric.streams import below, chosen_seed, draw


@pytest.mark.parametrize("termination", ["terminated", "truncated", "unterminated"])
def test_a_bit_has_one_check_at_each_of_its_positions(termination):
    code = Ensemble(dv=3, dc=9, L=6, N=12, termination=termination)
    graph = sample_graph(code, 5)
    matrix = graph.matrix().toarray()
    blocks = matrix.reshape(-1, code.checks_per_position(), graph.bits).sum(axis=1)
    ahead = np.arange(len(blocks))[:, None] - np.arange(graph.bits) // code.N
    assert np.array_equal(blocks, (ahead >= 0) & (ahead < code.dv))
    assert len(blocks) == {"terminated": 8, "truncated": 6, "unterminated": 26}[termination]
    assert set(matrix.sum(axis=1)[2 * 4 : 6 * 4]) == {code.dc}
    for bit, checks in enumerate(graph.edges):
        assert checks[checks >= 0].tolist() == np.flatnonzero(matrix[:, bit]).tolist()


def test_every_bit_is_equally_likely_in_every_socket():
    code = Ensemble(dv=3, dc=6, L=3, N=2)
    inner = np.array([sample_graph(code, key).sockets[2].ravel() for key in range(3000)])
    table = [np.bincount(socket, minlength=6) for socket in inner.T]
    assert stats.chisquare(np.ravel(table), ddof=10).pvalue > 1e-3


def test_the_checks_with_an_edge_give_the_design_rate():
    code = Ensemble(dv=4, dc=8, L=5, N=2000)
    used = np.count_nonzero(sample_graph(code, 1).matrix().sum(axis=1))
    assert 1 - used / (code.L * code.N) == pytest.approx(code.rate, abs=4e-3)


def test_a_longer_run_on_begins_with_the_same_graph():
    code = Ensemble(dv=3, dc=6, L=4, N=10, termination="unterminated")
    short, long = sample_graph(code, 1, positions=9), sample_graph(code, 1, positions=15)
    assert np.array_equal(short.edges[:70], long.edges[:70])


def test_impossible_and_huge_graphs_are_refused():
    with pytest.raises(ValueError, match="nearest valid N is 102"):
        sample_graph(Ensemble(dv=4, dc=6, L=5, N=101), 1)
    with pytest.raises(ValueError, match="L and N must give at most"):
        chain_positions(Ensemble(dv=4, dc=8, L=10**4, N=10**9))


def test_draw_is_splitmix64():
    # The first outputs of Vigna's reference splitmix64.c from the state 0.
    words = [draw(np.uint64(0), index) for index in range(2)]
    assert words == [0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4]


@pytest.mark.parametrize("word", [0, 1, 2**63 + 12345, 2**64 - 1])
def test_below_scales_a_word_exactly(word):
    assert below(np.uint64(word), 2**32 - 5) == word * (2**32 - 5) >> 64


def test_a_missing_seed_is_drawn_afresh():
    assert chosen_seed(None) != chosen_seed(None)
    assert chosen_seed(np.int64(7)) == 7
