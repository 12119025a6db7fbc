"""A progress bar on standard error, shown only when asked for."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from scaling.console.standard_error import standard_error

Report = Callable[[float, str], None]
"""Takes the fraction of the work that is done, and a few words on its state."""

_FIRST_LINE_SECONDS = 1.0
_LOG_INTERVAL_SECONDS = 5.0
_NOTEBOOK_INTERVAL_SECONDS = 0.2
_BAR_WIDTH = 16


@contextmanager
def progress_bar(title: str, shown: bool) -> Iterator[Report]:
    """Yield a function to report to. In a log file, a line every few seconds replaces the bar."""
    if not shown:
        yield lambda fraction, state: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    console = Console(file=standard_error())
    if console.is_jupyter:
        yield from _notebook_line(title)
        return
    if not console.is_terminal:
        yield _log_lines(title)
        return
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=_BAR_WIDTH),
        TextColumn("{task.fields[state]}", markup=False),
    )
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=1.0, state="")
        yield lambda fraction, state: bar.update(task, completed=fraction, state=state)


def _notebook_line(title: str) -> Iterator[Report]:
    """One line that is written over, since rich's bar needs ipywidgets in a notebook."""
    stream, due, width = standard_error(), 0.0, 0

    def report(fraction: float, state: str) -> None:
        nonlocal due, width
        if time.monotonic() >= due:
            due = time.monotonic() + _NOTEBOOK_INTERVAL_SECONDS
            bar = "#" * round(fraction * _BAR_WIDTH)
            line = f"{title} [{bar:<{_BAR_WIDTH}}] {fraction:.0%} {state}"
            width = max(width, len(line))
            print(f"\r{line:<{width}}", end="", file=stream, flush=True)

    try:
        yield report
    finally:
        print(f"\r{'':<{width}}\r", end="", file=stream, flush=True)


def _log_lines(title: str) -> Report:
    due = time.monotonic() + _FIRST_LINE_SECONDS

    def report(fraction: float, state: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _LOG_INTERVAL_SECONDS
            print(f"{title}: {fraction:.0%} {state}", file=standard_error(), flush=True)

    return report
