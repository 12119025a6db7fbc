"""The two populations: frames as they come, and frames that each have a trapping set planted."""

from collections.abc import Callable

import numpy as np

from numeric.lanes import LANES, empty_rows
from numeric.rare.bench import Bench, Flags, Seen
from numeric.rare.libraries import Library
from numeric.rare.resampling import Floats, Integers, copy_lanes, resampled
from numeric.rare.splitting import Population, Sample

DEEPEST = 1e-30
"""No failure is followed below this rate."""

DEEP, FAR_BELOW = 1e-15, 1e-6
"""Nor below the first, once it is also the second times the FER."""

NEGLIGIBLE = 0.01
"""Trapping sets are followed until they cannot add this share to the FER."""

STAGES = 4

_FORK_AT = 1 / 3
_STAGE_WORTH = 0.02
_LARGE_WORTH = 3.0  # large failures have furthest to go
_SWAPPING, _LEAST_SWAPPED = 0.3, 0.03


class Plain(Population):
    """A cell is a range of `sizes`, with a loss anywhere, before `early`, or from `late` on.

    At first one stratum stands for every cell. When the failures that are at least as bad as some
    cell's have become few in it, they are copied into a stratum that keeps to them, and that stands
    for them from then on. `dropped` bounds those that are no longer followed. Without `waterfall`,
    large failures are followed only for what they add to the totals.
    """

    def __init__(
        self,
        bench: Bench,
        eps: float,
        sizes: list[int],
        early: int,
        late: int,
        waterfall: bool,
        floor: Callable[[float], float],
        favour: Floats,
        rng: np.random.Generator,
    ) -> None:
        parts = [(len(favour), 0), *[(early, 0)] * (early > 0), *[(len(favour), late)] * (late > 0)]
        self._least, self._before, self._from = np.array([(s, *p) for s in sizes for p in parts]).T
        cells = len(self._least)
        self._owner, self._may_fork = np.zeros(cells, np.int64), np.arange(cells) > 0
        self._due: list[int] = []
        self.dropped, self._waterfall = 0.0, waterfall
        start = Sample(bench.fresh(eps, rng), np.zeros(LANES, np.int64), np.full(LANES, 1 / LANES))
        super().__init__(bench, start, eps, cells, floor, favour, rng)

    def fails(self, seen: Seen) -> Flags:
        return self._within(seen, self.stratum)

    def counts(self, seen: Seen, stratum: Integers) -> Flags:
        """Whether a failure is in a cell that its stratum stands for."""
        cell = np.zeros(len(stratum), np.int64)
        for k in range(len(self._owner)):
            cell[self._within(seen, k)] = k
        return np.asarray((self._owner[cell] == stratum) & (seen.size > 0))

    def _within(self, seen: Seen, cell: Integers | int) -> Flags:
        placed = (seen.first < self._before[cell]) & (seen.last >= self._from[cell])
        return np.asarray((seen.size >= self._least[cell]) & placed)

    def _first_strata(self) -> Integers:
        return np.zeros(LANES, np.int64)

    def _places(self, seen: Seen) -> Integers:
        return seen.main

    def _particles(self, seen: Seen, weights: Floats) -> tuple[Integers, Integers, Floats]:
        """A fork comes a step after its cause, or it would follow the counts' chance lows."""
        lane, stratum = np.arange(LANES), self.stratum
        for cell in self._due:
            owner = self._owner[cell]
            copied = np.flatnonzero((stratum == owner) & self._within(seen, cell)[lane])
            lane, weights = np.r_[lane, lane[copied]], np.r_[weights, weights[copied]]
            stratum = np.r_[stratum, np.full(len(copied), cell)]
            self._owner[self._inside(cell) & (self._owner == owner)] = cell
            self._redrawn[cell] = self._redrawn[owner]
        self._due, spoken_for = [], np.zeros_like(self._may_fork)
        for cell in np.flatnonzero(self._may_fork).tolist():
            own = weights * (stratum == self._owner[cell])
            part = own @ self._within(seen, cell)[lane]
            if part < _FORK_AT * own.sum() and not spoken_for[cell]:
                self._may_fork[cell] = False
                if part:
                    self._due.append(cell)
                    spoken_for |= self._inside(cell) & (self._owner == self._owner[cell])
        return lane, stratum, weights

    def _inside(self, cell: int) -> Flags:
        placed = (self._before <= self._before[cell]) & (self._from >= self._from[cell])
        return np.asarray((self._least >= self._least[cell]) & placed)

    def _matters(self, seen: Seen, stratum: Integers, weights: Floats) -> Floats:
        weights, floor = weights * self.counts(seen, stratum), self._floor(self.eps)
        floor *= self._favour.mean()
        rates = (1, floor), (seen.size, 4 * floor), (4 * seen.size >= self.bench.base.N, 0.0)
        parts = [(np.bincount(stratum, weights * x, len(self._owner)), more) for x, more in rates]
        shares = np.array([part / (part.sum() + more or 1) for part, more in parts])
        return np.asarray(np.max(shares * [[1], [1], [_LARGE_WORTH * self._waterfall]], axis=0))

    def _followed(self, masses: Floats) -> Flags:
        deep = DEEP if self._waterfall else 1
        least = max(DEEPEST, min(deep, FAR_BELOW * (self._floor(self.eps) + masses.max())))
        self.dropped += masses[masses < least].sum()
        return masses >= least


