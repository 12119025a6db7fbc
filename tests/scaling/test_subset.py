import math
import os
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest

from numeric.decoders.decoder import FULL_BP
from numeric.graph import sample_graph
from numeric.subset import ladder
from scaling import Ensemble, Matrix, Protograph, simulate
from scaling.simulation import subset
from scaling.simulation.bounded import measure
from scaling.simulation.recorded import results_of
from scaling.simulation.resume import read_entries
from scaling.simulation.task import Limits, Task

ARJA = "1 2 0 0 0;0 1 1 1 0;0 0 1 0 2|0 0 0 0 0;0 2 0 0 1;0 1 1 1 0"
CODE = Ensemble(3, 6, 8, 40)
TWO_RUNS = {"method": "subset", "max_frames": 2000, "seed": 5, "workers": 1}
REAL_MATRIX = Path(os.environ.get("SCLDPC_SHARED", ""), "matrices/Peeling_PureIRA_2400_3000.alist")
SAMPLE = Path(__file__).parent / "samples" / "subset-resume-1.txt"


def rows(result):
    return [{name: cell for name, cell in row.items() if name != "seconds"} for row in result]


def tally_of(fers, acceptance=0.3):
    tally = subset.Tally(Task(CODE, FULL_BP, "subset", 1), 0.4)
    for fer in fers:
        tally.add({"rates": [fer, fer / 10, fer / 2], "frames": 100, "acceptance": acceptance})
    return tally


@pytest.fixture(autouse=True)
def short_runs(monkeypatch, request):
    """Sixteen runs of full length would be more precise than any test here needs.

    Monte Carlo replaces only the very first rungs, or it would be all that these tests see.
    """
    monkeypatch.setattr(ladder, "_MOST_PLAIN_FRAMES", 200)
    monkeypatch.setattr(ladder, "_rounds", lambda depth: 5 if "matrix" in request.node.name else 1)
    ladder._ladder.cache_clear()
    yield
    ladder._ladder.cache_clear()


@pytest.mark.parametrize(
    ("code", "decoder", "eps"),
    [
        (Ensemble(3, 6, 12, 60), {}, 0.39),
        (Ensemble(4, 8, 10, 60), {"window": 7}, 0.36),
        (Ensemble(4, 6, 6, 90, "unterminated"), {}, 0.55),
        (Protograph(ARJA, L=8, N=60, punctured=[1]), {}, 0.35),
        (Ensemble(4, 8, 16, 40, doping={7: 1, 8: 0.5}), {}, 0.41),
        (Ensemble(4, 8, 10, 40), {"window": 6, "iterations": 4, "window_shape": "square"}, 0.32),
    ],
)
def test_subset_simulation_agrees_with_plain_monte_carlo(code, decoder, eps):
    how = decoder | {"seed": 1, "workers": 1}
    rare = simulate(code, eps, method="subset", max_errors=50, **how)
    plain = simulate(code, eps, max_errors=None, max_frames=100_000, **how)

    assert plain.waterfall_fer < 0.02 and rare.fer_high < 2 * rare.fer_low
    assert (rare.stopped, rare.flags) == ("errors", "")
    assert (rare.fer == rare.waterfall_fer) == ("iterations" not in decoder)
    for name in ("waterfall_fer", "waterfall_ber", "waterfall_bler"):
        assert getattr(rare, f"{name}_low") < getattr(plain, f"{name}_high")
        assert getattr(plain, f"{name}_low") < getattr(rare, f"{name}_high")


def test_runs_start_as_low_as_monte_carlo_finds_failures(monkeypatch):
    monkeypatch.setattr(ladder, "_MOST_PLAIN_FRAMES", 10_000)
    monkeypatch.setattr(ladder, "_rounds", lambda depth: 3)
    code, eps, how = Ensemble(3, 6, 12, 60), [0.42, 0.375], {"seed": 1, "workers": 1}
    rare = simulate(code, eps, method="subset", max_errors=50, **how)
    plain = simulate(code, eps, max_errors=None, max_frames=200_000, **how)
    assert plain.waterfall_fer[0] > 0.01 and plain.waterfall_fer[1] < 0.001
    assert np.all(rare.fer_low < plain.waterfall_fer_high)
    assert np.all(plain.waterfall_fer_low < rare.fer_high)


