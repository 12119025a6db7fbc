"""Each search against one that tries everything, on matrices small enough for that."""

import numpy as np
import pytest
from scipy.sparse import bmat, csr_array
from scipy.sparse.csgraph import shortest_path

from numeric.codes.circulants import circulant_sizes, expand
from numeric.matrices.floor import floor_fer
from numeric.matrices.girth import girth
from numeric.matrices.rank import rank
from numeric.matrices.stopping_sets import Search, smallest_stopping_sets

BITS = 12
PATTERNS = np.arange(2**BITS)[:, None] >> np.arange(BITS) & 1


def small_matrix(seed):
    """Irregular for an odd seed; for an even one, circulant blocks of several shifts."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        return csr_array((rng.random((8, BITS)) < rng.uniform(0.15, 0.4)).astype(int))
    rows, columns, shifts = np.nonzero(rng.random((2, 3, 4)) < 0.3)
    return expand(rows, columns, shifts, (2, 3), 4)


def every_stopping_set(H):
    return np.flatnonzero(~(PATTERNS @ H.toarray().T == 1).any(axis=1))[1:]


def as_masks(sets):
    return {sum(1 << bit for bit in row if bit >= 0) for row in sets.tolist()}


@pytest.mark.parametrize("seed", range(24))
def test_the_search_finds_exactly_the_minimal_stopping_sets(seed):
    H = small_matrix(seed)
    every = every_stopping_set(H)
    minimal = {int(s) for s in every if np.count_nonzero(every & s == every) == 1}
    found = smallest_stopping_sets(H, next(circulant_sizes(H)))
    assert as_masks(found.sets) == minimal and len(found.sets) == len(minimal)
    assert found.exhaustive_to == BITS
    for size in (2, 3, 4, 5):
        through, complete = Search(H).up_to(size, 10**9, np.array([5]))
        assert complete
        assert as_masks(through) == {s for s in minimal if s & 32 and s.bit_count() <= size}


def test_a_search_that_runs_out_of_work_says_so_and_leaves_no_trace():
    search = Search(small_matrix(3))
    whole, complete = search.up_to(BITS, 10**9)
    assert complete and not search.up_to(BITS, 50)[1]
    assert search.up_to(BITS, 10**9)[0].tolist() == whole.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_the_floor_of_all_the_sets_is_the_exact_error_rate(seed):
    H, punctured, eps = small_matrix(seed), np.arange(BITS) == 3, np.array([0.01, 0.1, 0.3])
    masks = np.arange(2**BITS)
    failed = np.any([masks & s == s for s in every_stopping_set(H)], axis=0)
    erased = PATTERNS[failed & (PATTERNS[:, 3] == 1)].sum(axis=1)[:, None] - 1
    exact = (eps**erased * (1 - eps) ** (BITS - 1 - erased)).sum(axis=0)
    found = floor_fer(smallest_stopping_sets(H).sets, punctured, eps)
    assert found == pytest.approx(exact, rel=0.02, abs=0)


@pytest.mark.parametrize("seed", range(24))
def test_the_girth_is_the_shortest_way_round_any_edge(seed):
    H = small_matrix(seed).toarray()
    lengths = []
    for check, bit in np.argwhere(H):
        cut = H.copy()
        cut[check, bit] = 0
        graph = bmat([[None, csr_array(cut)], [csr_array(cut.T), None]])
        lengths.append(shortest_path(graph, unweighted=True, indices=check)[len(H) + bit] + 1)
    assert (girth(csr_array(H), next(circulant_sizes(csr_array(H)))) or np.inf) == min(lengths)


@pytest.mark.parametrize(("checks", "density"), [(8, 0.3), (150, 0.01), (150, 0.05), (400, 0.3)])
def test_the_rank_is_that_of_plain_elimination(checks, density):
    rng = np.random.default_rng(checks)
    H = rng.random((checks, 2 * checks)) < density
    H[::5] = H[1::5] ^ H[2::5]
    basis = []
    for row in (int.from_bytes(np.packbits(row)) for row in H):
        for other in basis:
            row = min(row, row ^ other)
        basis += [row] * bool(row)
    assert rank(csr_array(H.astype(int))) == len(basis) < checks
