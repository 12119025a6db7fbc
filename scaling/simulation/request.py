"""`simulate`: checks the request, takes up a resume file, and runs the campaign."""

import os
from collections import defaultdict
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from numeric import arguments
from numeric.codes.ensemble import Ensemble, check_code
from numeric.decoders.decoder import Decoder
from scaling.console.interrupts import interruptible
from scaling.console.progress import progress_bar
from scaling.console.standard_error import warn
from scaling.erasure_rates import float_eps
from scaling.output.plot_file import PlotPath, plot_to
from scaling.simulation.campaign import run_campaign
from scaling.simulation.cluster import cluster_workers
from scaling.simulation.method import Limits, Task, method_named
from scaling.simulation.outcome import Interrupted, Simulation, assemble
from scaling.simulation.point import Point
from scaling.simulation.resume import Appender, Entry, checked_path, read_entries
from scaling.simulation.workers import MAX_WORKERS, local_threads, local_workers

MAX_POINTS = 10_000


def simulate(
    code: Ensemble,
    eps: Any,
    *,
    window: int | None = None,
    iterations: int | None = None,
    first_iterations: int | None = None,
    window_shape: str | None = None,
    max_errors: int | None = 100,
    max_frames: int | None = None,
    max_seconds: float | None = None,
    seed: int | None = None,
    workers: int | None = None,
    resume: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    method: str = "monte-carlo",
    progress: bool = False,
    plot: PlotPath = None,
) -> Simulation:
    """Measure FER, BER and BLER by decoding sampled codes, with unlimited iterations.

    Each ε stops at the first limit that it reaches. With a `seed`, and no `max_seconds`, the
    counts are the same for any `workers`, on a Dask `scheduler`, and after a `resume` from the
    file of that name. Ctrl-C raises `Interrupted`, whose `result` holds the counts so far. Any
    other error that ends the run has them in its `result` too.

    >>> counts = simulate(Ensemble(dv=4, dc=8, L=20, N=200), eps=0.45, seed=1)
    >>> counts.frames, counts.stopped, bool(counts.fer_low < counts.fer < counts.fer_high)
    (8192, 'errors', True)
    """
    from numeric.streams import chosen_seed

    finish = plot_to(plot)
    check_code(code)
    arguments.choice("termination", code.termination, ("terminated", "unterminated"))
    decoder = Decoder.checked(code, window, iterations, first_iterations, window_shape)
    if not (decoder.classic and isinstance(code, Ensemble) and not code.pattern):
        raise ValueError("simulate takes only an undoped Ensemble with unlimited iterations")
    given = float_eps(eps)
    distinct = tuple(dict.fromkeys(given.ravel().tolist()))
    if len(distinct) > MAX_POINTS:
        raise ValueError(f"eps must hold at most {MAX_POINTS} values, got {len(distinct)}")
    limits = Limits(
        None if max_errors is None else arguments.integer("max_errors", max_errors, 1),
        None if max_frames is None else arguments.integer("max_frames", max_frames, 1),
        None if max_seconds is None else arguments.positive("max_seconds", max_seconds),
    )
    if workers is not None:
        workers = arguments.integer("workers", workers, 1, MAX_WORKERS)
    path = None if resume is None else checked_path(resume)
    simulator = method_named(method)
    task = Task(code, decoder, method, chosen_seed(seed))
    task, saved = _take_up(path, task, distinct, any_seed=seed is None)
    points = [Point(task, point, limits, saved[point]) for point in distinct]

    def result() -> Simulation:
        return assemble(task, given, {point.eps: point.columns() for point in points})

    def end_early(word: str) -> Simulation:
        for point in points:
            point.stopped = point.stopped or word
        return result()

    started = False
    try:
        with ExitStack() as stack:
            report = stack.enter_context(progress_bar("simulate", progress))
            report(0, "preparing the decoder")
            with interruptible():
                simulator.prepare(task, distinct)
            pool = stack.enter_context(
                local_workers(local_threads(task, workers))
                if scheduler is None
                else cluster_workers(scheduler, workers)
            )
            save = stack.enter_context(closing(Appender(path))).append if path else _discard
            started = True
            run_campaign(task, points, limits, pool, save, report)
    except KeyboardInterrupt:
        raise Interrupted(end_early("interrupted")) from None
    except Exception as error:
        if started:
            error.result = so_far = end_early("failed")  # type: ignore[attr-defined]
            error.add_note(f"counted so far, and kept in this error's `result`:\n{so_far}")
        raise
    for doubt in dict.fromkeys(point.tally.warning() for point in points):
        if doubt:
            warn(doubt, stacklevel=2)
    return finish(result())


def _take_up(
    path: Path | None, task: Task, eps: tuple[float, ...], any_seed: bool
) -> tuple[Task, dict[float, list[Entry]]]:
    """The file's entries for each ε. With no seed given, the run goes on with the first found."""
    saved: dict[float, list[Entry]] = defaultdict(list)
    first, asked = None, set(eps)
    for entry in read_entries(path) if path and os.path.lexists(path) else ():
        found = entry.task
        alike = (found.code, found.decoder, found.method) == (task.code, task.decoder, task.method)
        if alike and entry.eps in asked and (any_seed or found.seed == task.seed):
            first = first or found
            saved[entry.eps].append(entry)
    return first or task, saved


def _discard(entries: list[Entry]) -> None:
    """Stands in for the resume file when there is none."""