def test_frames_that_only_run_out_of_iterations_count_however_few_bits_they_lose():
    code, how = Ensemble(5, 10, 4, 160), {"iterations": 6, "seed": 1, "workers": 1}
    rare = simulate(code, 0.49, method="subset", max_errors=50, **how)
    plain = simulate(code, 0.49, max_errors=None, max_frames=100_000, **how)
    assert plain.fer < 0.02 and plain.waterfall_fer < plain.fer / 3
    assert rare.fer_low < plain.fer_high and plain.fer_low < rare.fer_high < 2 * rare.fer_low


@pytest.mark.parametrize("decoder", [{}, {"window": 6, "iterations": 8}])
def test_a_matrix_counts_every_failure_and_says_that_small_sets_may_be_missed(decoder):
    code = Matrix(sample_graph(Ensemble(5, 10, 8, 60), 1).matrix(), N=60)
    how = decoder | {"eps": 0.38 if decoder else 0.43, "seed": 1, "workers": 1}
    with pytest.warns(RuntimeWarning, match="may miss small stopping sets"):
        rare = simulate(code, method="subset", max_errors=50, **how)
    plain = simulate(code, max_errors=None, max_frames=100_000, **how)
    assert (rare.flags, rare.raw_fer) == ("floor-unseen", rare.fer)
    assert rare.fer_low < plain.fer_high and plain.fer_low < rare.fer_high < 2 * rare.fer_low


@pytest.mark.skipif(not REAL_MATRIX.is_file(), reason="the matrix is absent (set SCLDPC_SHARED)")
def test_the_published_rate_of_a_real_matrix_is_reproduced():
    code = Matrix.read(REAL_MATRIX)
    with pytest.warns(RuntimeWarning, match="may miss small stopping sets"):
        rare = simulate(code, 0.13, method="subset", max_errors=20, seed=1, workers=1)
    published = 6.94e-6  # in AFF3CT's error rate references, from 100 errors
    assert rare.fer_low < published < rare.fer_high < 3 * rare.fer_low


def test_a_measurement_whose_time_is_up_does_not_wait_for_a_run(monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(subset, "run", lambda *_: release.wait())
    try:
        late = measure(
            Task(CODE, FULL_BP, "subset", 1), [0.3], Limits(seconds=1e-9), 1, lambda *_: None, []
        )
    finally:
        release.set()
    assert np.isnan(late.fer[0]) and (late.fer_high[0], late.stopped[0]) == (1, "seconds")


def test_results_do_not_depend_on_workers_other_eps_or_a_resume(tmp_path):
    whole = simulate(CODE, [0.45, 0.42], **TWO_RUNS)
    assert whole.runs.min() >= 2 and whole.fer[1] < whole.fer[0]

    assert rows(simulate(CODE, [0.45, 0.42], **TWO_RUNS | {"workers": 2})) == rows(whole)
    assert rows(simulate(CODE, 0.42, **TWO_RUNS)) == rows(whole)[1:]
    file = tmp_path / "runs.txt"
    assert simulate(CODE, 0.42, **TWO_RUNS | {"max_frames": 1}, resume=file).runs == 1
    assert rows(simulate(CODE, [0.45, 0.42], **TWO_RUNS, resume=file)) == rows(whole)
    assert simulate(CODE, 0.42, **TWO_RUNS | {"seed": 6}).fer != whole.fer[1]


def test_a_dask_scheduler_gives_the_local_result():
    distributed = pytest.importorskip("distributed")
    on_loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, processes=False, **on_loopback) as cluster:
        how = TWO_RUNS | {"workers": None, "scheduler": cluster.scheduler_address}
        remote = simulate(CODE, 0.42, **how)
    assert rows(remote) == rows(simulate(CODE, 0.42, **TWO_RUNS))


def test_the_stored_sample_of_a_resume_file_is_still_read(tmp_path):
    (stored,) = results_of(read_entries(SAMPLE))
    file = shutil.copy(SAMPLE, tmp_path)
    resumed = simulate(CODE, 0.42, **TWO_RUNS | {"max_frames": 9000}, resume=file)
    assert Path(file).read_bytes() == SAMPLE.read_bytes()
    assert 0 < resumed.fer == stored.fer[0]
    longer = simulate(CODE, 0.42, **TWO_RUNS | {"max_frames": 17_000}, resume=file)
    assert (
        longer.runs > resumed.runs and longer.fer == results_of(read_entries(Path(file)))[0].fer[0]
    )


