"""A simulation for callers that add the error floor themselves, and must not pass their time."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from scaling.console.progress import Report
from scaling.simulation import subset
from scaling.simulation.campaign import run_campaign
from scaling.simulation.outcome import Interrupted, Simulation, assemble
from scaling.simulation.point import Point
from scaling.simulation.resume import Entry
from scaling.simulation.task import Limits, Task
from scaling.simulation.workers import local_threads, local_workers

_NEGLIGIBLE = 1e-3  # of the floor


def measure(
    task: Task,
    levels: Sequence[float],
    limits: Limits,
    workers: int | None = None,
    report: Report = lambda fraction, state: None,
    floors: Mapping[float, float] | None = None,
    kept: list[Entry] | None = None,
) -> Simulation:
    """As `simulate`, but it gives no warning and ends on time, with NaN where nothing is counted.

    `floors` has, for each level, the FER that the caller will add to subset simulation's. A point
    then stops when the sum is precise enough. Where the floor is nearly all of the sum, or the rate
    is out of reach, the row is a bound from a higher level: rates of 0, and the flag `negligible`.
    The run goes on from the entries of this task in `kept`, and adds its own to them. Call the
    method's `prepare` first, or its compiling takes from the time.
    """
    floors, kept = floors or {}, [] if kept is None else kept
    deadline = time.monotonic() + (limits.seconds or math.inf)
    stand_ins = {point: point for point in levels}
    if task.method == subset.BEYOND_FLOOR:
        report(0, "finding the rungs")
        stand_ins = {
            point: _stand_in(task, point, floors.get(point, 0), deadline) for point in levels
        }
    if limits.seconds is not None:
        limits = replace(limits, seconds=max(deadline - time.monotonic(), 1e-9))

    points = {at: Point(task, at, limits) for at in stand_ins.values()}
    for at, point in points.items():
        if isinstance(point.tally, subset.Tally):
            point.tally.floor = min(floors.get(e, 0.0) for e in levels if stand_ins[e] == at)
    for entry in kept:
        if entry.task == task and entry.level in points and not points[entry.level].stopped:
            points[entry.level].receive(entry)
    threads = local_threads(task, workers)
    try:
        with local_workers(threads) as pool:
            # Without workers, a campaign does not wait for each point's first batch.
            pool = replace(pool, count=lambda: threads if time.monotonic() < deadline else 0)
            run_campaign(list(points.values()), limits, pool, kept.extend, report)
    except KeyboardInterrupt:
        for point in points.values():
            point.stopped = point.stopped or "interrupted"
        raise Interrupted(_result(task, levels, stand_ins, points)) from None
    return _result(task, levels, stand_ins, points)


def _result(
    task: Task, levels: Sequence[float], stand_ins: dict[float, float], points: dict[float, Point]
) -> Simulation:
    rows = {}
    for point, at in stand_ins.items():
        row = rows[task.decoder, point] = points[at].columns()
        if at != point and row["runs"]:
            rates = [name for name in row if name.endswith(("er", "er_low"))]
            row |= dict.fromkeys(rates, 0.0) | {"flags": "negligible"}
    return assemble(task, task.decoder, np.array(levels, float), rows)


def _stand_in(task: Task, eps: float, floor: float, deadline: float) -> float:
    """ε, or a higher one at which the FER is already too low to matter."""
    from numeric.subset.population import Cancelled

    if eps == 0:
        return eps
    try:
        ladder = subset.ladder_of(task)
        rungs = ladder.rungs(eps, lambda: time.monotonic() >= deadline, floor * _NEGLIGIBLE)
    except Cancelled:
        return eps
    return max(eps, rungs[-1].next_eps) if rungs else eps
