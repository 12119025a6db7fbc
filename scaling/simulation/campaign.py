"""Keeps the workers busy with batches until every point has stopped."""

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait

from scaling.console.progress import Report
from scaling.simulation.methods import METHODS
from scaling.simulation.point import Batch, Point
from scaling.simulation.resume import Entry
from scaling.simulation.status import Status
from scaling.simulation.task import Limits, Record
from scaling.simulation.workers import LostBatch, Workers

_POLL_SECONDS = 0.2
_MOST_LOSSES = 5  # of one batch: it may be the batch that kills its workers

_Running = dict[Future[list[Record] | None], tuple[Batch, list[Point]]]


def run_campaign(
    points: Sequence[Point],
    limits: Limits,
    workers: Workers,
    save: Callable[[list[Entry]], None],
    report: Report,
) -> None:
    """Run until no point is left. All run side by side, so the time limit ends them together."""
    status = Status(points, limits, report)
    last_arrival = time.monotonic()
    deadline = last_arrival + (limits.seconds or math.inf)
    running: _Running = {}
    losses: Counter[tuple[Batch, Point]] = Counter()
    while not all(point.stopped for point in points):
        count = workers.count()
        # A batch in reserve for each worker hides the time that results take to come back.
        while len(running) < 2 * max(count, 1) and _start_next(points, workers, running):
            pass
        status.update(count)

        left = deadline - time.monotonic()
        timeout = min(left, _POLL_SECONDS) if left > 0 else _POLL_SECONDS
        finished, _ = wait(running, timeout, FIRST_COMPLETED)
        now = time.monotonic()
        for future in sorted(finished, key=lambda future: running[future][0]):
            batch, served = running.pop(future)
            try:
                records = workers.collect(future)
            except LostBatch as cause:
                losses[batch, served[0]] += 1
                if losses[batch, served[0]] == _MOST_LOSSES:
                    raise ConnectionError(
                        f"batch {batch[0]} was lost {_MOST_LOSSES} times: {cause}"
                    ) from None
                _start(batch, served, workers, running)
                continue
            seconds = (now - last_arrival) / len(finished)
            entries = {
                point: Entry(point.task, point.level, *batch, seconds, record)
                for point, record in zip(served, records or (), strict=True)
                if not point.stopped
            }
            save(list(entries.values()))
            for point, entry in entries.items():
                point.receive(entry)
        if finished:
            last_arrival = now

        if now >= deadline:
            for point in points:
                # However short the time, a point gets one batch if there is a worker to run it.
                if not point.stopped and (point.batches or not count):
                    point.stopped = "seconds"


def _start_next(points: Sequence[Point], workers: Workers, running: _Running) -> bool:
    """Start the earliest batch that is wanted, for all the points that want it."""
    wanted = {point: batch for point in points if (batch := point.wanted())}
    if not wanted:
        return False
    batch = min(wanted.values())
    served = [point for point in wanted if wanted[point] == batch]
    if not METHODS[served[0].task.method].SHARES_LIMITS:
        served = [point for point in served if point.task.decoder == served[0].task.decoder]
    for point in served:
        point.started(batch)
    _start(batch, served, workers, running)
    return True


def _start(batch: Batch, served: list[Point], workers: Workers, running: _Running) -> None:
    cases = tuple((point.task.decoder, point.level) for point in served)
    running[workers.start(served[0].task, *batch, cases)] = batch, served
