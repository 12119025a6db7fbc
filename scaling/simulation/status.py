"""Tells the user how a campaign stands, and how long it has to go."""

import math
import time
from collections.abc import Sequence

from scaling.console.progress import Report
from scaling.console.standard_error import warn
from scaling.simulation.point import Point
from scaling.simulation.task import Limits

_REPORT_SECONDS = 0.2

PATIENCE_SECONDS = 30.0
ENDLESS_SECONDS = 3600.0


class Status:
    """Reports on the point that is furthest from its limit, and warns once if no end is near."""

    def __init__(self, points: Sequence[Point], limits: Limits, report: Report) -> None:
        self._points, self._limits, self._report = points, limits, report
        self._start = self._due = time.monotonic()
        self._resumed = {point: point.tally.progress(limits)[0] for point in points}
        self._may_warn = limits.frames is None and limits.seconds is None

    def update(self, workers: int) -> None:
        now = time.monotonic()
        running = [point for point in self._points if not point.stopped]
        if now < self._due or not running:
            return
        self._due = now + _REPORT_SECONDS
        last = min(running, key=lambda point: (*point.tally.progress(self._limits), point.level))
        done, words = last.tally.progress(self._limits)
        elapsed, gained = now - self._start, done - self._resumed[last]
        left = elapsed * (1 - done) / gained if gained > 0 else math.inf
        if self._limits.seconds is not None:
            left = min(left, max(self._limits.seconds - elapsed, 0))
            done = min(max(done, elapsed / self._limits.seconds), 1)

        limit = last.task.decoder.iterations
        state = f"{last.task.channel.level_name} {last.level:g}"
        state += f", {limit} iterations: {words}, " if limit else f": {words}, "
        state += _time_left(left) if workers else "waiting for workers"
        if len(self._points) > 1:
            state += f" ({len(self._points) - len(running)}/{len(self._points)} points done)"
        self._report(done, state)
        if self._may_warn and elapsed >= PATIENCE_SECONDS and left >= ENDLESS_SECONDS:
            self._may_warn = False
            warn(
                f"{state}; max_frames or max_seconds sets an end, and Ctrl-C keeps the counts",
                stacklevel=4,
            )


def _time_left(seconds: float) -> str:
    if seconds == math.inf:
        return "time left unknown"
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit} left"
    return f"{seconds:.0f} s left"
