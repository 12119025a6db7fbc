import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from numeric.codes.ending import ENDINGS
from numeric.codes.ensemble import Ensemble
from numeric.codes.matrix import Matrix
from numeric.decoders.trajectory import peel_at_random
from numeric.errors import InputError
from numeric.graph import sample_graph
from numeric.peeling import flood, paired_bits, peel

codes = st.builds(
    lambda degrees, L, steps, termination: Ensemble(*degrees, L, 6 * steps, termination),
    st.sampled_from([(3, 6), (4, 8), (4, 6), (3, 9), (5, 10)]),
    st.integers(1, 9),
    st.integers(1, 4),
    st.sampled_from(tuple(ENDINGS)),
)


def frame(code, eps, seed):
    graph = sample_graph(code, seed)
    return graph, np.random.default_rng(seed).random(graph.bits) < eps


def belief_propagation(matrix, erased):
    """Flooding BP on the edges, where True is an erasure message."""
    edges = matrix > 0
    to_bit = edges.copy()
    while True:
        known = edges & ~to_bit
        to_check = edges & erased & (known.sum(axis=0) - known == 0)
        updated = edges & (to_check.sum(axis=1, keepdims=True) - to_check > 0)
        if np.array_equal(updated, to_bit):
            return erased & ~known.any(axis=0)
        to_bit = updated


@given(codes, st.floats(0.2, 0.7), st.integers(0, 999), st.none() | st.integers(1, 12))
def test_peeling_leaves_the_bits_that_belief_propagation_leaves(code, eps, seed, window):
    graph, erased = frame(code, eps, seed)
    peeled = peel(graph, np.flatnonzero(erased), window, seed)
    matrix, step = graph.matrix().toarray(), code.checks_per_position()
    height = min((window or len(matrix)) * step, len(matrix))
    for top in range(0, len(matrix) - height + 1, step):
        erased = belief_propagation(matrix[top : top + height], erased)
    assert peeled.erased_bits == set(np.flatnonzero(erased))


@given(codes, st.floats(0, 1), st.integers(0, 999))
def test_the_compiled_trajectory_starts_and_ends_as_the_reference_does(code, eps, seed):
    graph, erased = frame(code, eps, seed)
    peeled = peel(graph, np.flatnonzero(erased))
    fast = peel_at_random(graph, erased, seed)
    degree_one = np.count_nonzero(graph.matrix() @ erased == 1)
    assert peeled.r1[0] == degree_one / code.N == fast.degree_one[0] / code.N
    assert set(np.flatnonzero(fast.erased)) == peeled.erased_bits
    recovered = erased.sum() - len(peeled.erased_bits)
    assert peeled.first_hit_time == peeled.tau[-1] == recovered / code.N == fast.steps / code.N


def test_the_compiled_trajectory_picks_checks_as_the_reference_does():
    code = Ensemble(dv=3, dc=6, L=8, N=40)
    graph, erased = frame(code, 0.4, seed=2)
    slow = np.array([peel(graph, np.flatnonzero(erased), seed=k).r1 for k in range(300)]) * code.N
    fast = np.array([peel_at_random(graph, erased, k).degree_one for k in range(300)])
    for step in (10, 40, 80):
        assert stats.ttest_ind(slow[:, step], fast[:, step]).pvalue > 1e-3
        assert fast[:, step].std() == pytest.approx(slow[:, step].std(), rel=0.2)


def test_two_bits_are_a_pair_only_when_alone_on_their_checks():
    graph = sample_graph(Ensemble(dv=3, dc=6, L=4, N=2), 1)  # one check at each position
    assert paired_bits(graph, [0, 1]) == {0, 1}
    assert paired_bits(graph, [0, 1, 6, 7]) == {0, 1, 6, 7}
    assert paired_bits(graph, [0, 1, 4, 5]) == set()
    assert paired_bits(graph, [0, 2]) == set()


@pytest.mark.parametrize("window", [None, 4])
def test_the_reference_counts_agree_with_the_yardstick(yardstick, window):
    code, eps, frames = Ensemble(dv=3, dc=6, L=8, N=24), 0.42, 1500
    counts = []
    for seed in range(frames):
        graph, erased = frame(code, eps, seed)
        left = peel(graph, np.flatnonzero(erased), window).erased_bits
        lost = left - paired_bits(graph, left)
        counts.append((bool(lost), len(lost), len({bit // code.N for bit in lost}), bool(left)))
    total, *expected, _ = yardstick(3, 6, 8, 24, eps, window, 30_000, 1)
    assert np.all(abs(np.mean(counts, 0) - np.divide(expected, total)) < 3.5 * stats.sem(counts))


HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])


def test_a_users_matrix_keeps_the_union_of_its_erased_stopping_sets():
    subsets = [{bit for bit in range(7) if k >> bit & 1} for k in range(128)]
    stopping = [bits for bits in subsets if 1 not in HAMMING[:, list(bits)].sum(axis=1)]
    code = Matrix(HAMMING)
    for erased in subsets:
        left = set().union(*(bits for bits in stopping if bits <= erased))
        assert peel(code, erased).erased_bits == flood(code, erased).erased_bits == left


@pytest.mark.parametrize(
    ("graph", "erased", "words"),
    [
        (HAMMING, [0], "wrap an array in Matrix"),
        (Ensemble(3, 6, 4, 6), [0], "construct a matrix"),
        (Matrix(HAMMING), [7], "at most 6"),
        (Matrix(HAMMING), [True, False], "must be an integer"),
    ],
)
def test_what_is_no_graph_or_no_bit_of_it_is_refused(graph, erased, words):
    with pytest.raises(InputError, match=words):
        peel(graph, erased)
