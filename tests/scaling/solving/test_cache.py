import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from scaling.solving import cache

VALUES = [0.1, 1 / 3, 5e-324]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SCLDPC_CACHE", str(tmp_path / "not" / "yet"))
    return tmp_path / "not" / "yet"


def was_solved(key="table"):
    """Fetch a table, check it, and say whether that took a solve."""
    solves = []
    table = cache.stored(key, lambda: solves.append(key) or {"x": np.array(VALUES)})
    assert table["x"].tolist() == VALUES
    return bool(solves)


def test_a_table_is_solved_once_and_kept_exactly_as_plain_data(folder):
    assert [was_solved(), was_solved(), was_solved("other")] == [True, False, True]
    assert json.loads((folder / "table.json").read_text())["columns"] == {"x": VALUES}
    assert sorted(path.name for path in folder.iterdir()) == ["other.json", "table.json"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: b"",
        lambda text: text[:-10],
        lambda text: b"\xff\x00" * 50,
        lambda text: b"[1, 2]",
        lambda text: b"{}",
        lambda text: b"[" * 100_000,
        lambda text: text.replace(b"0.1,", b"0.2,"),
    ],
    ids=["empty", "torn", "binary", "a list", "no keys", "nested", "one digit"],
)
def test_a_damaged_table_is_solved_again_and_mended(folder, damage):
    was_solved()
    (folder / "table.json").write_bytes(damage((folder / "table.json").read_bytes()))
    assert [was_solved(), was_solved()] == [True, False]


def test_a_table_under_another_ensembles_name_is_not_believed(folder):
    was_solved("other")
    (folder / "other.json").rename(folder / "table.json")
    assert was_solved()


def test_a_cache_that_cannot_be_made_costs_a_solve_each_time(folder):
    folder.parent.write_text("a file where the folder should be")
    assert [was_solved(), was_solved()] == [True, True]


def test_a_read_only_cache_is_still_read(folder, monkeypatch):
    def refuse(*_, **__):
        # File modes would not stop root, which tests in containers often run as.
        raise PermissionError("read-only file system")

    was_solved()
    monkeypatch.setattr("os.mkdir", refuse)
    assert [was_solved(), was_solved("other"), was_solved("other")] == [False, True, True]


def test_a_write_that_fails_halfway_leaves_nothing_behind(folder, monkeypatch):
    def fill_disk(path, text):
        path.write_bytes(text[:20].encode())
        raise OSError("no space left on device")

    monkeypatch.setattr(Path, "write_text", fill_disk)
    assert was_solved()
    assert not list(folder.iterdir())


def test_a_solver_that_fails_is_heard_and_leaves_no_table(folder):
    def fail():
        raise RuntimeError("did not converge")

    with pytest.raises(RuntimeError, match="did not converge"):
        cache.stored("table", fail)
    assert was_solved()


def test_two_processes_that_start_cold_at_once_both_get_the_table(folder):
    script = (
        "from scaling.solving.cache import stored\n"
        "def solve():\n"
        "    print('solving', flush=True)\n"
        "    input()\n"
        f"    return {{'x': {VALUES}}}\n"
        "print(stored('table', solve)['x'].tolist())\n"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    both = [subprocess.Popen([sys.executable, "-c", script], **pipes) for _ in range(2)]
    assert [process.stdout.readline() for process in both] == ["solving\n"] * 2
    for process in both:
        print(file=process.stdin, flush=True)
    assert [json.loads(process.communicate()[0]) for process in both] == [VALUES] * 2
    again = subprocess.check_output([sys.executable, "-c", script], input="\n", text=True)
    assert again == f"{VALUES}\n"
    assert [path.name for path in folder.iterdir()] == ["table.json"]


def test_only_an_edit_of_what_its_solver_imports_solves_a_table_again(folder, tmp_path):
    sources = {
        "__init__": "",
        "table": "def solve():\n    from made_up.solver import X\n    return {'x': X}\n",
        "solver": "from made_up.formula import X\nprint('solving')\n",
        "formula": "X = 1\n",
        "other": "X = 1\n",
    }
    script = (
        "from made_up import other, table\n"
        "from scaling.solving.cache import stored\n"
        "print(stored('table', table.solve)['x'])\n"
    )
    (tmp_path / "made_up").mkdir()

    def run(**edits):
        for name, text in edits.items():
            (tmp_path / "made_up" / f"{name}.py").write_text(text)
        command = [sys.executable, "-B", "-c", script]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert run(**sources) == ["solving", "1.0"]
    assert run(other="X = 2\n") == ["1.0"]
    assert run(formula="X = 3\n") == ["solving", "3.0"]
