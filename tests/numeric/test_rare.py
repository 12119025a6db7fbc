import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from numeric.codes.ensemble import Ensemble
from numeric.graph import graph_from_sockets
from numeric.peeling import paired_bits, peel
from numeric.rare import decoder, ladder
from numeric.rare.frames import chain_of, draw_frame, rearranged
from numeric.rare.moves import MOVES, Rung, choose_site, visit
from numeric.rare.population import Cancelled, Population, Sampler


@st.composite
def cases(draw):
    """A small code, a window, an ε at which frames often fail, and random numbers."""
    dv, dc = draw(st.sampled_from([(3, 6), (3, 5), (4, 8), (5, 15)]))
    termination = draw(st.sampled_from(["terminated", "unterminated"]))
    N = Ensemble(dv, dc, 1).block_step * draw(st.integers(2, 12))
    code = Ensemble(dv, dc, draw(st.integers(1, 24)), N, termination)
    window = code.effective_window(draw(st.none() | st.integers(1, 14)))
    eps = dv / dc * draw(st.floats(0.7, 1.1))
    return code, window, eps, np.random.default_rng(draw(st.integers(0, 2**32)))


def as_graph(code, chain, frame):
    """The frame as the reference decoder takes it: a graph and the numbers of the erased bits."""
    slots = np.argsort(frame.sockets, axis=1)
    position = np.arange(chain.check_positions)[:, None] - slots // chain.N
    inside = (position >= 0) & (position < chain.bit_positions)
    bits = np.where(inside, position * chain.N + slots % chain.N, chain.bit_positions * chain.N)
    sockets = bits.astype(np.uint32).reshape(chain.check_positions, chain.M, code.dc)
    erased = np.flatnonzero(frame.erased[: chain.bit_positions])
    return graph_from_sockets(code, chain.bit_positions, sockets), erased


def failing_frames(chain, eps, rng, count):
    return Sampler(chain, rng, bool).fresh(eps, count).frames


@given(cases())
@settings(max_examples=150)
def test_the_decoder_loses_the_bits_that_the_reference_decoder_loses(case):
    code, window, eps, rng = case
    chain = chain_of(code, window)
    frame, work = draw_frame(chain, eps, rng), decoder.new_decoding(chain)
    graph, erased = as_graph(code, chain, frame)
    stuck = peel(graph, erased, window).erased_bits
    large = 4 * sum(bit < chain.watched * chain.N for bit in stuck) >= chain.N

    assert decoder.decode(chain, frame, work) == large
    if large:
        assert set(np.flatnonzero(work.unknown)) == stuck
        lost = np.array(sorted(stuck - paired_bits(graph, stuck)), int) // chain.N
        counted = lost[lost < code.L] if 4 * np.sum(lost < chain.watched) >= chain.N else []
        assert decoder.losses(chain, frame, work) == (len(counted), len(set(counted)))


@given(cases())
@settings(max_examples=150)
def test_moves_decoded_in_part_agree_with_decoding_from_the_start(case):
    code, window, eps, rng = case
    chain = chain_of(code, window)
    work = decoder.new_decoding(chain)
    scratch = decoder.new_decoding(chain), decoder.new_decoding(chain)
    for frame in failing_frames(chain, eps, rng, 4):
        degrees = np.sort(frame.sockets, axis=1)
        for second in (False, True):
            decoder.decode(chain, frame, work)
            place, survivor = decoder.walls(chain, work), frame.copy()
            site = choose_site(chain, place, second, rng)
            rung = Rung(eps, 0.97 * eps, 0.1)
            place, _, _ = visit(chain, frame, place, site, rung, rng, scratch, survivor, 0)

            assert decoder.decode(chain, frame, work)
            first, last = decoder.walls(chain, work)
            assert first == place[0]
            assert first in range(*site.first) and last in range(*site.last)
            assert decoder.decode(chain, survivor, work)
        assert np.array_equal(np.sort(frame.sockets, axis=1), degrees)


@given(cases())
def test_every_state_survives_a_step_that_reveals_nothing(case):
    code, window, eps, rng = case
    chain = chain_of(code, window)
    sampler = Sampler(chain, rng, bool)
    before = sampler.fresh(eps, 4)
    after = sampler.descend(before, Rung(eps, eps * (1 - 1e-14), 0.1), chains=2, rounds=2)
    assert after.fer == pytest.approx(before.fer, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("code", "window", "eps"),
    [
        (Ensemble(3, 6, 14, 24), None, 0.38),
        (Ensemble(3, 6, 14, 24), 11, 0.38),
        (Ensemble(3, 6, 6, 24, "unterminated"), None, 0.385),
    ],
)
def test_moves_leave_the_law_of_failing_frames_as_it_is(code, window, eps):
    chain, rng = chain_of(code, window), np.random.default_rng(1)
    work = decoder.new_decoding(chain)
    scratch = decoder.new_decoding(chain), decoder.new_decoding(chain)

    def look(frame):
        decoder.decode(chain, frame, work)
        first, last = decoder.walls(chain, work)
        return first, last, work.left.sum(), work.left[first], frame.erased.sum()

    changes = []
    for frame in failing_frames(chain, eps, rng, 5000):
        before = look(frame)
        for second in (False, True) * 3:
            if decoder.decode(chain, proposal := rearranged(chain, frame, eps, rng), work):
                frame = proposal
            place = look(frame)[:2]
            site, rung = choose_site(chain, place, second, rng), Rung(eps, 0.9 * eps, 0.1)
            visit(chain, frame, place, site, rung, rng, scratch, frame.copy(), 0)
        changes.append(np.subtract(look(frame), before))

    assert len(changes) > 400
    errors = np.std(changes, axis=0) / np.sqrt(len(changes))
    assert np.all(np.abs(np.mean(changes, axis=0)) < 3.5 * errors)


def test_a_population_that_has_died_out_estimates_zero():
    sampler = Sampler(chain_of(Ensemble(3, 6, 8, 24), None), np.random.default_rng(1), bool)
    dead = sampler.descend(sampler.fresh(0.9, 2), Rung(0.9, 0.01, 0.1), chains=2, rounds=1)
    assert dead.tried == 2 + 4 * MOVES
    later = sampler.descend(dead, Rung(0.01, 0.005, 0.1), chains=2, rounds=1)
    assert isinstance(later, Population) and sampler.rates(later, 0.005) == (0, 0, 0)


def test_a_cancelled_run_leaves_the_ladder_as_it_would_have_been():
    chain = chain_of(Ensemble(3, 6, 9, 26), None)
    expected = ladder.run(chain, [0.38], 1, bool)
    ladder._pilot.cache_clear()
    polls = iter(range(10**9))
    with pytest.raises(Cancelled):
        ladder.run(chain, [0.38], 1, lambda: next(polls) > 110)
    assert ladder.run(chain, [0.38], 1, bool) == expected
