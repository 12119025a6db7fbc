import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

from numeric.codes.ensemble import TERMINATIONS, Ensemble
from numeric.decoders.sliced import decoder, frames
from numeric.decoders.sliced.census import census
from numeric.decoders.sliced.channel import reveal
from numeric.decoders.sliced.frames import count_errors
from numeric.decoders.sliced.lanes import LANES, empty_rows, pack, unpack
from numeric.decoders.sliced.narrowing import halves, narrow, widen
from numeric.decoders.trajectory import peel_at_random
from numeric.graph import sample_graph
from numeric.peeling import paired_bits, peel


@st.composite
def codes(draw):
    dv = draw(st.integers(3, 6))
    dc = draw(st.integers(dv + 1, 19))
    N = Ensemble(dv, dc, 1).block_step * draw(st.integers(1, 2))
    return Ensemble(dv, dc, draw(st.integers(1, 6)), N, draw(st.sampled_from(TERMINATIONS)))


def erasures(graph, eps, key):
    erased = empty_rows(graph.bits + 1)
    erased[:-1] = 2**64 - 1
    reveal(erased[:-1], graph.code.N, eps, key)
    return erased


def assert_lanes_match_reference(code, window, rates, seed, lanes=range(LANES)):
    graph = sample_graph(code, seed, code.L + 3 * (code.termination == "unterminated"))
    before = np.random.default_rng(seed).random((graph.bits + 1, LANES)) < rates
    before[-1] = False
    rows = pack(before)
    decoder.decode(graph, rows, window)
    after, (raw, unpaired) = unpack(rows), census(graph, rows, graph.positions)
    for lane in lanes:
        left = peel(graph, np.flatnonzero(before[:, lane]), window).erased_bits
        assert set(np.flatnonzero(after[:, lane]).tolist()) == left
        for counts, bits in ((raw, left), (unpaired, left - paired_bits(graph, left))):
            positions = np.array([bit // code.N for bit in bits], int)
            assert np.array_equal(counts[:, lane], np.bincount(positions, minlength=len(raw)))


@settings(max_examples=12)
@given(codes(), st.none() | st.integers(1, 9), st.integers(0, 999))
@example(Ensemble(3, 6, 1, 2), None, 0)
@example(Ensemble(3, 4, 5, 4), 1, 0)
@example(Ensemble(3, 6, 30, 6), None, 1)
@example(Ensemble(3, 17, 4, 17), 3, 1)
def test_every_lane_leaves_the_bits_that_the_reference_leaves(code, window, seed):
    assert_lanes_match_reference(code, window, np.linspace(0, 1, LANES) ** 1.5, seed)


@pytest.mark.parametrize("window", [None, 7])
def test_lanes_match_the_reference_past_the_range_of_a_byte(window):
    rates = np.linspace(0.4, 1, LANES)
    assert_lanes_match_reference(Ensemble(3, 6, 6, 600), window, rates, 1, range(0, LANES, 73))


@pytest.mark.parametrize("whole_rows", [False, True])
def test_waves_on_a_long_chain_end_alike_at_either_vector_width(monkeypatch, whole_rows):
    monkeypatch.setattr(decoder, "WHOLE_ROWS", whole_rows)
    graph = sample_graph(Ensemble(4, 8, 90, 120), 3)
    rows = erasures(graph, 0.43, 4)
    before = unpack(rows)[:-1]
    decoder.decode(graph, rows)
    expected = np.array([peel_at_random(graph, lane, 1).erased for lane in before.T]).T
    assert 50 < expected.any(axis=0).sum() < 460
    assert np.array_equal(unpack(rows)[:-1], expected)


@pytest.mark.parametrize("share", [0.02, 0.4, 0.9, 1])
def test_narrowing_keeps_the_chosen_lanes_and_spares_the_rest(share):
    rng = np.random.default_rng(1)
    chosen = rng.random((1, LANES)) < share
    source, target = rng.random((2, 20, LANES)) < 0.5
    rows = pack(target)
    for masks in halves(pack(chosen)):
        widen(narrow(pack(source), masks), rows, masks)
    assert np.array_equal(unpack(rows), np.where(chosen, source, target))


@pytest.mark.parametrize("eps", [1e-4, 2**-12, 0.3, 0.465, 0.9999])
def test_erasures_are_independent_with_probability_eps(eps):
    erased = unpack(erasures(sample_graph(Ensemble(3, 6, 20, 1000), 1), eps, 7))[:-1]
    for sample, chance in (
        (erased, eps),
        (erased[::2] & erased[1::2], eps**2),
        (erased[:, ::2] & erased[:, 1::2], eps**2),
        (erased[:, :64] & erased[:, 64:128], eps**2),
        (erased[:10_000] & erased[10_000:], eps**2),
    ):
        assert stats.binomtest(int(sample.sum()), sample.size, chance).pvalue > 1e-4


def test_erasures_at_a_lower_eps_are_among_those_at_a_higher():
    graph = sample_graph(Ensemble(3, 6, 10, 100), 1)
    low, close, high = (erasures(graph, eps, 7) for eps in (0.45, 0.45005, 0.47))
    assert not (low & ~close).any() and not (close & ~high).any() and (close & ~low).any()


@pytest.mark.parametrize("window", [None, 5])
@pytest.mark.parametrize("termination", ["terminated", "unterminated"])
def test_counts_at_one_eps_do_not_depend_on_the_others(window, termination):
    code, eps = Ensemble(3, 6, 12, 60, termination), [0.4, 0.0, 0.46, 0.3, 1.0, 0.43]
    alone = [count_errors(code, [e], window, 1, range(3), 300)[:, 0] for e in eps]
    together = count_errors(code, eps, window, 1, range(3), 300)
    assert np.array_equal(together, np.stack(alone, axis=1))
    assert together[0, 4, 1, ::2].tolist() == [300, 300 * 12]
    assert together[:, 3].any() and not together[:, 1].any()


def test_the_three_ways_of_counting_follow_their_definitions(monkeypatch):
    code, whole, losses = Ensemble(3, 6, 30, 24), [], frames.losses

    def keep_census(graph, erased, *positions):
        whole.extend(census(graph, erased, code.L))
        return losses(graph, erased, *positions)

    monkeypatch.setattr(frames, "losses", keep_census)
    monkeypatch.setattr("numeric.decoders.sliced.census._POSITIONS_AT_ONCE", 7)
    count_errors(code, [0.33], None, 1, [0])
    raw, unpaired = whole
    large = unpaired * (unpaired.sum(axis=0) >= code.N / 4)
    expected = [[c.any(axis=0).sum(), c.sum(), np.count_nonzero(c)] for c in (unpaired, raw, large)]
    assert count_errors(code, [0.33], None, 1, [0])[0, 0].tolist() == expected
    assert expected[1][0] > expected[0][0] > expected[2][0] > 0


@pytest.mark.parametrize(
    ("dv", "dc", "eps", "window"),
    [(3, 6, 0.44, None), (3, 6, 0.48, None), (4, 8, 0.45, None), (4, 8, 0.44, 6)],
)
def test_running_an_unterminated_chain_further_changes_no_rate(monkeypatch, dv, dc, eps, window):
    code = Ensemble(dv, dc, 10, 100, "unterminated")
    usual = count_errors(code, [eps], window, 1, [0])
    monkeypatch.setattr(frames, "chain_positions", lambda *_: 2000 if eps < 0.445 else 300)
    further = count_errors(code, [eps], window, 1, [0])
    assert usual.min() > 50
    assert usual == pytest.approx(further, rel=5e-3)