def stages(places: Integers, early: int) -> Integers:
    """The first position, the second, the others before `early`, and the rest: under a window each
    fails in a way of its own. Without one, the positions are dealt out among the four."""
    return np.searchsorted([1, 2, max(early, 2)], places, "right") if early else places % STAGES


def trapped_strata(library: Library, early: int) -> Integers:
    """By the stage of a set's root, and by whether it has more than two loops."""
    return np.asarray(2 * stages(library.place, early) + (library.loops > 2))


class Trapped(Population):
    """The event is that the root of the lane's set is lost. `bench` has all the `library`."""

    def __init__(
        self,
        bench: Bench,
        eps: float,
        library: Library,
        early: int,
        floor: Callable[[float], float],
        favour: Floats,
        rng: np.random.Generator,
    ) -> None:
        self._number, self._sent, self._place = library.number, library.sent, library.place
        self._strata = trapped_strata(library, early)
        groups = self._strata * len(favour) + self._place
        self._order = np.argsort(groups, kind="stable")
        self._ends = [np.searchsorted(groups[self._order], groups, x) for x in ("left", "right")]
        self._swaps = [1.0]
        super().__init__(bench, self._start(bench, eps, rng), eps, 2 * STAGES, floor, favour, rng)

    def _start(self, bench: Bench, eps: float, rng: np.random.Generator) -> Sample:
        """The first positions seldom lose a bit, so each stage is tried in all lanes."""
        start = Sample(empty_rows(bench.base.bits + 1), np.zeros(LANES, np.int64), np.zeros(LANES))
        expected, each = self._number * eps**self._sent, LANES // STAGES
        for stage in range(STAGES):
            own = (self._strata // 2 == stage) & (expected > 0)
            if not own.any():
                continue
            sets, weights = resampled(expected, own.astype(float), LANES, rng)
            frames = bench.fresh(eps, rng)
            kept, weights = resampled(
                weights, bench.seen(frames, sets).rooted.astype(float), each, rng
            )
            if kept.size:
                copy_lanes(frames, np.tile(kept, STAGES))
                words, lanes = (slice(n * stage, n * (stage + 1)) for n in (each // 64, each))
                start.frames[:, words] = frames[:, words]
                start.sets[lanes], start.weights[lanes] = sets[kept], weights
        return start

    def fails(self, seen: Seen) -> Flags:
        return seen.rooted

    def _first_strata(self) -> Integers:
        return self._strata[self.sets]

    def _places(self, seen: Seen) -> Integers:
        return self._place[self.sets]

    def _matters(self, seen: Seen, stratum: Integers, weights: Floats) -> Floats:
        small = np.bincount(stratum, weights / np.maximum(seen.size, 1), len(self._redrawn))
        return small + _STAGE_WORTH * small.max()

    def _followed(self, masses: Floats) -> Flags:
        return masses >= max(DEEPEST, NEGLIGIBLE / len(masses) * self._floor(self.eps))

    def _reweighting(self, share: float) -> Floats:
        return np.asarray(share ** self._sent[self.sets])

    def _proposed_sets(self) -> tuple[Integers, Flags]:
        """Some lanes try another set at the same place, as long as that succeeds at times."""
        rng, sets = self._rng, self.sets
        others = self._order[rng.integers(self._ends[0][sets], self._ends[1][sets])]
        odds = self._number[others] / self._number[sets]
        odds *= self.eps ** (self._sent[others] - self._sent[sets])
        share = _SWAPPING * (np.mean(self._swaps[-4:]) > _LEAST_SWAPPED)
        trying = rng.random(LANES) < share
        return np.where(trying & (rng.random(LANES) < odds), others, sets), ~trying

    def _took(self, sets: Integers, kept: Flags) -> None:
        if (tried := sets != self.sets).any():
            self._swaps.append(kept[tried].mean())
        super()._took(sets, kept)
