"""Monte Carlo for protographs, doping, matrices and flooding, against independent decoders."""

import csv
import io
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from numeric.codes.code import CoupledCode
from numeric.decoders.decoder import Decoder
from numeric.decoders.sliced.frames import count_errors
from scaling import Ensemble, Matrix, Protograph, first_hit_times, parity_check_matrix, simulate
from scaling.cli import main
from scaling.simulation import monte_carlo
from scaling.simulation.recorded import results_of
from scaling.simulation.resume import read_entries

ARJA = "1 2 0 0 0;0 1 1 1 0;0 0 1 0 2|0 0 0 0 0;0 2 0 0 1;0 1 1 1 0"
HERE = Path(__file__).parent
HAMMING = Matrix([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])

SQUARE = {"window": 6, "iterations": 3, "first_iterations": 9, "window_shape": "square"}
SAMPLED = [
    (Protograph(ARJA, 6, 40, punctured=1, doping="2:0.5", doping_period=3), SQUARE),
    (Ensemble(3, 6, 6, 20), {"iterations": 4}),
    (HAMMING, {}),
]
"""The runs of format-2.resume, at ε = 0.45 with seed 1 and `max_errors=2`."""


def run(code, eps, frames=8192, seed=1, **options):
    return simulate(code, eps, max_errors=None, max_frames=frames, seed=seed, workers=1, **options)


@pytest.mark.parametrize(
    ("code", "eps", "options", "theirs"),
    [
        (Protograph("2 1|1 2", 12, 120), 0.44, {}, ""),
        (Protograph(ARJA, 10, 200, punctured=1), 0.43, {"window": 4}, "puncture=1 W=4"),
        (
            Protograph(ARJA, 10, 200, punctured=1, doping="4:0.3"),
            0.44,
            {"iterations": 25},
            "puncture=1 dope=4:0.3 I=25",
        ),
        (Ensemble(4, 8, 16, 120), 0.4, SQUARE, "W=6 I=3 first=9 square=1"),
        (Ensemble(4, 8, 16, 120), 0.41, {"window": 6, "window_shape": "square"}, "W=6 square=1"),
        (
            Ensemble(4, 8, 16, 120, doping="7,8:0.5"),
            0.43,
            {"window": 7, "iterations": 3},
            "dope=7:1 dope=8:0.5 W=7 I=3",
        ),
    ],
)
def test_the_rates_agree_with_the_flooding_yardstick(flood, code, eps, options, theirs):
    name = code.description().get("protograph") or f"{code.dv},{code.dc}"
    counted = flood(name, code.L, code.N, eps, 3000, 1, *theirs.split())
    ours = run(code, eps, 8192, **options)
    assert 0.03 < ours.raw_fer < 0.97
    margin = 4.5 * np.sqrt(1 / counted.raw_frame_errors + 1 / ours.raw_frame_errors - 1 / 3000)
    per_frame = np.divide(counted[1:4], counted.frames)
    expected = per_frame / [1, code.sent_bits, code.sent_positions]
    assert [ours.raw_fer, ours.raw_ber, ours.raw_bler] == pytest.approx(expected, rel=1.5 * margin)
    assert ours.raw_fer == pytest.approx(expected[0], rel=margin)


def test_mean_iterations_agree_with_the_yardsticks_log(yardsticks):
    line = [
        yardsticks["program"]("flood"),
        *["4,8", "16", "120", "0.42", "2000", "1", "I=30", "log=1"],
    ]
    logged = np.loadtxt(subprocess.check_output(line, text=True).splitlines()[:-1])[:, 0]
    ours = run(Ensemble(4, 8, 16, 120), 0.42, iterations=30)
    assert ours.mean_iterations == pytest.approx(logged.mean(), abs=5 * stats.sem(logged))
    assert run(Ensemble(4, 8, 16, 120), 0.42, 16).mean_iterations is None


