"""The sets that are planted: their expected numbers, their listing, and their graphs."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from numeric.decoders.decoder import Decoder
from numeric.graph import KNOWN, SENT, sample_graph
from numeric.lanes import LANES, empty_rows, pack, unpack
from numeric.peeling import flood
from numeric.rare import shapes, trapping
from numeric.rare.bench import Bench
from numeric.rare.planting import planted
from scaling import Ensemble, Protograph

CODES = {
    "ensemble": Ensemble(3, 6, 4, 16, doping="1:0.25"),
    "parallel edges": Protograph("2 1|1 2", 4, 24),
    "punctured": Protograph("1 1 2;1 0 1|1 1 0;0 1 1", 4, 30, punctured=[2]),
}


def listed(graph):
    erased = pack(np.tile(np.r_[graph.roles != KNOWN, False][:, None], LANES))
    roots = np.flatnonzero(graph.roles == SENT)
    return trapping.listed(graph, erased, roots, 0 * roots, 4)


def test_every_trapping_set_is_listed_once_for_each_root():
    graph = sample_graph(Ensemble(3, 6, 3, 8), 5)
    H, expected = graph.matrix().toarray(), Counter()
    for bits in (bits for size in (2, 3, 4) for bits in combinations(range(graph.bits), size)):
        own = H[:, bits]
        degrees, joined = own.sum(axis=1), np.linalg.matrix_power(own.T @ own, 3).all()
        lone, loops = (degrees == 1).sum(), own.sum() - (degrees > 0).sum() - len(bits) + 1
        if joined and loops > 1 and 0 < lone < 3:
            expected.update((root, bits, lone, loops) for root in bits)
    found = Counter(
        (root, tuple(sorted(b for b in (root, *rest) if b >= 0)), lone, loops)
        for _, lone, loops, root, *rest in listed(graph).tolist()
    )
    assert found == expected and len(found) > 100


@pytest.mark.parametrize("code", CODES.values(), ids=CODES)
def test_the_weights_are_the_numbers_of_trapping_sets_in_sampled_graphs(code):
    rng, types = np.random.default_rng(1), shapes.Types.of(code, sample_graph(code, 0))
    drawn = [shapes.trapping_sets(types, np.ones(code.L), 1.0, rng) for _ in range(20)]
    weights = np.mean([np.bincount(sets.size, sets.weight, 5) for sets in drawn], axis=0)
    sizes = [(listed(sample_graph(code, key))[:, 3:] >= 0).sum(axis=1) for key in range(400)]
    counts = np.bincount(np.concatenate(sizes), minlength=5) / 400
    assert weights[3:] == pytest.approx(counts[3:], rel=0.1) and counts[3] > 3


@pytest.mark.parametrize("code", CODES.values(), ids=CODES)
def test_each_lane_is_decoded_on_a_member_of_the_ensemble_that_has_its_set(code):
    rng, graph, decoder = np.random.default_rng(2), sample_graph(code, 3), Decoder(3, 2, 4, True)
    types = shapes.Types.of(code, graph)
    found = shapes.stopping_sets(types, code.L, 0.3, rng)
    chosen = found.rows(rng.choice(np.flatnonzero(found.size <= 6), 16))
    sets, lanes = planted(graph, types, chosen, rng), np.arange(LANES) % 16
    bench, wide = Bench(graph, decoder, bool, sets), sets.graph
    frames, erased, present = bench.fresh(0.3, rng), *(empty_rows(wide.bits + 1) for _ in "ab")
    sets.spread(frames, lanes, erased)
    sets.spread(
        pack(np.tile(np.arange(graph.bits + 1)[:, None] < graph.bits, LANES)), lanes, present
    )
    _, losses = bench.counted(frames, lanes)
    H, usual = wide.matrix().toarray(), graph.matrix().toarray()
    for lane in np.flatnonzero(sets.bits[:, 0] >= 0):
        own, bits = H[:, unpack(present)[:-1, lane]], sets.bits[lane][sets.bits[lane] >= 0]
        assert own.max() == 1 and sorted(own.sum(axis=0)) == sorted(usual.sum(axis=0))
        assert own.sum(axis=1).max() <= usual.sum(axis=1).max()
        assert len(bits) == chosen.size[lane] and 1 not in H[:, bits].sum(axis=1)
        lost = flood(wide, np.flatnonzero(unpack(erased)[:, lane]).tolist(), decoder).erased_bits
        assert lost >= set(bits)
        assert losses[1, 0, lane] == sum(wide.roles[bit] == SENT for bit in lost)
    assert (sets.bits[:, 0] >= 0).sum() >= 12
