import _thread
import dataclasses
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from numeric.decoders.decoder import FULL_BP
from numeric.decoders.sliced.frames import count_errors
from numeric.lanes import LANES
from scaling import Ensemble, Interrupted, simulate
from scaling.simulation import monte_carlo, status
from scaling.simulation.point import Point
from scaling.simulation.task import Limits, Task

CODE = Ensemble(dv=4, dc=8, L=8, N=40)


def counts(result):
    return pd.DataFrame(result).drop(columns="seconds")


@pytest.mark.parametrize("limit", [{"max_errors": 300}, {"max_errors": None, "max_frames": 30_001}])
def test_counts_are_the_same_for_any_number_of_workers(limit):
    one, five = (simulate(CODE, [0.4, 0.45], seed=3, workers=w, **limit) for w in (1, 5))
    pd.testing.assert_frame_equal(counts(one), counts(five), check_exact=True)


def test_a_point_does_not_depend_on_the_other_points_or_their_order():
    curve = simulate(CODE, [0.45, 0.4, 0.5, 0.4], seed=3)
    alone = simulate(CODE, 0.4, seed=3)
    assert counts(curve).iloc[1].equals(counts(alone).iloc[0])
    assert counts(curve).iloc[3].equals(counts(alone).iloc[0])
    assert curve.frames[1] > curve.frames[2]


def test_batches_cover_each_graph_once():
    assert monte_carlo.FRAMES_PER_GRAPH == LANES
    code = Ensemble(3, 6, 1000, 1000)
    graphs = [graph for index in range(200) for graph in monte_carlo._graphs(code, index)]
    assert graphs == list(range(len(graphs))) and len(graphs) > 500
    result = simulate(CODE, 0.45, max_errors=None, max_frames=60 * LANES, seed=3)
    assert result.bit_errors == count_errors(CODE, [0.45], FULL_BP, 3, range(60))[:, 0, 0, 1].sum()


@pytest.mark.parametrize("frames", [1, 15, 1000, 8192, 8193, 20_001])
def test_max_frames_is_met_exactly_on_enough_graphs(frames):
    result = simulate(CODE, 0.4, max_errors=None, max_frames=frames, seed=1)
    assert (result.frames, result.stopped) == (frames, "frames")
    assert result.graphs >= min(frames, 16)


def test_a_point_stops_soon_after_its_errors():
    result = simulate(CODE, 0.4, max_errors=400, seed=1)
    assert result.stopped == "errors" and 400 <= result.frame_errors < 470


def test_errors_from_one_bad_graph_do_not_end_a_point():
    tally = monte_carlo.Tally(Task(CODE, FULL_BP, "monte-carlo", 1), 0.4)
    errors, squares = [[150] * 3] * 3, [[150**2 / 512] * 3] * 3
    tally.add(
        {"frames": 5120, "graphs": 10, "failed_graphs": 1, "errors": errors, "squares": squares}
    )
    assert tally.stop(Limits(errors=100)) is None


def test_the_shortest_time_limit_still_counts_a_batch():
    result = simulate(CODE, [0.1, 0.2], max_seconds=1e-6, seed=1)
    assert result.stopped.tolist() == ["seconds"] * 2 and result.frames.min() >= LANES


def test_a_channel_without_erasures_does_not_run_for_ever():
    result = simulate(CODE, 0, seed=1)
    assert (result.fer, result.stopped) == (0, "no-erasures")


def test_a_drawn_seed_is_reported_and_repeats_the_run():
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    first, second = simulate(CODE, 0.45), simulate(CODE, 0.45)
    assert first.seed != second.seed
    assert counts(first).equals(counts(simulate(CODE, 0.45, seed=first.seed)))
    assert np.array_equal(state, np.random.get_state()[1])  # noqa: NPY002