def test_a_list_of_limits_gives_a_first_axis_and_the_counts_of_each_alone():
    code, eps = Ensemble(3, 6, 10, 60), [0.36, 0.4, 0.36]
    listed = simulate(code, eps, iterations=[20, 6], seed=1, workers=1)
    assert listed.fer.shape == listed.eps.shape == (2, 3) and len(set(listed.frames.flat)) > 1
    for row, limit in enumerate([20, 6]):
        alone = simulate(code, eps, iterations=limit, seed=1, workers=1)
        for name in ("frames", "bit_errors", "mean_iterations"):
            assert np.array_equal(getattr(listed, name)[row], getattr(alone, name))
    assert [row["iterations"] for row in listed] == [20] * 3 + [6] * 3
    assert "unlimited" not in str(listed)
    assert run(code, 0.4, 16, iterations=[5]).fer.shape == (1,)


def test_the_command_runs_a_list_of_limits_on_shared_frames(monkeypatch, capsys):
    seen, real = [], monte_carlo.run
    monkeypatch.setattr(monte_carlo, "run", lambda *a: seen.append(len(a[3])) or real(*a))
    line = (
        "simulate --dv 3 --dc 6 -L 8 -N 20 --eps 0.4 --iterations 3,9 --max-frames 8 --format csv"
    )
    assert main(line.split()) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [row["iterations"] for row in rows] == ["3", "9"] and set(seen) == {2}


def test_a_matrix_counts_every_failure_and_its_interval_holds_the_exact_rate():
    H, eps = HAMMING.H.toarray(), 0.3
    fer = ber = 0.0
    for pattern in range(128):
        erased = np.array([pattern >> bit & 1 for bit in range(7)])
        chance = eps ** erased.sum() * (1 - eps) ** (7 - erased.sum())
        while (alone := H @ erased == 1).any():
            erased &= ~H[alone].any(axis=0)
        fer, ber = fer + chance * erased.any(), ber + chance * erased.mean()
    ours = run(HAMMING, eps, 20_000)
    assert ours.fer_low < fer < ours.fer_high < 1.06 * fer
    assert ours.ber_low < ber < ours.ber_high < 1.06 * ber
    assert (ours.raw_fer, ours.graphs, ours.bler, ours.waterfall_fer) == (ours.fer, 1, None, None)
    assert run(Matrix([[1, 1]]), 0.5).fer == pytest.approx(0.25, rel=0.1)  # a set of size 2


@pytest.mark.parametrize("decoder", [Decoder(), Decoder(4), Decoder(5, 3, 8, True)])
def test_a_sampled_matrix_decodes_as_its_ensemble_does(decoder):
    code = Protograph(ARJA, 12, 400, punctured=1)
    matrix = Matrix(parity_check_matrix(code, seed=1), N=400, punctured="80:159")
    eps = 0.36 if decoder.square else 0.47
    ours, average = (count_errors(c, [eps], decoder, 1, range(4)).sum(0) for c in (matrix, code))
    assert average[0, 1, 0] > 100
    assert ours[0, 1] == pytest.approx(average[0, 1], rel=0.3)


def test_a_window_needs_a_band():
    H = np.random.default_rng(1).random((30, 60)) < 0.2
    for code in (Matrix(H), Matrix(H, N=6)):
        with pytest.raises(ValueError, match="window"):
            simulate(code, 0.1, window=3)
    whole, cut = (run(code, 0.2) for code in (Matrix(H), Matrix(H, N=6)))
    assert whole.ber_low < cut.ber_high and cut.ber_low < whole.ber_high
    assert cut.bit_errors > cut.block_errors > cut.frame_errors


def test_a_streams_intervals_cover_its_rate_and_stay_useful():
    code = Ensemble(3, 6, 72, 40, "unterminated", doping="0,1", doping_period=12)
    truth = run(code, 0.38, 16_384, seed=99, window=6)
    few = [run(code, 0.38, 128, seed=seed, window=6) for seed in range(10)]
    assert sum(one.ber_low <= truth.ber <= one.ber_high for one in few) >= 9
    assert sum(one.bler_low <= truth.bler <= one.bler_high for one in few) >= 9
    assert np.median([one.ber_high for one in few]) < 2 * truth.ber


