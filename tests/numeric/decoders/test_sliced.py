import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

from numeric.channels.erasure import ERASURE
from numeric.codes.ending import ENDINGS
from numeric.codes.ensemble import Ensemble
from numeric.codes.matrix import Matrix
from numeric.codes.protograph import Protograph
from numeric.decoders.decoder import FULL_BP, Decoder
from numeric.decoders.sliced import decoder, frames
from numeric.decoders.sliced.census import BITS, BLOCKS, RAW, UNPAIRED, census
from numeric.decoders.sliced.flooding import Flooding
from numeric.decoders.sliced.frames import count_errors, count_graph
from numeric.decoders.sliced.narrowing import halves, narrow, widen
from numeric.decoders.sliced.pairs import Pairs
from numeric.decoders.trajectory import peel_at_random
from numeric.graph import KNOWN, PUNCTURED, SENT, sample_graph
from numeric.lanes import LANES, pack, unpack
from numeric.peeling import flood, paired_bits, peel

ARJA = "1 2 0 0 0;0 1 1 1 0;0 0 1 0 2|0 0 0 0 0;0 2 0 0 1;0 1 1 1 0"
PROTOGRAPHS = [
    Protograph(ARJA, 5, 20, punctured=1),
    Protograph("2 1|1 2", 9, 8, doping="4:0.5"),
    Protograph("1 0 1|1 1 1|0 1 1", 6, 3),  # a stopping pair in different positions
    Protograph("1 1 9 9", 2, 40, "truncated"),
    Protograph("1 1 0 0;0 0 1 1|0 0 1 0;1 0 0 0", 4, 12, "unterminated"),
]


@st.composite
def codes(draw):
    dv = draw(st.integers(3, 6))
    dc = draw(st.integers(dv + 1, 19))
    N = Ensemble(dv, dc, 1).block_step * draw(st.integers(1, 2))
    return Ensemble(dv, dc, draw(st.integers(1, 6)), N, draw(st.sampled_from(tuple(ENDINGS))))


def erasures(graph, eps, key):
    (whole,) = frames.frames_of(graph, np.uint64(key), classic=True)
    frames.Link(graph, ERASURE, whole).send(eps, np.ones(LANES, bool))
    return whole.erased


def random_frames(code, rates, seed):
    graph = sample_graph(code, seed, code.L + 3 * (code.termination == "unterminated"))
    before = np.random.default_rng(seed).random((graph.bits + 1, LANES)) < rates
    before[-1] = False
    return graph, before


