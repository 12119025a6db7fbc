import errno
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from scaling import Ensemble, simulate
from scaling.simulation import monte_carlo
from scaling.simulation.recorded import results_of
from scaling.simulation.resume import read_entries

CODE = Ensemble(dv=4, dc=8, L=8, N=40)
SAMPLE = Path(__file__).parent / "format-1.resume"
FRAMES = 20 * 512


def run(resume=None, **options):
    defaults = {"eps": 0.45, "seed": 1, "workers": 1, "max_errors": None, "max_frames": FRAMES}
    return simulate(CODE, resume=resume, **defaults | options)


def counts(result):
    return pd.DataFrame(result).drop(columns=["seconds", "stopped"]).to_dict()


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.resume"


@pytest.fixture
def batches_run(monkeypatch):
    numbers, real = [], monte_carlo.run

    def spy(task, index, *rest):
        numbers.append(index)
        return real(task, index, *rest)

    monkeypatch.setattr(monte_carlo, "run", spy)
    return numbers


def test_the_sample_of_format_1_is_read_and_its_seed_still_gives_its_counts(file, batches_run):
    file.write_bytes(SAMPLE.read_bytes())
    options = {"eps": [0.45, 0.5], "window": 5, "max_errors": 2}
    resumed = run(file, **options)
    assert batches_run == []
    assert counts(resumed) == counts(run(**options)) == counts(*results_of(read_entries(SAMPLE)))


def test_raising_max_errors_goes_on_from_what_is_there(file, batches_run):
    options = {"eps": [0.4, 0.45], "max_frames": None}
    expected = run(max_errors=300, **options)
    first = run(file, max_errors=50, **options)
    batches_run.clear()
    assert counts(run(file, max_errors=300, **options)) == counts(expected)
    assert min(batches_run) >= 16
    assert counts(run(file, max_errors=50, **options)) == counts(first)


def test_raising_max_frames_from_a_part_of_a_graph_gives_a_fresh_runs_counts(file):
    for frames in (100, 9000, FRAMES):
        assert counts(run(file, max_frames=frames)) == counts(run(max_frames=frames))
    assert counts(*results_of(read_entries(file))) == counts(run())


def test_without_a_seed_the_files_seed_is_taken_up(file):
    first = run(file, seed=None, max_frames=9216)
    assert counts(run(file, seed=None)) == counts(run(seed=first.seed))


def test_a_file_torn_anywhere_loses_only_the_torn_batch(file, batches_run):
    expected = counts(run(file))
    whole = file.read_bytes()
    last_line = whole.rindex(b"\n", 0, -1) + 1
    for cut, again in ((-1, 0), (-2, 1), (-90, 1), (last_line + 1, 1), (30, 20), (9, 20), (0, 20)):
        file.write_bytes(whole[:cut])
        batches_run.clear()
        assert counts(run(file)) == expected and len(batches_run) == again
        assert counts(*results_of(read_entries(file))) == expected


@pytest.mark.parametrize("cut", [None, -1, -40, 5, 30])
def test_a_file_joined_with_itself_counts_nothing_twice(file, batches_run, cut):
    expected = counts(run(file))
    file.write_bytes(file.read_bytes()[:cut] + file.read_bytes())
    batches_run.clear()
    assert (
        counts(run(file)) == counts(*results_of(read_entries(file))) == expected and not batches_run
    )


def test_runs_with_different_seeds_add_up_unless_a_seed_is_given(file, tmp_path, batches_run):
    other = tmp_path / "other"
    one, two, windowed = run(file), run(other, seed=2), run(other, window=4)
    file.write_bytes(file.read_bytes() + other.read_bytes() + file.read_bytes())
    batches_run.clear()
    both = run(file, seed=None)
    assert (both.frames, both.bit_errors) == (2 * FRAMES, one.bit_errors + two.bit_errors)
    assert counts(run(file, seed=2)) == counts(two) and not batches_run
    assert list(map(counts, results_of(read_entries(file)))) == [counts(both), counts(windowed)]
    more = run(file, seed=None, max_frames=2 * FRAMES + 1024)
    assert more.bit_errors == run(max_frames=FRAMES + 1024).bit_errors + two.bit_errors


@pytest.mark.parametrize(
    "damage",
    [
        {"frames": 0},
        {"frames": "many"},
        {"errors": [1, 2]},
        {"errors": [[600] * 3] * 3},
        {"errors": [[10**30] * 3] * 3},
        {"squares": None},
    ],
)
def test_a_damaged_line_is_run_again(file, batches_run, damage):
    expected = counts(run(file))
    lines = file.read_bytes().splitlines(keepends=True)
    entry = json.loads(lines[3])
    entry["record"] |= damage
    lines[3:4] = json.dumps(entry).encode() + b"\n", b"\0\xff\n", b"[1]\n", b"[" * 10**5 + b"\n"
    file.write_bytes(b"".join(lines))
    batches_run.clear()
    assert counts(run(file)) == expected and batches_run == [entry["batch"]]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (b"eps,fer\n0.45,0.1\n", "another kind"),
        (b"\x89PNG\r\n", "another kind"),
        (b"# my notes\n", "another kind"),
        (b"# scldpc resume file, format 3\n", "its format is '3'"),
    ],
)
def test_a_file_of_another_kind_is_refused_and_left_untouched(file, content, reason):
    file.write_bytes(content)
    with pytest.raises(ValueError, match=reason):
        run(file)
    assert file.read_bytes() == content


def test_a_path_that_cannot_be_a_file_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "missing" / "run"):
        with pytest.raises(ValueError, match="resume must be a resume file"):
            run(path)


@pytest.mark.parametrize("room_returns", [False, True])
def test_a_full_disk_costs_no_count(file, monkeypatch, room_returns):
    write, refusals = os.write, []

    def fill_disk(descriptor, data):
        room = 1000 - os.fstat(descriptor).st_size
        if room_returns and len(refusals) > 2:
            return write(descriptor, data)
        if room <= 0:
            refusals.append(data)
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, data[:room])

    with monkeypatch.context() as patch, pytest.warns(RuntimeWarning, match="No space") as caught:
        patch.setattr(os, "write", fill_disk)
        result = run(file)
    assert counts(result) == counts(run()) and len(caught) == 1
    assert (results_of(read_entries(file))[0].frames == FRAMES) == room_returns
    assert counts(run(file)) == counts(*results_of(read_entries(file))) == counts(result)


def test_a_run_that_is_killed_loses_no_finished_batch(file, batches_run):
    script = (
        "import sys; from scaling import Ensemble, simulate; simulate(Ensemble(4, 8, 8, 40), 0.45,"
        " max_errors=None, max_frames=10**8, seed=1, workers=2, resume=sys.argv[1])"
    )
    with subprocess.Popen([sys.executable, "-c", script, file]) as process:
        while process.poll() is None and (not file.exists() or file.stat().st_size < 10_000):
            time.sleep(0.01)
        process.kill()
    saved = {json.loads(line)["batch"] for line in file.read_text().split("\n")[1:-1]}
    frames = 2 * results_of(read_entries(file))[0].frames[0]
    resumed = run(file, max_frames=frames)
    assert len(saved) > 20 and saved.isdisjoint(batches_run)
    assert counts(resumed) == counts(run(max_frames=frames))
