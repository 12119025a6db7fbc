"""One level of a campaign. Batches may finish in any order, but are counted in the order of their
numbers, so where a point stops does not depend on the workers."""

from collections.abc import Iterable
from typing import Any

from scaling.simulation.methods import METHODS
from scaling.simulation.resume import Entry
from scaling.simulation.task import Limits, Task

Batch = tuple[int, int]
"""A batch's number and size."""


class Point:
    """`saved` holds earlier runs' entries at this level. With several seeds, all count."""

    def __init__(
        self, task: Task, level: float, limits: Limits, saved: Iterable[Entry] = ()
    ) -> None:
        self.task, self.level, self.limits = task, level, limits
        self._method = METHODS[task.method]
        self.tally = self._method.Tally(task, level)
        self.seconds = 0.0
        self.batches = 0
        self.stopped: str | None = None
        self._waiting: dict[Batch, Entry] = {}
        # The number of a batch, and the sum of the sizes before it.
        self._counted = self._planned = (0, 0)

        saved = list(saved)
        if any(entry.task.seed != task.seed for entry in saved):
            self.count_all(saved)
        else:
            self._waiting = {(entry.batch, entry.size): entry for entry in saved}
        self._count_waiting()

    def count_all(self, entries: Iterable[Entry]) -> None:
        """Count each batch once, whatever the limits. A larger batch includes a smaller one."""
        by_size = sorted(entries, key=lambda entry: entry.size)
        largest = {(entry.task.seed, entry.batch): entry for entry in by_size}
        for (seed, batch), entry in sorted(largest.items()):
            self._count(entry)
            number, total = self._counted
            self._counted = (batch + 1 if seed == self.task.seed else number, total + entry.size)

    def wanted(self) -> Batch | None:
        """The next batch that is neither finished nor started."""
        if self.stopped:
            return None
        self._planned = max(self._planned, self._counted)
        while (batch := self._batch_at(self._planned)) in self._waiting:
            self.started(batch)
        return batch if batch[1] else None

    def started(self, batch: Batch) -> None:
        self._planned = (batch[0] + 1, self._planned[1] + batch[1])

    def receive(self, entry: Entry) -> None:
        self._waiting[entry.batch, entry.size] = entry
        self._count_waiting()

    def columns(self) -> dict[str, Any]:
        return self.tally.columns() | {"stopped": self.stopped, "seconds": round(self.seconds, 6)}

    def _count_waiting(self) -> None:
        self.stopped = self.tally.stop(self.limits)
        while not self.stopped:
            number, size = batch = self._batch_at(self._counted)
            if size and batch not in self._waiting:
                return
            if size:
                self._count(self._waiting.pop(batch))
                self._counted = (number + 1, self._counted[1] + size)
            self.stopped = self.tally.stop(self.limits) if size else "frames"

    def _count(self, entry: Entry) -> None:
        self.tally.add(entry.record)
        self.seconds += entry.seconds
        self.batches += 1

    def _batch_at(self, place: tuple[int, int]) -> Batch:
        number, total = place
        left = None if self.limits.frames is None else max(self.limits.frames - total, 0)
        return number, self._method.batch_size(self.task.code, number, left)
