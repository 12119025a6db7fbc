from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from numeric.codes.ensemble import Ensemble
from numeric.codes.protograph import Protograph
from numeric.decoders.decoder import FULL_BP, Decoder
from numeric.decoders.sliced.frames import lossy_frames
from numeric.graph import Graph
from numeric.peeling import flood, paired_bits
from numeric.subset import screen
from numeric.subset.decoder import DECODED, losses
from numeric.subset.frames import new_frame
from numeric.subset.ladder import Ladder
from numeric.subset.layout import COUNTED, layout_of
from numeric.subset.moves import Rung, new_workspace, settle, walk
from numeric.subset.population import Cancelled, Population, Sampler

ARJA = "1 2 0 0 0;0 1 1 1 0;0 0 1 0 2|0 0 0 0 0;0 2 0 0 1;0 1 1 1 0"


@st.composite
def cases(draw):
    """A small code, a decoder, an ε at which frames often fail, and a sampler."""
    L, termination = draw(st.integers(4, 16)), draw(st.sampled_from(["terminated", "unterminated"]))
    chain = {"L": L, "termination": termination}
    if L > 8 and draw(st.booleans()):
        chain["doping"] = {3: 1, 4: 0.5}
    code = draw(
        st.sampled_from(
            [
                Ensemble(3, 9, N=3, **chain),
                Ensemble(3, 6, N=2, **chain),
                Protograph("2 1|1 2", N=4, **chain),
                Protograph(ARJA, N=10, punctured=[1], **chain),
            ]
        )
    )
    code = code.changed(N=code.N * draw(st.integers(2, 8)))
    window, limit = draw(st.none() | st.integers(1, 12)), st.none() | st.integers(1, 12)
    options = [draw(limit)]
    if window:
        options += [draw(limit), draw(st.sampled_from(["extended", "square"]))]
    decoder = Decoder.checked(code, window, *(options if draw(st.booleans()) else ()))
    eps = (1 - code.rate) * draw(st.floats(0.5, 1.0))
    return code, decoder, eps, sampler_of(code, decoder, draw(st.integers(0, 2**32)))


