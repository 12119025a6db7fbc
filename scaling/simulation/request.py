"""`simulate`: checks the request, takes up a resume file, and runs the campaign."""

import os
from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from numeric import arguments
from numeric.channels.channel import Channel
from numeric.channels.erasure import ERASURE
from numeric.codes.code import Code, CoupledCode, check_code
from numeric.codes.ending import ENDINGS
from numeric.decoders.decoder import Case, Decoder, checked_decoders
from numeric.errors import InputError
from scaling.console.interrupts import interruptible
from scaling.console.progress import progress_bar
from scaling.console.standard_error import warn
from scaling.erasure_rates import float_eps
from scaling.output.plot_file import PlotPath, plot_to
from scaling.simulation.campaign import run_campaign
from scaling.simulation.cluster import cluster_workers
from scaling.simulation.methods import METHODS, OFFERED
from scaling.simulation.outcome import Interrupted, Simulation, assemble
from scaling.simulation.point import Point
from scaling.simulation.resume import Appender, Entry, checked_path, read_entries
from scaling.simulation.task import MAX_WORKERS, Limits, Task
from scaling.simulation.workers import local_threads, local_workers

MAX_POINTS = 10_000

_DECODABLE = [name for name, ending in ENDINGS.items() if not ending.cut]


def simulate(
    code: Code,
    eps: ArrayLike,
    *,
    window: int | None = None,
    iterations: int | Iterable[int] | None = None,
    first_iterations: int | None = None,
    window_shape: str | None = None,
    channel: Channel = ERASURE,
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
    """Measure FER, BER and BLER by decoding sampled codes, or one matrix.

    Each point stops at the first limit that it reaches. With a `seed`, and no `max_seconds`, the
    counts are the same for any `workers`, on a Dask `scheduler`, and after a `resume`.

    Args:
        code: An `Ensemble`, a `Protograph` or a `Matrix`.
        eps: The erasure rate, or an array of them; on another channel, its level.
        window: W, in check positions. None is full BP.
        iterations: A limit on flooding iterations: in all, or for each slide of a window. A list
            gives arrays with a first axis for the limits.
        first_iterations: The limit in the first window, if it is not `iterations`.
        window_shape: "extended", or "square", in which the bits behind the window are final.
        channel: What the frames are sent over: by default, the erasure channel.
        max_errors: The frame errors that end a point. None is no limit.
        max_frames: The frames that end a point.
        max_seconds: The time that all the points share.
        seed: Fixes the graphs and the erasures. Without it, one is drawn and reported.
        workers: How many threads run batches. By default one for each core.
        resume: A file that records each batch, and from which the run goes on.
        scheduler: The address of a Dask scheduler to run on.
        method: "monte-carlo"; "rare", which gives the same rates at any depth, and uses Monte Carlo
            where that is quicker; "rare-only", which does not; or "subset", for large failures.
        progress: Whether to show progress on the standard error stream.
        plot: A file to draw the rates in.

    Raises:
        Interrupted: On Ctrl-C. Its `result` holds the counts so far, as does that of any other
            error that ends the run.

    Examples:
        >>> from scaling import Ensemble
        >>> code = Ensemble(dv=4, dc=8, L=20, N=200)
        >>> counts = simulate(code, eps=0.45, seed=1)
        >>> counts.frames, counts.stopped, bool(counts.fer_low < counts.fer < counts.fer_high)
        (8192, 'errors', True)
        >>> simulate(code, eps=[0.43, 0.44, 0.45], iterations=[30, 40], seed=1).fer.shape
        (2, 3)
    """
    finish = plot_to(plot)
    check_code(code)
    if not isinstance(channel, Channel):
        raise InputError(f"channel must be a Channel, got {channel!r}")
    if plot is not None and channel != ERASURE:
        raise InputError(f"plot draws rates against eps only: leave it out for {channel}")
    if isinstance(code, CoupledCode):
        arguments.choice("termination", code.termination, _DECODABLE)
    decoders = checked_decoders(code, window, iterations, first_iterations, window_shape)
    each = (decoders,) if isinstance(decoders, Decoder) else tuple(dict.fromkeys(decoders))
    given = float_eps(eps)
    distinct = tuple(dict.fromkeys(given.ravel().tolist()))
    if len(distinct) > MAX_POINTS:
        raise InputError(f"eps must hold at most {MAX_POINTS} values, got {len(distinct)}")
    if len(each) * len(distinct) > MAX_POINTS:
        raise InputError(
            f"iterations and eps must give at most {MAX_POINTS} points, "
            f"got {len(each)} limits at each of {len(distinct)} eps"
        )
    limits = Limits(
        None if max_errors is None else arguments.integer("max_errors", max_errors, 1),
        None if max_frames is None else arguments.integer("max_frames", max_frames, 1),
        None if max_seconds is None else arguments.positive("max_seconds", max_seconds),
    )
    if workers is not None:
        workers = arguments.integer("workers", workers, 1, MAX_WORKERS)
    path = None if resume is None else checked_path(resume)
    simulator = METHODS[arguments.choice("method", method, OFFERED)]
    cases = [(decoder, point) for decoder in each for point in distinct]
    task = Task(code, each[0], method, arguments.seed(seed), channel)
    task, saved = _take_up(path, task, set(cases), any_seed=seed is None)
    points = [Point(replace(task, decoder=d), e, limits, saved[d, e]) for d, e in cases]

    def result() -> Simulation:
        rows = {case: point.columns() for case, point in zip(cases, points, strict=True)}
        return assemble(task, decoders, given, rows)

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
                for decoder in each:
                    simulator.prepare(replace(task, decoder=decoder))
            pool = stack.enter_context(
                local_workers(local_threads(task, workers))
                if scheduler is None
                else cluster_workers(scheduler, workers)
            )
            save = stack.enter_context(closing(Appender(path))).append if path else lambda _: None
            started = True
            run_campaign(points, limits, pool, save, report)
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
    path: Path | None, task: Task, cases: set[Case], any_seed: bool
) -> tuple[Task, dict[Case, list[Entry]]]:
    """The file's entries for each case. With no seed given, the run goes on with the first's."""
    saved: dict[Case, list[Entry]] = defaultdict(list)
    for entry in read_entries(path, task) if path and os.path.lexists(path) else ():
        found, case = entry.task, (entry.task.decoder, entry.level)
        alike = case in cases and replace(found, decoder=task.decoder, seed=task.seed) == task
        if alike and (any_seed or found.seed == task.seed):
            task = task if saved else replace(task, seed=found.seed)
            saved[case].append(entry)
    return task, saved