def test_results_are_frozen_quiet_and_shaped_like_eps(capfd):
    single, grid = simulate(CODE, "0.5", seed=1), simulate(CODE, [[0.45], [0.5]], window=99, seed=1)
    assert capfd.readouterr() == ("", "")
    assert type(single.fer) is float and type(single.frames) is int
    assert grid.fer.shape == (2, 1) and grid.window is None and grid.fer[1, 0] == single.fer
    assert single.ber == single.bit_errors / (single.frames * 8 * 40)
    assert single.bler == single.block_errors / (single.frames * 8)
    with pytest.raises(dataclasses.FrozenInstanceError):
        single.fer = 0


@pytest.mark.usefixtures("ctrl_c_heard")
def test_ctrl_c_gives_what_was_counted(monkeypatch):
    receive = Point.receive

    def press_ctrl_c(point, entry):
        receive(point, entry)
        if point.batches == 30:
            _thread.interrupt_main()

    monkeypatch.setattr(Point, "receive", press_ctrl_c)
    with pytest.raises(Interrupted, match="counted so far") as caught:
        simulate(CODE, [0.05, 0.5], max_frames=10_000 * LANES, seed=1, workers=1)
    assert caught.value.result.stopped.tolist() == ["interrupted", "errors"]
    assert caught.value.result.frames[0] >= 30 * LANES


def test_progress_shows_frames_errors_rate_and_time_left():
    task, limits, reports = Task(CODE, FULL_BP, "monte-carlo", 1), Limits(errors=10_000), []
    point = Point(task, 0.45, limits)
    watch = status.Status([point], limits, lambda *report: reports.append(report))
    point.tally.add(monte_carlo.run(task, 0, 512, ((FULL_BP, 0.45),), lambda: False)[0])
    watch.update(workers=1)
    errors = point.columns()["frame_errors"]
    assert reports[0][0] == errors / 10_000
    assert reports[0][1].startswith(f"eps 0.45: 512 frames, {errors} errors, FER 0.0")
    assert reports[0][1].endswith(" left")


@pytest.mark.filterwarnings("error")
def test_a_point_with_no_end_in_sight_is_not_silent(monkeypatch):
    monkeypatch.setattr(status, "PATIENCE_SECONDS", 0)
    with pytest.raises(RuntimeWarning, match="0 errors, time left unknown; max_frames or max_sec"):
        simulate(CODE, 0.01, seed=1)


def test_workers_run_from_a_script_with_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "from scaling import Ensemble, simulate\n"
        "print(simulate(Ensemble(4, 8, 8, 40), 0.45, seed=3, workers=2).bit_errors)\n"
    )
    expected = simulate(CODE, 0.45, seed=3, workers=1).bit_errors
    assert subprocess.check_output([sys.executable, script], text=True) == f"{expected}\n"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"eps": 1.2}, "eps must be between 0 and 1, got 1.2"),
        ({"eps": np.linspace(0, 1, 20_000)}, "eps must hold at most 10000 values"),
        ({"window": 0}, "window must be at least 1, got 0"),
        ({"max_errors": 0}, "max_errors must be at least 1, got 0"),
        ({"max_frames": 1.5}, "max_frames must be an integer, got 1.5"),
        ({"max_seconds": float("nan")}, "max_seconds must be a finite number above 0, got nan"),
        ({"seed": -1}, "seed must be at least 0, got -1"),
        ({"workers": 0}, "workers must be at least 1, got 0"),
        (
            {"method": "guess"},
            "method must be one of monte-carlo, subset, rare, rare-only, got 'guess'",
        ),
        ({"resume": 3}, "resume must be a file name, got 3"),
        ({"scheduler": ""}, "scheduler must be an address"),
        ({"code": Ensemble(4, 8, 8)}, "N must be given"),
        ({"code": Ensemble(4, 6, 8, 100)}, "the nearest valid N is 99"),
        ({"code": Ensemble(4, 8, 10**4, 10**9)}, "L and N must give at most"),
        ({"code": Ensemble(4, 8, 8, 40, "truncated")}, "termination must be one of terminated, un"),
    ],
)
def test_bad_requests_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        simulate(**{"code": CODE, "eps": 0.45} | change)
