"""The small sets to plant: sampled for an ensemble, and listed for a matrix."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from numeric.codes.code import CoupledCode
from numeric.graph import SENT, Graph
from numeric.lanes import empty_rows
from numeric.matrices.found_sets import FoundSets
from numeric.rare import shapes, trapping
from numeric.rare.causes import Rules
from numeric.rare.planting import Planted, planted
from numeric.rare.resampling import Floats, Integers

_MOST_LISTED = 50_000
_LISTING_WORK = 10**8


class Library(NamedTuple):
    """By set: how many it stands for, with the `sent` bits that must be erased; its bits in all;
    its checks of degree one and its loops; and the position of its root."""

    number: Floats
    sent: Integers
    size: Integers
    lone: Integers
    loops: Integers
    place: Integers
    sets: "shapes.Shapes | Integers"


class Source(ABC):
    """Where the sets of one code come from."""

    rules: Rules

    @abstractmethod
    def stopping(self, graph: Graph, eps: float, rng: np.random.Generator) -> Library: ...

    @abstractmethod
    def trapping(
        self, graph: Graph, favour: Floats, eps: float, rng: np.random.Generator
    ) -> Library: ...

    @abstractmethod
    def plant(
        self, graph: Graph, library: Library, which: Integers, rng: np.random.Generator
    ) -> Planted: ...


class Sampled(Source):
    """An ensemble's sets are drawn afresh for each run."""

    def __init__(self, code: CoupledCode, graph: Graph, traps: bool) -> None:
        self._types = shapes.Types.of(code, graph)
        largest = trapping.LARGEST_TRAPPING_SET * traps
        self.rules = Rules(shapes.LARGEST_STOPPING_SET, None, largest)

    def stopping(self, graph: Graph, eps: float, rng: np.random.Generator) -> Library:
        return self._library(shapes.stopping_sets(self._types, graph.code.L, eps, rng))

    def trapping(
        self, graph: Graph, favour: Floats, eps: float, rng: np.random.Generator
    ) -> Library:
        return self._library(shapes.trapping_sets(self._types, favour, eps, rng))

    def plant(
        self, graph: Graph, library: Library, which: Integers, rng: np.random.Generator
    ) -> Planted:
        assert isinstance(library.sets, shapes.Shapes)
        return planted(graph, self._types, library.sets.rows(which), rng)

    def _library(self, sets: shapes.Shapes) -> Library:
        place = sets.place[:, 0].astype(np.int64)
        return Library(
            sets.weight, sets.sent(self._types), sets.size, sets.lone, sets.loops, place, sets
        )


class Listed(Source):
    """A matrix has the sets that the search for its floor `found`, and every trapping set of as
    many bits as can be listed."""

    def __init__(self, graph: Graph, found: FoundSets, traps: bool) -> None:
        sets = found.sets[:_MOST_LISTED, ::-1].astype(np.int64)
        few = max(shapes.LARGEST_STOPPING_SET, 2 * sets.shape[1])
        self._stopping = self._library(graph, sets, 0 * sets[:, :2])
        degrees = np.diff(graph.first_socket).astype(float)
        neighbours, largest = degrees @ (degrees - 1) / graph.bits, trapping.LARGEST_TRAPPING_SET
        while largest > 2 and graph.bits * neighbours ** (largest - 1) > _LISTING_WORK:
            largest -= 1
        erased, roots = empty_rows(graph.bits + 1), np.flatnonzero((graph.roles == SENT) & traps)
        erased[:-1] = 1
        rows = trapping.listed(graph, erased, roots, 0 * roots, largest)
        self._trapping = self._library(graph, rows[:, trapping.ROOT :], rows[:, 1 : trapping.ROOT])
        self.rules = Rules(few, sets, largest * traps)

    def stopping(self, graph: Graph, eps: float, rng: np.random.Generator) -> Library:
        return self._stopping

    def trapping(
        self, graph: Graph, favour: Floats, eps: float, rng: np.random.Generator
    ) -> Library:
        return self._trapping

    def plant(
        self, graph: Graph, library: Library, which: Integers, rng: np.random.Generator
    ) -> Planted:
        assert isinstance(library.sets, np.ndarray)
        return Planted.as_listed(graph, library.sets[which])

    @staticmethod
    def _library(graph: Graph, sets: Integers, lone_and_loops: Integers) -> Library:
        sent, size = (
            ((sets >= 0) & (graph.roles[sets] == SENT)).sum(axis=1),
            (sets >= 0).sum(axis=1),
        )
        lone, loops = lone_and_loops[:, 0], lone_and_loops[:, -1]
        return Library(np.ones(len(sets)), sent, size, lone, loops, sets[:, 0] // graph.N, sets)
