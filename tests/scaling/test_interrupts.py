import contextlib
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from scaling import Ensemble, Interrupted, simulate
from scaling.console.interrupts import interruptible
from scaling.simulation import monte_carlo
from scaling.solving import cache

pytestmark = pytest.mark.usefixtures("ctrl_c_heard")


def press_unheard(*_):
    with contextlib.suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def test_ctrl_c_that_the_compiler_drops_still_stops_a_simulation(monkeypatch):
    monkeypatch.setattr(monte_carlo, "prepare", press_unheard)
    with pytest.raises(Interrupted) as stop:
        simulate(Ensemble(3, 6, 10, 100), 0.45, max_frames=1)
    assert stop.value.result.frames == 0
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_that_a_kernel_turns_into_another_error_still_stops_a_solve(tmp_path, monkeypatch):
    def solve():
        press_unheard()
        raise SystemError("returned a result with an exception set")

    monkeypatch.setenv("SCLDPC_CACHE", str(tmp_path))
    with pytest.raises(KeyboardInterrupt):
        cache.stored("table", solve)


def test_ctrl_c_in_a_finaliser_prints_no_traceback(monkeypatch):
    class Finalised:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    reported = []
    monkeypatch.setattr(sys, "unraisablehook", reported.append)
    with pytest.raises(KeyboardInterrupt), interruptible():
        Finalised()
    assert not reported and sys.unraisablehook == reported.append


def test_other_errors_pass_through_in_any_thread():
    def fail():
        with interruptible():
            raise LookupError

    with ThreadPoolExecutor(1) as pool:
        for call in (fail, pool.submit(fail).result):
            with pytest.raises(LookupError):
                call()


def test_the_command_does_not_wait_for_a_long_batch_after_ctrl_c():
    script = (
        "import _thread, signal, sys, threading\n"
        "from scaling.cli import main\n"
        "from scaling.simulation import monte_carlo\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "monte_carlo.prepare = lambda *_: None\n"
        "monte_carlo.run = lambda *_: (_thread.interrupt_main(), threading.Event().wait())\n"
        "sys.exit(main())\n"
    )
    line = "simulate --dv 3 --dc 6 -L 10 -N 100 --eps 0.45 --workers 1"
    done = subprocess.run(
        [sys.executable, "-c", script, *line.split()], capture_output=True, text=True
    )
    assert done.returncode == 130 and "interrupted" in done.stdout
