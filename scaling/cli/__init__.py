"""The `scldpc` command: runs one subcommand, and turns what goes wrong into one line."""

import contextlib
import gc
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Sequence
from types import FrameType

import typer

from numeric.errors import ConvergenceError, InputError
from scaling.cli.commands import app
from scaling.cli.output import notes_on_a_terminal, say
from scaling.console.interrupts import interruptible

FAILED, BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    owns_process = arguments is None
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    for stream in (sys.stdout, sys.stderr):
        # A terminal without Greek letters should show escapes, not a traceback.
        with contextlib.suppress(AttributeError, ValueError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    if not owns_process:
        return _status_of(arguments)

    signalled = _take_over_process()
    status = _status_of(arguments)
    if status == INTERRUPTED and signalled:
        say("error", f"ended by {signalled[0].name}")
        status = 128 + signalled[0]
    _flush_or_discard()
    working = any(thread.name.startswith("scldpc") for thread in threading.enumerate())
    if status >= INTERRUPTED or (status and working):
        # A normal exit would wait for the workers, and one batch of a long code takes minutes.
        os._exit(status)
    # Collecting SymPy's objects at exit would take a fifth of a cached prediction's time.
    gc.freeze()
    return status


def _take_over_process() -> list[signal.Signals]:
    """Make a request to end act as Ctrl-C does. The list gets the signals that arrive."""
    signalled: list[signal.Signals] = []

    def end(number: int, frame: FrameType | None) -> None:
        signalled.append(signal.Signals(number))
        ctrl_c = signal.getsignal(signal.SIGINT)
        (ctrl_c if callable(ctrl_c) else signal.default_int_handler)(signal.SIGINT, frame)

    # What `kill`, a closed terminal and a job's time limit send. `nohup` has one ignored.
    for name in ("SIGTERM", "SIGHUP", "SIGXCPU"):
        with contextlib.suppress(AttributeError, ValueError):
            if signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
                signal.signal(getattr(signal, name), end)
    if sys.stderr is None:
        # Otherwise the next file to be opened, such as a resume file, would get its messages.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    return signalled


def _status_of(arguments: list[str]) -> int:
    try:
        with warnings.catch_warnings(), notes_on_a_terminal(), interruptible():
            warnings.showwarning = lambda message, *_, **__: say("warning", str(message))
            return _run(arguments)
    except InputError as error:
        say("error", str(error))
        return BAD_INPUT
    except ConvergenceError as error:
        say("error", str(error))
        return FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return BROKEN_PIPE
    except (OSError, MemoryError) as error:
        say("error", str(error) or "out of memory")
        return FAILED
    except Exception as error:
        what = f"{type(error).__name__}: {error}"
        place = traceback.extract_tb(error.__traceback__)[-1]
        what += f" ({os.path.basename(place.filename)}, line {place.lineno})"
        early = "the run ended early: " * hasattr(error, "result")
        say("error", f"{early}internal error, a fault of the program and not of the input: {what}")
        return FAILED


def _run(arguments: list[str]) -> int:
    command = typer.main.get_command(app)
    try:
        with command.make_context("scldpc", arguments) as context:
            return command.invoke(context) or 0
    except typer.Exit as stop:
        return stop.exit_code
    except Exception as error:
        # The parser's errors have no public base class that all versions of typer share.
        if hasattr(error, "format_message"):
            raise InputError(error.format_message()) from None
        raise


def _flush_or_discard() -> None:
    """Python flushes both streams at exit, which would fail again and change the exit status."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            try:
                stream.flush()
            except OSError:
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
