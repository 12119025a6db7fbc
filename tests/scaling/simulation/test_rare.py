import _thread
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from numeric.decoders.decoder import FULL_BP, Decoder
from numeric.errors import InputError
from numeric.peeling import flood
from scaling import Ensemble, Interrupted, Matrix, Protograph, compare, predict, simulate
from scaling.cli import main
from scaling.simulation.point import Point
from scaling.simulation.rare_tally import Tally
from scaling.simulation.task import Limits, Task

SQUARE = {"window": 7, "iterations": 4, "first_iterations": 8, "window_shape": "square"}
RATES = [way + unit for way in ("", "raw_", "waterfall_") for unit in ("fer", "ber", "bler")]
SMALL = Ensemble(4, 8, 8, 60)


def rare(code, eps, errors=100, **options):
    options = {"method": "rare-only", "seed": 1, "workers": 1} | options
    return simulate(code, eps, max_errors=errors, **options)


def cells(result):
    return [{name: row[name] for name in row if name != "seconds"} for row in result]


@pytest.mark.parametrize(
    ("code", "eps", "decoder", "frames"),
    [
        (Ensemble(3, 6, 10, 60), 0.41, {}, 10**6),
        (Ensemble(4, 8, 10, 60), 0.34, SQUARE, 10**6),
        (Ensemble(4, 8, 12, 40, doping="5,6:0.5"), 0.39, {"window": 7}, 10**6),
        (Ensemble(3, 6, 8, 60, "unterminated"), 0.35, {"window": 7}, 10**6),
        (Protograph("2 1|1 2", 10, 80), 0.39, {"iterations": 24}, 10**6),
        (Protograph("1 1 2;1 0 1|1 1 0;0 1 1", 8, 60, punctured=[2]), 0.3, {"window": 5}, 10**6),
        (Ensemble(4, 8, 240, 60), 0.35, {"window": 7}, 10**5),
        (Ensemble(4, 8, 200, 60), 0.35, SQUARE | {"iterations": 8, "first_iterations": 3}, 10**5),
    ],
    ids=["full", "square", "doped", "endless", "limited", "punctured", "long", "long, poor start"],
)
def test_every_rate_is_monte_carlos(code, eps, decoder, frames):
    counted = simulate(code, eps, max_errors=None, max_frames=frames, seed=2, **decoder)
    with warnings.catch_warnings(action="ignore"):
        found = rare(code, eps, 150, workers=2, **decoder)
    assert counted.waterfall_frame_errors >= 100
    for name in RATES:
        assert getattr(found, name) == pytest.approx(getattr(counted, name), rel=0.3), name


def test_a_deep_floor_is_that_of_the_closed_forms():
    code = Ensemble(4, 8, 12, 1000)
    found, law = rare(code, 0.05, 200), predict(code, 0.05)
    assert found.flags == "waterfall-bound" and found.waterfall_fer_high < 1e-15
    assert law.floor_fer < 1e-12
    for name in RATES[:6]:
        floor = getattr(
            law, name.replace("raw_", "raw_floor_") if "raw" in name else "floor_" + name
        )
        assert getattr(found, name) == pytest.approx(floor, rel=0.2), name


def test_a_deep_waterfall_is_that_of_subset_simulation():
    code = Ensemble(4, 8, 10, 120)
    found, subset = rare(code, 0.37, 40), rare(code, 0.37, 40, method="subset")
    assert subset.fer < 1e-9 < 1e-7 < found.fer
    assert found.waterfall_fer == pytest.approx(subset.fer, rel=0.6)


@pytest.mark.parametrize("decoder", [{}, {"window": 3, "iterations": 2, "window_shape": "square"}])
def test_a_small_matrix_has_the_rates_of_all_its_erasure_patterns(decoder):
    H = np.kron(np.eye(5, 4), [[1, 1, 0], [0, 1, 1]]) + np.kron(
        np.eye(5, 4, -1), [[1, 0, 1], [1, 1, 0]]
    )
    matrix, eps = Matrix(H.astype(int), N=3), np.array([1e-4, 0.1])
    how, exact = Decoder.checked(matrix, **decoder), np.zeros((2, 2))
    for pattern in product((0, 1), repeat=12):
        lost, k = (
            len(flood(matrix, np.flatnonzero(pattern).tolist(), how).erased_bits),
            sum(pattern),
        )
        exact += np.outer([lost > 0, lost / 12], eps**k * (1 - eps) ** (12 - k))
    found = rare(matrix, eps, **decoder)
    assert np.array([found.fer, found.ber]) == pytest.approx(exact, rel=0.05)


def test_it_counts_where_that_is_quicker_and_says_so():
    found = rare(SMALL, [0, 0.3, 0.5], 30, method="rare")
    assert found.source.tolist() == ["monte-carlo", "rare", "monte-carlo"]
    counted = simulate(SMALL, 0.5, max_errors=None, max_frames=int(found.frames[2]), seed=1)
    assert (found.fer[0], found.fer[2], found.ber_high[2]) == (0, counted.fer, counted.ber_high)
    assert "source" in str(found) and "source" not in str(counted)


