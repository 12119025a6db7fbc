"""Where batches run: on threads of this process, or on a Dask cluster."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

from numeric.decoders.decoder import Case
from numeric.errors import InputError
from scaling.simulation.memory import workers_that_fit
from scaling.simulation.methods import METHODS
from scaling.simulation.task import Record, Task

_DEFAULT_MEMORY_BYTES = 2**32


class LostBatch(Exception):
    """A batch did not come back, and may be started again. The argument says why."""


@dataclass(frozen=True)
class Workers:
    """`start(task, index, size, cases)` starts a batch; `count()` says how many run at once."""

    start: Callable[[Task, int, int, tuple[Case, ...]], Future[list[Record] | None]]
    count: Callable[[], int]
    collect: Callable[[Future[list[Record] | None]], list[Record] | None] = Future.result


def run_batch(
    task: Task,
    index: int,
    size: int,
    cases: tuple[Case, ...],
    cancelled: Callable[[], bool] = lambda: False,
) -> list[Record] | None:
    """A record for each case. They all have the task's decoder, unless the method shares limits."""
    return METHODS[task.method].run(task, index, size, cases, cancelled)


def local_threads(task: Task, asked: int | None) -> int:
    """No more than the cores that this process may use, nor than fit in its memory.

    Unless a number is asked for, they also fit in 4 GB together.
    """
    from numeric.graph import chain_positions

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    positions = chain_positions(task.code, task.decoder.window)
    each = METHODS[task.method].memory(task)
    fit = workers_that_fit(each)
    if fit < 1:
        raise InputError(
            f"L and N must give a graph that fits in the memory that this process may use, got "
            f"{positions} positions of N = {task.code.block_length()} bits, "
            f"which need {each / 1e6:,.0f} MB"
        )
    return int(min(cores or 1, fit, asked or max(_DEFAULT_MEMORY_BYTES // each, 1)))


@contextmanager
def local_workers(count: int) -> Iterator[Workers]:
    """Threads, since the kernels release the GIL: they need no main guard and no pickling."""
    ended = threading.Event()
    pool = ThreadPoolExecutor(count, thread_name_prefix="scldpc")
    run = partial(run_batch, cancelled=ended.is_set)
    try:
        yield Workers(lambda *batch: pool.submit(run, *batch), lambda: count)
    finally:
        ended.set()
        pool.shutdown(wait=False, cancel_futures=True)
