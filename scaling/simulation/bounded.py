"""A simulation for callers that must not pass their time, and may come back for more."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scaling.console.progress import Report
from scaling.simulation.campaign import run_campaign
from scaling.simulation.outcome import Interrupted, Simulation, assemble
from scaling.simulation.point import Point
from scaling.simulation.resume import Entry
from scaling.simulation.task import Limits, Task
from scaling.simulation.workers import local_threads, local_workers


def measure(
    task: Task,
    levels: Sequence[float],
    limits: Limits,
    workers: int | None,
    report: Report,
    kept: list[Entry],
) -> Simulation:
    """As `simulate`, but it gives no warning and ends on time, with NaN where nothing is counted.

    The run goes on from the entries of this task in `kept`, and adds its own to them. Call the
    method's `prepare` first, or its compiling takes from the time.
    """
    deadline = time.monotonic() + (limits.seconds or math.inf)
    points = {level: Point(task, level, limits) for level in levels}
    for entry in kept:
        if entry.task == task and entry.level in points and not points[entry.level].stopped:
            points[entry.level].receive(entry)

    def result() -> Simulation:
        rows = {(task.decoder, level): point.columns() for level, point in points.items()}
        return assemble(task, task.decoder, np.array(levels, float), rows)

    threads = local_threads(task, workers)
    try:
        with local_workers(threads) as pool:
            # Without workers, a campaign does not wait for each point's first batch.
            pool = replace(pool, count=lambda: threads if time.monotonic() < deadline else 0)
            run_campaign(list(points.values()), limits, pool, kept.extend, report)
    except KeyboardInterrupt:
        for point in points.values():
            point.stopped = point.stopped or "interrupted"
        raise Interrupted(result()) from None
    return result()