def test_a_seed_gives_the_same_rows_for_any_workers_other_eps_and_after_a_resume(tmp_path):
    how = {"resume": tmp_path / "run.txt"} | SQUARE
    rare(SMALL, [0.34, 0.36], max_frames=1, **how)
    resumed = rare(SMALL, [0.34, 0.36], 10, **how)
    assert cells(resumed) == cells(rare(SMALL, [0.34, 0.36], 10, workers=2, **SQUARE))
    assert cells(resumed)[:1] == cells(rare(SMALL, 0.34, 10, **SQUARE))
    assert resumed.fer[0] != rare(SMALL, 0.34, max_frames=1, seed=2, **SQUARE).fer


@pytest.mark.usefixtures("ctrl_c_heard")
def test_ctrl_c_gives_the_estimate_so_far_and_keeps_its_runs(monkeypatch, tmp_path):
    receive, path = Point.receive, tmp_path / "run.txt"

    def press_ctrl_c(point, entry):
        receive(point, entry)
        if point.batches == 3:
            _thread.interrupt_main()

    monkeypatch.setattr(Point, "receive", press_ctrl_c)
    with pytest.raises(Interrupted) as caught:
        rare(SMALL, 0.38, None, resume=path)
    so_far = caught.value.result
    assert so_far.stopped == "interrupted" and 0 < so_far.fer_low < so_far.fer < so_far.fer_high
    assert len(path.read_text().splitlines()) > so_far.runs >= 3


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_compare_reads_its_tables_as_totals(form, capsys, tmp_path):
    words = "simulate --dv 4 --dc 8 -L 8 -N 60 --eps 0.3,0.5 --method rare --seed 1 --max-errors 5"
    assert main([*words.split(), "--format", form]) == 0
    (path := tmp_path / "rows").write_text(capsys.readouterr().out)
    rows, found = list(compare(path, model="paper")), rare(SMALL, [0.3, 0.5], 5, method="rare")
    assert [row["counted"] for row in rows] == ["total", "total"]
    assert [row["simulated_fer"] for row in rows] == pytest.approx(found.fer, rel=1e-3)


def test_a_stored_resume_file_opens():
    rows = list(compare(Path(__file__).with_name("rare.resume"), model="paper"))
    assert [row["eps"] for row in rows] == [0.3, 0.5]
    assert 1e-6 < rows[0]["simulated_fer"] < 1e-4 < 0.1 < rows[1]["simulated_fer"]


def test_subset_says_that_it_may_miss_a_limited_decoders_small_failures():
    with pytest.warns(RuntimeWarning, match="method rare counts them"):
        assert "small-unseen" in rare(SMALL, 0.3, 1, method="subset", **SQUARE).flags


def test_a_misspelt_method_is_refused_with_the_choices():
    with pytest.raises(InputError, match="rare-only"):
        rare(SMALL, 0.3, method="rarer")


def tally_of(*records):
    tally = Tally(Task(SMALL, FULL_BP, "rare", 1), 0.3)
    for fer, large, more in records:
        rates = [[fer, fer / 100, fer / 8]] * 2 + [[large, large / 200, large / 8]]
        tally.add({"rates": rates, "dropped": 0, "frames": 9, "acceptance": 0.3} | more)
    return tally


@pytest.mark.parametrize(
    ("records", "flag"),
    [
        ([(1e-6, 1e-9, {})] * 8, ""),
        ([(1e-6, 1e-9, {})] * 3, "few-runs"),
        ([(1e-6, 1e-9, {})] * 7 + [(1e-3, 1e-9, {})], "poor-mixing"),
        ([(1e-6, 1e-9, {"acceptance": 0.01})] * 8, "poor-mixing"),
        ([(1e-6, 1e-12, {})] * 7 + [(1e-6, 1e-9, {})], "waterfall-unsure"),
        ([(1e-6, 0, {"dropped": 1e-15})] * 8, "waterfall-bound"),
        ([(0, 0, {"dropped": 1e-30})] * 8, "out-of-reach"),
        ([(1e-6, 1e-9, {"unlisted": 1e-6})] * 8, "floor-unseen"),
        ([(1e-6, 1e-9, {"halves": [1e-8, 3e-8]})] * 8, "unsteady"),
        ([(1e-6, 1e-9, {"halves": [1e-8, 1.2e-8]})] * 8, ""),
    ],
)
def test_it_says_why_it_cannot_vouch_for_a_row(records, flag):
    tally = tally_of(*records)
    assert tally.columns()["flags"] == flag
    assert bool(tally.warning()) == (flag not in ("", "waterfall-bound"))


def test_a_point_waits_for_its_waterfall_and_allows_for_what_was_left_out():
    tally = tally_of(*[(1e-6, large, {"unlisted": 1e-7}) for large in (1e-9, 3e-9) * 4])
    assert tally.stop(Limits(errors=10)) == "errors" and tally.stop(Limits(errors=100)) is None
    assert tally.columns()["fer_high"] == pytest.approx(1.1e-6)
    with pytest.raises(ValueError, match="negative"):
        tally_of((-1e-6, 0, {}))
