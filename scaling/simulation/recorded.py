"""Reads the results that a resume file holds, without simulating."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from scaling.simulation.outcome import Simulation, assemble
from scaling.simulation.point import Point
from scaling.simulation.resume import Entry
from scaling.simulation.task import Limits, Task


def results_of(recorded: Iterable[Entry]) -> list[Simulation]:
    """One result for each code, decoder, channel and method, with the level rising.

    Every batch counts once. Runs with different seeds add up, and `seed` is the first of them.
    """
    tasks: dict[Task, Task] = {}
    entries: dict[Task, dict[float, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for entry in recorded:
        first = tasks.setdefault(replace(entry.task, seed=0), entry.task)
        entries[first][entry.level].append(entry)

    results = []
    for task, by_level in entries.items():
        rows = {}
        for level, saved in by_level.items():
            point = Point(task, level, Limits())
            point.count_all(saved)
            rows[task.decoder, level] = point.columns()
        results.append(assemble(task, task.decoder, np.array(sorted(by_level)), rows))
    return results