@pytest.mark.parametrize("log_variance", [0.1, 0.7])
def test_intervals_cover_the_mean_of_skewed_runs_under_the_stop_rule(log_variance):
    rng, covered = np.random.default_rng(1), []
    for _ in range(300):
        tally = tally_of([])
        while len(tally.runs) < subset.LEAST_RUNS or not tally.stop(Limits(errors=25)):
            fer = 1e-9 * rng.lognormal(-log_variance / 2, math.sqrt(log_variance))
            tally.add({"rates": [fer] * 3, "frames": 1, "acceptance": 0.3})
        columns = tally.columns()
        covered.append(columns["fer_low"] < 1e-9 < columns["fer_high"])
    assert 0.91 < np.mean(covered) < 0.99


def test_a_point_stops_at_the_precision_that_so_many_errors_would_give():
    tally = tally_of([1e-9, 3e-9] * 13)  # a relative standard error of exactly 10%
    assert tally.stop(Limits(errors=99)) == "errors"
    assert tally.stop(Limits(errors=101)) is None
    assert tally_of([1e-9] * 15).stop(Limits(errors=1)) is None
    assert tally_of([0.0] * 20).stop(Limits(errors=2)) == "runs"


def test_chains_that_cannot_move_get_a_warning(monkeypatch):
    # Aiming at no acceptance drives the moves up to a size that a deep wall cannot bear.
    monkeypatch.setattr(ladder, "_ACCEPTANCE", -0.04)
    with pytest.warns(RuntimeWarning, match="poor mixing at eps = 0.36: .* moves were accepted"):
        result = simulate(Ensemble(4, 8, 8, 60), 0.36, **TWO_RUNS)
    assert result.flags == "poor-mixing"


@pytest.mark.parametrize(
    ("fers", "words"),
    [
        ([1e-9] * 15 + [1e-7], "one of 16 runs carries 87%"),
        ([1e-9] * 12 + [0.0] * 4, "4 of 16 runs lost their whole population"),
    ],
)
def test_runs_that_disagree_or_die_out_get_a_warning(fers, words):
    assert words in tally_of(fers).warning()
    assert tally_of([1e-9, 3e-9] * 8).warning() is None


def test_eps_below_the_end_of_the_ladder_is_refused_a_number(monkeypatch):
    monkeypatch.setattr(ladder, "DEEPEST_FER", 1e-2)
    with pytest.warns(RuntimeWarning, match="out of reach at eps = 0.05"):
        result = simulate(CODE, [0.05, 0.5], **TWO_RUNS | {"max_frames": 1})
    assert np.isnan(result.fer[0]) and result.fer[1] > 0
    assert result.flags.tolist() == ["out-of-reach", ""]


def test_an_unterminated_chain_near_the_uncoupled_threshold_gets_only_an_upper_bound():
    code = Ensemble(4, 6, 4, 60, "unterminated")
    with pytest.warns(RuntimeWarning, match="upper bound at eps = 0.53"):
        result = simulate(code, [0.53, 0.6], **TWO_RUNS)
    assert ["upper-bound" in words for words in result.flags] == [True, False]


def test_no_erasures_and_all_erasures_give_the_certain_rates():
    result = simulate(CODE, [0, 1], **TWO_RUNS | {"max_frames": 150})
    assert np.allclose([result.fer, result.bler], [0, 1]) and result.fer_high[0] == 0
    assert 0.9 < result.fer_low[1] < 1


@pytest.mark.parametrize("rates", [[0.1], [2, 0, 0], [math.nan, 0, 0], ["x", 0, 0], 3])
def test_a_damaged_record_is_refused(rates):
    with pytest.raises((ValueError, TypeError)):
        tally_of([]).add({"rates": rates, "frames": 1, "acceptance": 0.3})


def test_a_code_too_large_for_a_population_is_refused():
    with pytest.raises(ValueError, match="L and N must give at most 16777216 edges"):
        simulate(Ensemble(4, 8, 100, 50_000), 0.49, method="subset")
