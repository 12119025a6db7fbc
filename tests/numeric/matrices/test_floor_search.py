"""The random search against the exhaustive one, and against the reference decoder."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from numeric.codes.circulants import expand
from numeric.codes.ensemble import Ensemble
from numeric.codes.matrix import Matrix
from numeric.decoders.decoder import FULL_BP, Decoder
from numeric.graph import sample_graph
from numeric.matrices import floor_search, tally
from numeric.matrices.floor_search import FloorSearch
from numeric.matrices.stopping_sets import Search, StoppingSets
from numeric.peeling import flood

NOTHING = StoppingSets(np.empty((0, 1), np.int32), 0)


def searched(code, Z=1, decoder=FULL_BP, seed=0, reference=flood):
    search = FloorSearch(code, Z, NOTHING, decoder, reference, seed)
    search.run()
    return search.found()


def as_sets(rows):
    return [frozenset(row) - {-1} for row in rows.tolist()]


def chain(L=4, N=18):
    return Matrix(sample_graph(Ensemble(3, 6, L, N), 1).matrix(), N)


def quasi_cyclic(Z=13):
    rows, columns = np.indices((3, 6)).reshape(2, -1)
    return Matrix(expand(rows, columns, np.random.default_rng(4).integers(Z, size=18), (3, 6), Z))


@pytest.mark.parametrize(("code", "Z", "size"), [(chain(), 1, 10), (quasi_cyclic(), 13, 7)])
def test_unaided_it_finds_what_the_exhaustive_search_does(code, Z, size):
    every, complete = Search(code.H).up_to(size, 10**9)
    found = searched(code, Z)
    small = as_sets(found.sets[found.sizes <= size])
    assert complete and len(every) > 10
    assert set(small) == set(as_sets(every)) and len(small) == len(every)
    words = np.zeros((len(found.sets), code.bits + 1), int)
    np.put_along_axis(words, found.sets, 1, axis=1)
    met = words[:, :-1] @ code.H.T
    assert not (met == 1).any() and found.stopping.all()
    assert found.codewords.tolist() == (met % 2 == 0).all(axis=1).tolist()
    assert found.codewords.any() and not found.codewords.all()


def test_repeats_tell_how_many_sets_a_short_search_missed(monkeypatch):
    monkeypatch.setattr(floor_search, "_TRIALS_FOR_A_BIT", 4)
    code = chain()
    every, found = Search(code.H).up_to(11, 10**9)[0], searched(code)
    small = found.sizes <= 11
    assert small.sum() < 0.7 * len(every)
    assert abs(found.weights[small].sum() - len(every)) < 0.6 * (len(every) - small.sum())
    low, high = found.floor(code.punctured_mask, np.array([0.01, 0.5])).completeness
    assert low > 0.95 > high


@pytest.mark.parametrize(
    "decoder",
    [
        Decoder(2),
        Decoder(3, square=True),
        Decoder(3, 2, 3, True),
        Decoder(2, 1, 1),
        Decoder(None, 2),
    ],
)
def test_a_decoders_sets_fail_and_have_no_bit_to_spare(monkeypatch, decoder):
    monkeypatch.setattr(floor_search, "_TRIALS_FOR_A_BIT", 3)
    code, verdicts = chain(5), []

    def reference(*given):
        verdicts.append(flood(*given))
        return verdicts[-1]

    found = searched(code, decoder=decoder, reference=reference)
    lost = as_sets(found.sets[~found.stopping])
    assert len(lost) > 10 and all(verdict.erased_bits for verdict in verdicts)
    for bits in lost[:: len(lost) // 10]:
        assert flood(code, bits, decoder).erased_bits
        assert not any(flood(code, bits - {bit}, decoder).erased_bits for bit in bits)
    assert searched(code, decoder=decoder, reference=lambda g, *_: flood(g, [])).stopping.all()


def test_a_seed_repeats_the_search(monkeypatch):
    monkeypatch.setattr(floor_search, "_TRIALS_FOR_A_BIT", 2)
    first, again, other = (searched(chain(), seed=seed).sets.tolist() for seed in (1, 1, 2))
    assert first == again != other


def test_a_full_tally_keeps_the_smallest_sets(monkeypatch):
    monkeypatch.setattr(tally, "MAX_SETS", 3)
    counts = tally.Tally(1)
    for bits in ([0, 1, 2], [0, 1], [3, 4, 5], [2, 3], [6, 7, 8]):
        counts.add(np.array(bits, np.int32))
    assert [group.sets.tolist() for group in counts.by_size(0)] == [[[0, 1], [2, 3]]]


def test_a_bit_without_a_check_is_a_set_and_its_floor_never_underflows():
    code = Matrix(csr_array([[1, 1, 0, 0], [0, 1, 1, 0]]))
    assert as_sets(searched(code).sets) == [{3}, {0, 1, 2}]
    repetition = Matrix([[1, 1, 0], [0, 1, 1]])
    floor = searched(repetition).floor(repetition.punctured_mask, np.array([1e-200, 0.1]))
    assert floor.estimate[0] > 0 and floor.estimate[1] == pytest.approx(1e-3)