def sampler_of(code, decoder=FULL_BP, seed=1):
    layout = layout_of(code, decoder, -(-code.N // 4))
    return Sampler(layout, np.random.default_rng(seed), bool)


def as_graph(code, layout, frame):
    """The frame as the reference decoder takes it: a graph and the numbers of the erased bits."""
    low, high = layout.start * layout.N, layout.bit_end * layout.N
    bits = np.repeat(np.arange(len(frame.erased)), np.diff(layout.first_edge)) - low
    first_check = layout.first_check[layout.start : layout.check_end + 1]
    kept = (bits >= 0) & (bits < high - low) & (frame.edges < first_check[-1])
    checks = frame.edges[kept].astype(int) - first_check[0]
    order = np.argsort(checks)
    first_socket = np.searchsorted(checks[order], np.arange(np.ptp(first_check) + 1))
    sizes = layout.bit_end - layout.start, layout.N, layout.memory
    tables = first_check - first_check[0], first_socket, bits[kept][order], np.zeros(high - low)
    return Graph(code, *sizes, *tables), np.flatnonzero(frame.erased[low:high])


@given(cases())
@settings(max_examples=80)
def test_the_decoder_loses_the_bits_that_the_reference_decoder_loses(case):
    code, decoder, eps, sampler = case
    layout, room = sampler.layout, new_workspace(sampler.layout)
    for frame in sampler.fresh(eps, 3, 1).frames or sampler.fresh(1.0, 1, 1).frames:
        graph, erased = as_graph(code, layout, frame)
        stuck = flood(graph, erased, decoder).erased_bits
        settle(layout, frame, room, 0)
        first = layout.start * layout.N
        assert set(np.flatnonzero(room.work.unknown) - first) == stuck

        unpaired = stuck - paired_bits(graph, stuck)
        lost = np.array([b for b in unpaired if layout.marks[first + b] == COUNTED], int) // code.N
        counted, size = lost[lost < code.L], np.sum(lost <= code.L + code.memory)
        assert losses(layout, frame, room.work) == (len(counted), len(set(counted)), size)


@given(cases())
@settings(max_examples=80)
def test_moves_decoded_in_part_keep_a_failing_frame_of_the_same_code(case):
    code, _, eps, sampler = case
    layout, room = sampler.layout, new_workspace(sampler.layout)
    stream, rung = (
        np.array([sampler.rng.integers(2**62), 0], np.uint64),
        Rung(eps, 0.97 * eps, (0.03, 0.1)),
    )
    for frame in sampler.fresh(eps, 4, 2).frames:
        survivor = new_frame(layout, frame)
        walk(layout, frame, room, rung, sampler.plan, 3, survivor, stream)
        for moved in (frame, survivor):
            assert settle(layout, moved, room, 0)[0] != DECODED
            assert np.array_equal(np.bincount(moved.edges), np.bincount(layout.edges))
            sent = layout.marks == COUNTED
            assert np.array_equal(moved.erased[~sent], layout.marks[~sent])
            graph, _ = as_graph(code, layout, moved)
            assert len(set(edge_list(graph))) == len(graph.sockets)


@given(cases())
@settings(max_examples=40)
def test_the_screen_holds_back_no_frame_that_fails(case):
    code, decoder, eps, sampler = case

    def failures():
        sieve = screen.Screen(code, decoder, sampler.layout)
        found = sampler_of(code, decoder).fresh(eps, 70, 70, sieve)
        return sorted(frame.erased.tobytes() for frame in found.frames)

    def every_frame(graph, case, frames, least, key):
        return lossy_frames(graph, case, frames, 0, key)

    with patch.object(screen, "lossy_frames", every_frame):
        unscreened = failures()
    assert failures() == unscreened


def edge_list(graph):
    checks = np.repeat(np.arange(graph.checks), np.diff(graph.first_socket))
    return zip(checks.tolist(), graph.sockets.tolist(), strict=True)


@given(cases())
def test_every_state_survives_a_step_that_reveals_nothing(case):
    *_, eps, sampler = case
    before = sampler.fresh(eps, 4, 4)
    after = sampler.descend(before, Rung(eps, eps * (1 - 1e-14), (0.03, 0.1)), chains=2, rounds=2)
    assert after.fer == pytest.approx(before.fer, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("code", "decoder", "eps"),
    [
        (Ensemble(3, 6, 14, 24), FULL_BP, 0.38),
        (Ensemble(3, 6, 14, 24), Decoder(11), 0.38),
        (Ensemble(3, 6, 6, 24, "unterminated"), FULL_BP, 0.385),
        (Protograph(ARJA, L=10, N=30, punctured=[1], doping={4: 0.5}), FULL_BP, 0.4),
        (Ensemble(4, 8, 10, 24), Decoder(6, 4, 4, True), 0.3),
    ],
)
def test_moves_leave_the_law_of_failing_frames_as_it_is(code, decoder, eps):
    sampler, stream = sampler_of(code, decoder), np.array([1, 0], np.uint64)
    layout, room = sampler.layout, new_workspace(sampler.layout)
    plan = sampler.plan._replace(moves=tuple(m // 4 for m in sampler.plan.moves), gap=99)

    def look(frame):
        first, last = settle(layout, frame, room, 0)
        singles = np.sum(room.base.checks % 2**layout.count_bits == 1)
        return first, last, np.count_nonzero(room.work.unknown), frame.erased.sum(), singles

    changes = []
    for frame in sampler.fresh(eps, 8000, 500).frames:
        before = look(frame)
        walk(layout, frame, room, Rung(eps, 0.9 * eps, (0.06, 0.2)), plan, 4, frame, stream)
        changes.append(np.subtract(look(frame), before, dtype=float))

    assert len(changes) > 400
    errors = np.std(changes, axis=0) / np.sqrt(len(changes))
    assert np.all(np.abs(np.mean(changes, axis=0)) < 3.5 * errors)


def test_a_population_that_has_died_out_estimates_zero():
    sampler = sampler_of(Ensemble(3, 6, 8, 24))
    dead = sampler.descend(sampler.fresh(0.9, 2, 2), Rung(0.9, 0.01, (0.1, 0.1)), 2, 1)
    later = sampler.descend(dead, Rung(0.01, 0.005, (0.1, 0.1)), 2, 1)
    assert isinstance(later, Population) and not sampler.errors(later, 0.005).any()


def test_a_cancelled_run_leaves_the_ladder_as_it_would_have_been():
    given = Ensemble(3, 6, 9, 26), FULL_BP, 7
    (expected,) = Ladder(*given).run([0.38], 1, bool)
    ladder, polls = Ladder(*given), iter(range(10**9))
    with pytest.raises(Cancelled):
        ladder.run([0.38], 1, lambda: next(polls) > 60)
    assert np.array_equal(ladder.run([0.38], 1, bool)[0].errors, expected.errors)
