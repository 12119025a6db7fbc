import numpy as np
import pytest
from scipy import stats

from numeric import arguments
from numeric.codes.ensemble import Ensemble
from numeric.codes.protograph import Protograph
from numeric.graph import KNOWN, PUNCTURED, chain_positions, sample_graph
from numeric.streams import below, draw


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
    for check, bits in enumerate(np.split(graph.sockets, graph.first_socket[1:-1])):
        assert sorted(bits[bits < graph.bits]) == np.flatnonzero(matrix[check]).tolist()


def test_every_bit_is_equally_likely_in_every_socket():
    code = Ensemble(dv=3, dc=6, L=3, N=2)
    inner = np.array([sample_graph(code, key).sockets[12:18] for key in range(3000)])
    table = [np.bincount(socket, minlength=6) for socket in inner.T]
    assert stats.chisquare(np.ravel(table), ddof=10).pvalue > 1e-3


def test_the_checks_with_an_edge_give_the_design_rate():
    code = Ensemble(dv=4, dc=8, L=5, N=2000)
    used = np.count_nonzero(sample_graph(code, 1).matrix().sum(axis=1))
    assert 1 - used / (code.L * code.N) == pytest.approx(code.rate, abs=4e-3)


def test_a_longer_run_on_begins_with_the_same_graph():
    code = Ensemble(dv=3, dc=6, L=4, N=10, termination="unterminated")
    short, long = sample_graph(code, 1, positions=9), sample_graph(code, 1, positions=15)
    assert np.array_equal(short.edges[1][:210], long.edges[1][:210])


@pytest.mark.parametrize("lifting", [3, 4, 5, 6, 40])
def test_a_lifting_has_the_protographs_degrees_and_no_double_edge(lifting):
    components = np.array([[[3, 1, 0], [0, 2, 1]], [[0, 1, 2], [1, 0, 3]]])
    code = Protograph(components, L=9, lifting=lifting)
    base = np.zeros((10, 2, 9, 3), int)
    for i in range(9):
        base[i : i + 2, :, i] = components
    for key in range(20):
        blocks = sample_graph(code, key).matrix().toarray().reshape(20, lifting, 27, lifting)
        assert blocks.max() == 1
        assert (blocks.sum(axis=1) == base.reshape(20, 27, 1)).all()
        assert (blocks.sum(axis=3) == base.reshape(20, 1, 27)).all()


def test_parallel_edges_are_lifted_to_every_simple_graph_about_equally_often():
    code = Protograph("2 1|1 2", L=300, lifting=4)
    blocks = [
        matrix[4 * i : 4 * i + 4, 8 * i : 8 * i + 4].tobytes()
        for matrix in (sample_graph(code, key).matrix().toarray() for key in range(10))
        for i in range(300)
    ]
    counts = np.unique(blocks, return_counts=True)[1]
    assert len(counts) == 90  # the 4 by 4 matrices with two ones in each row and column
    assert counts.max() < 5 * counts.min()


def test_doping_takes_the_first_bits_of_each_column_in_every_period():
    code = Protograph(
        "1 1 1;1 1 1|1 0 1;0 1 1", 9, 12, punctured=2, doping="1:0.5", doping_period=4
    )
    roles = sample_graph(code, 1).roles.reshape(9, 3, 4)
    assert np.argwhere(roles == KNOWN)[:, 0].tolist() == [1] * 6 + [5] * 6
    assert (roles[[1, 5], :, :2] == KNOWN).all() and (roles[:, 2, 2:] == PUNCTURED).all()
    assert np.count_nonzero(roles == 0) == code.sent_bits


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
    assert arguments.seed(None) != arguments.seed(None)
    assert arguments.seed(np.int64(7)) == 7
