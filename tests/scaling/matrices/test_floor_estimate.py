import csv
import io
from pathlib import Path

import numpy as np
import pytest

from numeric.matrices import floor_search, stopping_sets
from numeric.matrices.trials import Trials
from scaling import Ensemble, Interrupted, Matrix, inspect, parity_check_matrix, predict, simulate
from scaling.cli import main

IRA = Path(__file__).parents[4] / "shared" / "matrices" / "Peeling_PureIRA_2400_3000.alist"


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    """So that branch and bound ends before the sets that matter."""
    monkeypatch.setattr(stopping_sets, "_MOST_WORK", 1)
    monkeypatch.setattr(floor_search, "_TRIALS_FOR_A_BIT", 24)
    floor_search.found_sets.cache_clear()
    yield
    floor_search.found_sets.cache_clear()


@pytest.fixture
def code():
    return Matrix.read(Path(__file__).parents[2] / "compatibility/constructed/code.alist", 24)


@pytest.fixture
def ctrl_c_in_third_batch(monkeypatch):
    batch = Trials.batch

    def interrupted(self, largest):
        if self.count >= 64:
            raise KeyboardInterrupt
        return batch(self, largest)

    monkeypatch.setattr(Trials, "batch", interrupted)


@pytest.mark.parametrize(
    ("eps", "options"), [(0.22, {}), (0.15, {"window": 2, "window_shape": "square"})]
)
def test_the_estimate_meets_monte_carlo_where_the_bound_does_not(eps, options):
    code = Matrix(parity_check_matrix(Ensemble(3, 6, 4, 18), seed=1), 18)
    found = inspect(code, eps, **options)
    counted = simulate(code, eps, max_errors=100, max_frames=10**6, seed=1, workers=1, **options)
    assert found.floor_fer < counted.fer / 3
    assert 1 / 1.5 < found.floor_fer_estimate / counted.fer < 1.5
    assert bool(found.decoder_set_counts) == bool(options)


def test_auto_has_the_estimate_for_its_decoder(monkeypatch, code):
    monkeypatch.setattr(floor_search, "_WORK", 5 * 10**7)
    row = predict(code, 0.01, window=3, model="auto", max_seconds=1e-3)
    assert row.floor_fer == inspect(code, 0.01, window=3).floor_fer_estimate <= row.total_fer
    assert row.floor_fer > 100 * inspect(code, 0.01).floor_fer_estimate


def test_where_nothing_is_found_it_says_how_far_it_looked(monkeypatch):
    monkeypatch.setattr(floor_search, "_WORK", 10**7)
    repetition = Matrix(np.eye(199, 200, dtype=int) + np.eye(199, 200, 1, dtype=int))
    found = inspect(repetition, 0.1)
    assert found.floor_fer_estimate is None and found.searched_to == 128
    assert "no set was found" in found.notes and "up to 128 bits" in str(found)


def test_ctrl_c_gives_what_was_found(code, ctrl_c_in_third_batch, capsys):
    with pytest.raises(Interrupted) as stop:
        inspect(code, 0.1, max_seconds=1e6)
    assert stop.value.result.trials == 64
    assert main(["inspect", code.file, "--eps", "0.1", "--format", "csv"]) == 130
    (row,) = csv.DictReader(io.StringIO(capsys.readouterr().out))
    assert float(row["floor_fer_estimate"]) == pytest.approx(stop.value.result.floor_fer_estimate)
    with pytest.raises(Interrupted) as auto:
        predict(code, 0.1, model="auto", max_seconds=1e-3)
    assert auto.value.result.floor_fer == stop.value.result.floor_fer_estimate


def test_max_seconds_takes_the_place_of_the_fixed_work(monkeypatch, code):
    monkeypatch.setattr(floor_search, "_WORK", 1)
    monkeypatch.setattr(floor_search, "monotonic", iter(range(100)).__next__)
    assert inspect(code, max_seconds=5).trials == 5 * inspect(code).trials


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"max_seconds": 0}, "max_seconds must be"),
        ({"seed": -1}, "seed must be"),
        ({"window": 3}, "needs N"),
        ({"window_shape": "square"}, "needs a window"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        inspect(Matrix([[1, 1, 0], [0, 1, 1]]), **options)


@pytest.mark.skipif(not IRA.exists(), reason="needs the public matrices in ../shared")
def test_it_finds_the_98_lightest_codewords_of_a_published_code():
    found = inspect(IRA, 0.1)
    assert found.codeword_counts.startswith("13:98,") and found.floor_fer_estimate >= 9.8e-12