def assert_lanes_match_reference(code, window, rates, seed, lanes=range(0, LANES, 3)):
    graph, before = random_frames(code, rates, seed)
    rows = pack(before)
    decoder.decode(graph, rows, window)
    losses, after = census(graph, rows, Pairs(graph)), unpack(rows)
    for lane in lanes:
        left = peel(graph, np.flatnonzero(before[:, lane]), window).erased_bits
        assert set(np.flatnonzero(after[:, lane]).tolist()) == left
        if any(bit < code.L * code.N and graph.roles[bit] == SENT for bit in left):
            for way, bits in ((RAW, left), (UNPAIRED, left - paired_bits(graph, left))):
                lost = [b // code.N for b in bits if b < code.L * code.N and graph.roles[b] == SENT]
                assert losses[way, [BITS, BLOCKS], lane].tolist() == [len(lost), len(set(lost))]
        else:
            assert not losses[:, [BITS, BLOCKS], lane].any()


@settings(max_examples=12)
@given(codes(), st.none() | st.integers(1, 9), st.integers(0, 999))
@example(Ensemble(3, 6, 1, 2), None, 0)
@example(Ensemble(3, 4, 5, 4), 1, 0)
@example(Ensemble(3, 6, 30, 6), None, 1)
@example(Ensemble(3, 17, 4, 17), 3, 1)
def test_every_lane_leaves_the_bits_that_the_reference_leaves(code, window, seed):
    assert_lanes_match_reference(code, window, np.linspace(0, 1, LANES) ** 1.5, seed)


@pytest.mark.parametrize("window", [None, 2])
@pytest.mark.parametrize("code", PROTOGRAPHS)
def test_checks_of_unequal_degree_leave_the_bits_that_the_reference_leaves(code, window):
    assert_lanes_match_reference(code, window, np.linspace(0, 1, LANES) ** 1.5, 1)


@pytest.mark.parametrize("window", [None, 7])
def test_lanes_match_the_reference_past_the_range_of_a_byte(window):
    rates = np.linspace(0.4, 1, LANES)
    assert_lanes_match_reference(Ensemble(3, 6, 6, 600), window, rates, 1, range(0, LANES, 73))


def assert_flooding_matches_reference(code, schedule, seed):
    graph, before = random_frames(code, np.linspace(0.1, 0.7, LANES), seed)
    before[:, np.arange(LANES) % 16 != seed % 16] = False
    rows, (masks,) = pack(before), halves(pack(before.any(axis=0)[None]))
    flooding = Flooding(graph, half := narrow(rows, masks))
    flooding.run(schedule)
    widen(half, rows, masks)
    expected = [flood(graph, np.flatnonzero(lane), schedule) for lane in before.T[seed % 16 :: 16]]
    after = unpack(rows).T[seed % 16 :: 16]
    assert [set(np.flatnonzero(lane)) for lane in after] == [e.erased_bits for e in expected]
    if code.termination != "unterminated":
        assert flooding.iterations == sum(e.iterations for e in expected)


@pytest.mark.parametrize("N", [None, 500])
def test_a_matrix_of_many_runs_and_odd_degrees_decodes_as_the_reference_does(N):
    rng = np.random.default_rng(1)
    degrees = [0, 1, 2, 20, *[3] * 1100, *[5] * 100]
    H = np.array([rng.permutation(2000) < degree for degree in degrees])
    graph = sample_graph(Matrix(H, N), 0)
    before = rng.random((2001, LANES)) < np.linspace(0.2, 0.7, LANES)
    before[-1] = False
    peeled, flooded, (masks, _) = pack(before), pack(before), halves(pack(before[:1] | True))
    decoder.decode(graph, peeled)
    Flooding(graph, half := narrow(flooded, masks)).run(three := Decoder(iterations=3))
    widen(half, flooded, masks)
    for lane in range(0, LANES, 128):
        erased = np.flatnonzero(before[:, lane])
        for rows, expected in (
            (peeled, peel(graph, erased)),
            (flooded, flood(graph, erased, three)),
        ):
            assert set(np.flatnonzero(unpack(rows)[:, lane])) == expected.erased_bits


limits = st.none() | st.integers(1, 5)


@settings(max_examples=60)
@given(
    codes() | st.sampled_from([*PROTOGRAPHS, Ensemble(3, 6, 16, 30)]),
    st.builds(Decoder, iterations=st.integers(1, 12))
    | st.builds(Decoder, st.integers(1, 9), limits, limits, st.booleans()),
    st.integers(0, 999),
)
def test_flooding_leaves_the_references_bits_after_as_many_iterations(code, schedule, seed):
    assert_flooding_matches_reference(code, schedule, seed)


@pytest.mark.parametrize("window", [None, 5])
@pytest.mark.parametrize("termination", ["terminated", "unterminated"])
def test_counts_at_one_limit_do_not_depend_on_the_others(window, termination):
    code = Ensemble(3, 6, 12, 60, termination)
    cases = [(Decoder.checked(code, window, k), e) for k in (9, 2, 30) for e in (0.4, 0.43)]
    together = count_graph(code, ERASURE, cases, 1, 0, 300)
    for k, case in enumerate(cases):
        alone = count_graph(code, ERASURE, [case], 1, 0, 300)
        assert all(np.array_equal(a[0], b[k]) for a, b in zip(alone, together, strict=True))
    assert together.errors[2, 0, 0] > together.errors[0, 0, 0] > 0


@pytest.mark.parametrize("window", [None, 5])
def test_flooding_with_a_high_limit_counts_what_peeling_counts(window):
    code = Protograph(ARJA, 12, 100, punctured=1, doping=[6])
    peeled = count_errors(code, [0.43, 0.45], Decoder(window), 1, range(2))
    flooded = count_errors(code, [0.43, 0.45], Decoder.checked(code, window, 10**6), 1, range(2))
    assert peeled.all() and np.array_equal(peeled, flooded)


@pytest.mark.parametrize("window", [None, 5])
def test_a_graph_too_large_for_whole_rows_gives_the_same_counts(monkeypatch, window):
    code, eps = Ensemble(3, 6, 30, 60, doping="9", doping_period=12), [0.38, 0.42]
    whole = count_errors(code, eps, Decoder(window), 1, range(2), 500)
    monkeypatch.setattr(frames, "MOST_BITS_AT_ONCE", 0)
    assert whole[:, 1].all()
    assert np.array_equal(whole, count_errors(code, eps, Decoder(window), 1, range(2), 500))


def test_the_channel_erases_punctured_bits_always_and_doped_bits_never():
    graph = sample_graph(Protograph(ARJA, 8, 100, punctured=1, doping="3:0.5"), 1)
    erased = unpack(erasures(graph, 0.3, 7))[:-1]
    assert erased[graph.roles == PUNCTURED].all() and not erased[graph.roles == KNOWN].any()
    assert erased[graph.roles == SENT].mean() == pytest.approx(0.3, abs=0.003)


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


def test_lanes_move_to_narrower_rows_as_their_waves_stall(monkeypatch):
    slide, widths = decoder._slide, []
    monkeypatch.setattr(decoder, "WHOLE_ROWS", False)
    monkeypatch.setattr(decoder, "_slide", lambda *a: widths.append(a[1].itemsize) or slide(*a))
    graph = sample_graph(Ensemble(4, 8, 90, 120), 3)
    decoder.decode(graph, erasures(graph, 0.44, 4))
    assert widths[:4] == [4, 4, 4, 2]


@pytest.mark.parametrize(
    ("share", "word"), [(0.1, np.uint16), *((share, np.uint32) for share in (0.02, 0.4, 0.9, 1))]
)
def test_narrowing_keeps_the_chosen_lanes_and_spares_the_rest(share, word):
    rng = np.random.default_rng(1)
    chosen = rng.random((1, LANES)) < share
    source, target = rng.random((2, 20, LANES)) < 0.5
    rows = pack(target)
    for masks in halves(pack(chosen)):
        widen(narrow(pack(source), masks, word), rows, masks)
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
    alone = [count_errors(code, [e], Decoder(window), 1, range(3), 300)[:, 0] for e in eps]
    together = count_errors(code, eps, Decoder(window), 1, range(3), 300)
    assert np.array_equal(together, np.stack(alone, axis=1))
    assert together[0, 4, 1, ::2].tolist() == [300, 300 * 12]
    assert together[:, 3].any() and not together[:, 1].any()


def test_the_three_ways_of_counting_follow_their_definitions(monkeypatch):
    code, seen = Ensemble(3, 6, 30, 24), []
    monkeypatch.setattr(frames, "census", lambda *given: seen.extend(given) or census(*given))
    counted = count_errors(code, [0.33], FULL_BP, 1, [0])[0, 0]
    graph, erased, _ = seen
    raw = unpack(erased)[:-1]
    unpaired = raw.copy()
    for lane in unpaired.T:
        lane[list(paired_bits(graph, np.flatnonzero(lane)))] = False
    raw, unpaired = (left.reshape(code.L, code.N, LANES).sum(axis=1) for left in (raw, unpaired))
    large = unpaired * (unpaired.sum(axis=0) >= code.N / 4)
    expected = [[c.any(axis=0).sum(), c.sum(), np.count_nonzero(c)] for c in (unpaired, raw, large)]
    assert counted.tolist() == expected
    assert expected[1][0] > expected[0][0] > expected[2][0] > 0


@pytest.mark.parametrize(
    ("dv", "dc", "eps", "window"),
    [(3, 6, 0.44, None), (3, 6, 0.48, None), (4, 8, 0.45, None), (4, 8, 0.44, 6)],
)
def test_running_an_unterminated_chain_further_changes_no_rate(monkeypatch, dv, dc, eps, window):
    code = Ensemble(dv, dc, 10, 100, "unterminated")
    usual = count_errors(code, [eps], Decoder(window), 1, [0])
    monkeypatch.setattr(frames, "chain_positions", lambda *_: 2000 if eps < 0.445 else 300)
    further = count_errors(code, [eps], Decoder(window), 1, [0])
    assert usual.min() > 50
    assert usual == pytest.approx(further, rel=5e-3)
