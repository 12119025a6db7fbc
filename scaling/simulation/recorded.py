"""Reads the results that a resume file holds, without simulating."""

import os
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from scaling.simulation.method import Limits, Task
from scaling.simulation.outcome import Simulation, assemble
from scaling.simulation.point import Point
from scaling.simulation.resume import Entry, checked_path, read_entries


def read_resume(file: str | os.PathLike[str]) -> list[Simulation]:
    """One result for each code, decoder and method in the file, with ε rising.

    Every batch counts once. Runs with different seeds add up, and `seed` is the first of them.
    """
    return results_of(read_entries(checked_path(file)))


def results_of(recorded: Iterable[Entry]) -> list[Simulation]:
    """As `read_resume`, from a file's entries."""
    tasks: dict[object, Task] = {}
    entries: dict[Task, dict[float, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    for entry in recorded:
        first = tasks.setdefault(
            (entry.task.code, entry.task.decoder, entry.task.method), entry.task
        )
        entries[first][entry.eps].append(entry)

    results = []
    for task, by_eps in entries.items():
        rows = {}
        for eps, saved in by_eps.items():
            point = Point(task, eps, Limits())
            point.count_all(saved)
            rows[task.decoder, eps] = point.columns()
        results.append(assemble(task, task.decoder, np.array(sorted(by_eps)), rows))
    return results
