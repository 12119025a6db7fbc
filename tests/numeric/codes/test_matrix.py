import pickle

import numpy as np
import pytest
from scipy.sparse import coo_matrix

from scaling import Ensemble, Matrix, parity_check_matrix

H = [[1, 1, 0, 1], [0, 1, 1, 0]]


def test_a_matrix_is_its_content_whatever_held_it():
    code = Matrix(H)
    for same in (
        Matrix(coo_matrix(H)),
        Matrix(np.array(H, bool)),
        pickle.loads(pickle.dumps(code)),
    ):
        assert same == code and hash(same) == hash(code) and same.key() == code.key()
    for other in (Matrix(H, N=2), Matrix(H, punctured=[0]), Matrix(H[::-1])):
        assert other != code and other.key() != code.key()


def test_a_matrix_keeps_no_tie_to_the_array_it_came_from():
    given = coo_matrix(H).tocsr()
    code = Matrix(given)
    given.indices[0] = 2
    assert code == Matrix(H)


def test_rate_and_latency_count_sent_bits():
    code = Matrix(H, punctured=[1])
    assert (code.sent_bits, code.rate, code.latency()) == (3, 2 / 3, 3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[1, 2, 0]],), "must be 0 or 1"),
        ((np.transpose(H),), "more checks than bits"),
        (([1, 0],), "2 dimensions"),
        (("code.alist",), "Matrix.read"),
        ((H, 3), "nearest valid N is [24]"),
        ((H, 2, [2]), "at most 1"),
        ((H, None, "0:3"), "leave a bit"),
    ],
)
def test_what_is_no_code_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Matrix(*arguments)


@pytest.mark.parametrize("termination", ["terminated", "truncated"])
def test_the_band_is_the_ensembles_also_without_its_empty_checks(termination):
    whole = parity_check_matrix(Ensemble(3, 6, 12, 200, termination), seed=1).tocsr()
    true, used = np.arange(whole.shape[0]) // 100, np.flatnonzero(np.diff(whole.indptr))
    code, bare = Matrix(whole, N=200), Matrix(whole[used], N=200)
    assert (code.L, code.memory, code.termination) == (12, 2, termination)
    assert code.band.tolist() == true.tolist()
    assert bare.termination == termination and np.mean(bare.band == true[used]) > 0.99


def test_shuffled_checks_still_have_a_band_and_a_ring_has_none():
    whole = parity_check_matrix(Ensemble(3, 6, 12, 20), seed=1).toarray()
    code = Matrix(np.random.default_rng(1).permutation(whole), N=20)
    check, bit = code.H.nonzero()
    assert set((code.band[check] - bit // 20).tolist()) == {0, 1, 2}
    whole[:20] += whole[-20:]
    with pytest.raises(ValueError, match="a window needs a band"):
        Matrix(whole[:-20], N=20).effective_window(5)
    with pytest.raises(ValueError, match="give -N"):
        Matrix(H).effective_window(5)