def test_full_bp_on_a_stream_hears_doping_points_far_past_the_counted_positions():
    stream = Ensemble(4, 8, 20, 120, "unterminated", doping="0,1,2", doping_period=50)
    # The same graphs and erasures, with the next doping point 30 positions past the end or absent.
    ours, alone = (
        count_errors(code, [0.45], Decoder(), 1, [0])[0, 0, 0, 2]
        for code in (stream, stream.changed(doping_period=None))
    )
    assert 0 < ours < 0.9 * alone


def test_a_protographs_interval_allows_for_rare_graphs_only_as_far_as_its_floor_goes():
    small, large = (run(Protograph("2 1|1 2", 10, N), 0.25) for N in (40, 1000))
    truth = run(small.code, 0.25, 100_000, seed=2)
    assert small.raw_fer_low < truth.raw_fer < small.raw_fer_high
    assert large.frame_errors == 0 and large.fer_high < 1.2 * 3.7 / large.frames


def test_first_hits_count_sent_bits_and_peel_punctured_ones():
    code = Protograph(ARJA, 8, 100, punctured=1, doping=[3])
    clear, lost = (first_hit_times(code, eps, frames=2, seed=1) for eps in (0, 1))
    assert clear.times.tolist() == [7 / 5] * 2 and not clear.failed.any()
    assert (0.8 * code.sent_bits < lost.bits_left).all() and lost.bits_left.max() <= code.sent_bits


@pytest.mark.parametrize(("code", "decoder"), SAMPLED)
def test_the_sample_of_format_2_gives_a_fresh_runs_counts(tmp_path, monkeypatch, code, decoder):
    file = tmp_path / "run"
    file.write_bytes((HERE / "format-2.resume").read_bytes())
    fresh = simulate(code, 0.45, max_errors=2, seed=1, **decoder)
    monkeypatch.setattr(monte_carlo, "run", None)
    resumed = simulate(code, 0.45, max_errors=2, resume=file, **decoder)
    (read,) = (found for found in results_of(read_entries(file)) if found.code.key() == code.key())
    names = set(fresh.columns()) - {"seconds", "stopped"}
    for other in (resumed, read):
        assert {n: other.columns()[n] for n in names} == {n: fresh.columns()[n] for n in names}


def test_resume_tells_apart_codes_and_decoders_that_differ_in_one_thing(tmp_path):
    base = Protograph("1 1 1 1;1 1 1 1|1 0 1 1;0 1 1 1", 4, 16)
    codes = [base, base.changed(punctured=1), base.changed(doping="1:0.5")]
    codes += [codes[-1].changed(doping_period=2), HAMMING, Matrix(HAMMING.H, punctured=[0])]
    spanning = [{"window": 9, "window_shape": "square"}, {"window": 9, "iterations": 2}]
    decoders = [{}, {"iterations": 2}, *spanning, spanning[1] | {"first_iterations": 3}]
    cases = [(c, d) for c in codes for d in (decoders if isinstance(c, CoupledCode) else [{}])]
    for code, decoder in cases:
        run(code, 0.3, 1, resume=tmp_path / "run", **decoder)
    run(Matrix(HAMMING.H.toarray()), 0.3, 1, resume=tmp_path / "run")
    run(base, 0.3, 1, resume=tmp_path / "run", window=9)  # that is full BP
    assert len(results_of(read_entries(tmp_path / "run"))) == len(cases)
    assert len((tmp_path / "run").read_text().splitlines()) == len(cases) + 1


def test_a_file_of_format_1_gets_a_new_header_only_before_a_line_that_needs_it(tmp_path):
    file, code = tmp_path / "run", Ensemble(3, 6, 4, 10)
    file.write_bytes(old := (HERE / "format-1.resume").read_bytes())
    run(code, 0.3, 1, resume=file)
    assert b"format 2" not in file.read_bytes()
    run(code, 0.3, 1, resume=file, iterations=3)
    assert file.read_bytes().startswith(old)
    assert file.read_text().splitlines()[-2] == "# scldpc resume file, format 2"
    assert [found.iterations for found in results_of(read_entries(file))] == [None, None, 3]
