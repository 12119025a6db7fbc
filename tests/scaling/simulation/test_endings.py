"""Whatever ends a run, or fails around it, the counts reach the user."""

import io
import os
import signal
import subprocess
import sys
import tracemalloc
from concurrent.futures import Future
from types import SimpleNamespace

import psutil
import pytest

from numeric.decoders.decoder import FULL_BP
from numeric.decoders.sliced.frames import count_errors
from scaling import Ensemble, simulate
from scaling.cli import main
from scaling.console.progress import progress_bar
from scaling.simulation import memory, monte_carlo, workers
from scaling.simulation.campaign import run_campaign
from scaling.simulation.point import Point
from scaling.simulation.task import Limits, Task

CODE = Ensemble(4, 8, 8, 40)
TASK = Task(CODE, FULL_BP, "monte-carlo", 1)
LINE = "simulate --dv 4 --dc 8 -L 8 -N 40 --eps 0.3 --max-frames 1e5 --workers 1 --format csv"


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (MemoryError(), "out of memory"),
        (RuntimeError("can't start new thread"), "can't start new thread"),
        (OSError("input/output error"), "input/output error"),
    ],
)
def test_any_error_in_a_run_gives_one_line_and_the_counts(monkeypatch, capsys, error, cause):
    run = monte_carlo.run

    def fail_at_the_fourth(task, index, *rest):
        if index >= 3:
            raise error
        return run(task, index, *rest)

    monkeypatch.setattr(monte_carlo, "run", fail_at_the_fourth)
    assert main(LINE.split()) == 1
    out, err = capsys.readouterr()
    row = dict(zip(*(line.split(",") for line in out.splitlines()), strict=True))
    assert (row["frames"], row["stopped"]) == ("1536", "failed")
    (line,) = [line for line in err.splitlines() if not line.startswith("simulate:")]
    assert line.startswith("error: ") and cause in line


def test_a_batch_that_is_lost_every_time_ends_the_run():
    def start(*_):
        future = Future()
        future.set_exception(workers.LostBatch("its workers died"))
        return future

    points, pool = [Point(TASK, 0.4, Limits())], workers.Workers(start, lambda: 1)
    with pytest.raises(ConnectionError, match="batch 0 was lost 5 times: its workers died"):
        run_campaign(points, Limits(), pool, print, lambda *_: None)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("redirection", ["2>/dev/full", "2>&-"])
def test_a_terminated_command_prints_its_counts_though_standard_error_fails(redirection):
    script = (
        "import signal, sys\n"
        "from scaling.cli import main, say\n"
        "from scaling.simulation.point import Point\n"
        "receive = Point.receive\n"
        "def terminate(point, entry):\n"
        "    say('warning', 'unheard')\n"
        "    receive(point, entry)\n"
        "    signal.raise_signal(signal.SIGTERM)\n"
        "Point.receive = terminate\n"
        "sys.exit(main())\n"
    )
    command = ["sh", "-c", f'"$@" {redirection}', "sh", sys.executable, "-c", script, *LINE.split()]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    _, row = done.stdout.splitlines()
    assert done.returncode == 128 + signal.SIGTERM and ",512," in row and "interrupted" in row


class FullTerminal(io.StringIO):
    def isatty(self):
        return True

    def write(self, text):
        raise OSError("No space left on device")


def closed():
    stream = io.StringIO()
    stream.close()
    return stream


@pytest.mark.parametrize("stream", [FullTerminal(), closed(), None])
def test_progress_that_cannot_be_written_stops_nothing(monkeypatch, capsys, stream):
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr("scaling.console.progress._FIRST_LINE_SECONDS", 0)
    assert simulate(CODE, 0.3, max_frames=100, progress=True).frames == 100
    assert not capsys.readouterr().out


@pytest.mark.filterwarnings("error")
def test_a_notebook_shows_progress_without_ipywidgets(monkeypatch, capsys):
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with progress_bar("simulate", True) as report:
        report(0.5, "512 frames")
    assert "\rsimulate [########        ] 50% 512 frames" in capsys.readouterr().err


@pytest.mark.parametrize(("L", "N"), [(20_000, 2), (10_000, 10), (10, 10_000)])
def test_a_worker_takes_no_more_memory_than_the_formula(L, N):
    code = Ensemble(3, 6, L, N)
    monte_carlo.prepare(TASK)
    tracemalloc.start()
    count_errors(code, [0.3], FULL_BP, 1, [0])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < memory.worker_bytes(code, None) + 10**6


def test_memory_is_known_where_there_is_no_sysconf(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=3e8))
    monkeypatch.delattr(os, "sysconf", raising=False)
    assert memory.workers_that_fit(10**8) == 3


def test_threads_are_cut_to_the_cores_and_to_memory(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    assert [workers.local_threads(TASK, asked) for asked in (3, 128, None)] == [3, 8, 8]
    monkeypatch.setattr(memory, "_free_addresses", lambda: 3e9)
    assert (
        workers.local_threads(Task(Ensemble(3, 6, 10**6, 2), FULL_BP, "monte-carlo", 1), 128) == 2
    )
    with pytest.raises(ValueError, match=r"fits in the memory .* need 11,400 MB"):
        simulate(Ensemble(3, 6, 10**7, 2), 0.3)
