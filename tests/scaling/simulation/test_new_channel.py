"""A channel that the product has never heard of, defined here alone, is simulated rightly."""

import json
from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest
from scipy import stats

from numeric.channels.channel import Channel
from numeric.channels.erasure import ERASURE
from numeric.decoders.decoder import Decoder
from numeric.decoders.sliced import frames as sliced
from numeric.graph import sample_graph
from numeric.lanes import LANES, pack
from numeric.peeling import flood
from scaling import Ensemble, Matrix, simulate
from scaling.simulation import monte_carlo
from scaling.simulation.recorded import results_of
from scaling.simulation.resume import read_entries


@dataclass(frozen=True)
class Packets(Channel):
    """Bits travel in packets of `size`, each lost whole. Every level draws its losses afresh."""

    size: int
    level_name = "loss"

    def columns(self):
        return {"channel": "packets", "packet_size": self.size}

    def entropy(self, level):
        return level

    def variance(self, level):
        return self.size * level * (1 - level)

    def deliver(self, frames, level):
        sent = np.flatnonzero(frames.sent)
        rng = np.random.default_rng([int(frames.key), *level.as_integer_ratio()])
        lost = rng.random((len(sent) // self.size + 1, LANES))[:, frames.lanes] < level
        frames.erased[sent] &= pack(lost)[np.arange(len(sent)) // self.size]


CODE = Ensemble(3, 6, 4, 6)
MATRIX = Matrix(sample_graph(CODE, 1).matrix(), N=6)
LEVELS = [0.2, 0.35, 0.5]


def run(code=CODE, levels=LEVELS, size=3, **options):
    fixed = {"seed": 1, "workers": 1, "max_errors": None, "max_frames": 20 * LANES}
    return simulate(code, levels, **{"channel": Packets(size)} | fixed | options)


@pytest.mark.parametrize("options", [{}, {"window": 3}, {"iterations": 2}])
def test_the_rates_are_those_of_the_reference_decoder_over_every_pattern_of_losses(options):
    graph, decoder = sample_graph(MATRIX, 0), Decoder.checked(MATRIX, **options)
    patterns = np.array(list(product([False, True], repeat=8)))
    left = [flood(graph, np.flatnonzero(p.repeat(3)), decoder).erased_bits for p in patterns]
    sizes = np.array([len(bits) for bits in left])
    found = run(MATRIX, **options)
    for k, level in enumerate(LEVELS):
        chances = np.where(patterns, level, 1 - level).prod(axis=1)
        frames, mean = int(found.frames[k]), chances @ sizes
        assert stats.binomtest(found.frame_errors[k], frames, chances @ (sizes > 0)).pvalue > 1e-3
        error = np.sqrt(chances @ (sizes - mean) ** 2 / frames)
        assert found.bit_errors[k] / frames == pytest.approx(mean, abs=3.5 * error)


def test_counts_depend_neither_on_the_other_levels_nor_on_the_width_of_the_rows(monkeypatch):
    together = run().raw_bit_errors.tolist()
    assert together == [run(levels=level).raw_bit_errors for level in LEVELS]
    monkeypatch.setattr(sliced, "MOST_BITS_AT_ONCE", 0)
    assert together == run().raw_bit_errors.tolist()


def test_a_table_has_the_channels_level_in_the_place_of_eps_and_its_columns_last():
    plain, found = simulate(CODE, LEVELS, max_frames=1), run()
    renamed = ["loss" if name == "eps" else name for name in plain.columns()]
    assert list(found.columns()) == [*renamed, "channel", "packet_size"]
    assert [row["loss"] for row in found] == LEVELS
    assert "packets" in str(found)


def test_a_resume_file_keeps_the_channels_apart(tmp_path, monkeypatch):
    file = tmp_path / "run"
    ways = [{"size": 3}, {"size": 2}, {"channel": ERASURE}]
    expected = [run(**way).bit_errors.tolist() for way in ways]
    assert [run(resume=file, **way).bit_errors.tolist() for way in ways] == expected
    monkeypatch.setattr(monte_carlo, "run", None)  # so that only the file can count
    assert [run(resume=file, **way).bit_errors.tolist() for way in ways] == expected

    (erasures,) = results_of(read_entries(file))
    assert erasures.bit_errors.tolist() == expected[2]
    lines = [json.loads(line) for line in file.read_text().splitlines()[1:]]
    assert {("channel" in line, "eps" in line) for line in lines} == {(True, False), (False, True)}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "subset"}, "needs independent erasures"),
        ({"plot": "rates.png"}, "against eps only"),
        ({"channel": "packets"}, "channel must be a Channel"),
    ],
)
def test_what_has_no_answer_on_the_channel_is_refused(options, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ValueError, match=cause):
        run(**options)
