"""Takes 512 failing frames down in ε, one to a lane: sequential Monte Carlo on nested events.

A frame that fails at a lower ε fails at a higher one too, with more bits erased. So each step

1. reveals erased bits at random, as the next ε would have them, and drops the frames that decode;
2. copies the others into the free lanes, and shares their weights among the copies;
3. changes some erasures of every frame (see `moves`), and keeps that where the frame still fails.

The weights then add up to the chance of failure (Del Moral, Doucet and Jasra, 2006). The lanes are
divided into strata, each with an event of its own, so that a kind of failure that is rare at one ε
is still there when it matters at another.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from numeric.lanes import LANES, Rows, empty_rows, pack
from numeric.rare.bench import Bench, Flags, Seen
from numeric.rare.moves import recounted, redrawn
from numeric.rare.resampling import Floats, Integers, copy_lanes, resampled, totals, within_strata

# These set the work and the variance. None moves the mean.
_SURVIVAL, _ACCEPTANCE = 0.65, 0.35
_STRETCH = (2, 8)  # positions whose erasures are counted together
_IDLE_SHARE = 0.1  # of a leading stratum's lanes, for one that adds nothing yet
_LEAST_DROP = 0.02
_TELLING_LANES = 48
_FIRST_STEP, _LONGEST_STEP = 0.2, 0.5  # in log ε; the first over √N
# The share of its bits that a move takes, by kind, in steps. Both shrink as a failure gets fragile.
_FIRST_SHARES = (25.0, 5.0)
# The first steps are longer, with one move of each kind and not two: frames change easily there.
_SHALLOW, _SHALLOW_SURVIVAL = 10, 0.5

_MOVES = _RECOUNT, _REDRAW = range(2)


class Sample(NamedTuple):
    """Frames at one ε, each with its planted set. A lane that counts for nothing has no weight."""

    frames: Rows
    sets: Integers
    weights: Floats


class Population(ABC):
    """`floor` gives the FER that is known besides at an ε, and `favour` how much a failure counts
    by its position. `acceptance` is the lowest share of changes kept in a leading stratum."""

    def __init__(
        self,
        bench: Bench,
        start: Sample,
        eps: float,
        strata: int,
        floor: Callable[[float], float],
        favour: Floats,
        rng: np.random.Generator,
    ) -> None:
        self.bench, self.eps, self._floor, self._favour, self._rng = bench, eps, floor, favour, rng
        self.frames, self.sets, self.weights = start
        self.stratum = self._first_strata()
        self._redrawn = np.tile(_FIRST_SHARES, (strata, 1))
        self._step = _FIRST_STEP / math.sqrt(bench.base.N)
        self._drops = np.full(strata, -math.log(_SURVIVAL))  # of log mass in a step, lately
        self._depth, self._moves = 0, list[float]()
        self._renew(bench.seen(self.frames, self.sets))

    @property
    def mass(self) -> float:
        return float(self.weights.sum())

    @property
    def steps(self) -> int:
        """How often all lanes were decoded on the way."""
        return 1 + self._depth + len(self._moves)

    @property
    def acceptance(self) -> float:
        return float(np.mean(self._moves[-12:])) if self._moves else 1.0

    def at(self, eps: float, rng: np.random.Generator, negligible: float = 0.0) -> Sample | None:
        """The frames for this ε, not yet decoded; None once their mass is `negligible`.

        The steps on the way do not depend on ε, so no estimate depends on which others are made.
        """
        while self.mass > negligible:
            lower = self.eps * math.exp(-self._step)
            if eps >= lower:
                frames = empty_rows(len(self.frames), zeros=False)
                frames[:] = self.frames
                self.bench.thin(frames, eps / self.eps, rng)
                return Sample(frames, self.sets, self.weights * self._reweighting(eps / self.eps))
            self._descend(lower)
        return None

    def _descend(self, eps: float) -> None:
        self.bench.thin(self.frames, eps / self.eps, self._rng)
        self.weights, self.eps = self.weights * self._reweighting(eps / self.eps), eps
        seen = self.bench.seen(self.frames, self.sets)
        lanes, kept = self._by_stratum(1.0), self._by_stratum(self.fails(seen))
        drops = np.log((lanes + 0.5) / (kept + 0.5))
        drop = drops[lanes >= _TELLING_LANES].max(initial=0)
        self._drops += np.where(lanes > 0, drops - self._drops, 0) / 3
        wanted = _SHALLOW_SURVIVAL if self._depth < _SHALLOW else _SURVIVAL
        quicker = (-math.log(wanted) / max(drop, 1e-3)) ** 0.4
        self._step = min(self._step * min(max(quicker, 0.6), 1.5), _LONGEST_STEP)
        self._depth += 1
        self._renew(seen)
        for kind in list(_MOVES) * (1 + (self._depth > _SHALLOW)) if self.mass else ():
            self._move(kind)

    def _renew(self, seen: Seen) -> None:
        """Fill all lanes from those that fail, and share them among the strata by Neyman's rule."""
        lane, stratum, weights = self._particles(seen, self.weights * self.fails(seen))
        counted = weights * self._favour[self._places(seen)[lane]]
        matters = self._matters(Seen._make(x[lane] for x in seen), stratum, counted)
        matters *= self._drops + _LEAST_DROP  # the variance that a step adds
        shares = (np.sqrt(matters) + _IDLE_SHARE * math.sqrt(matters.max() or 1)) * self._followed(
            totals(stratum, weights, len(matters))
        )
        parents, weights = resampled(
            weights, within_strata(counted, stratum, shares), LANES, self._rng
        )
        if not parents.size:
            self.weights = np.zeros(LANES)
            return
        copy_lanes(self.frames, lane[parents])
        self.sets, self.stratum, self.weights = self.sets[lane[parents]], stratum[parents], weights

    def _move(self, kind: int) -> None:
        """One Metropolis step in every lane. All lanes of a stratum redraw the same bits."""
        sent, rng = self.bench.sent_bits, self._rng
        sets, redrawing = self._proposed_sets()
        lanes = self._by_stratum(redrawing)
        shares = np.minimum(self._redrawn[:, kind] * self._step, 1)
        counts = np.ceil(shares * len(sent) * (lanes > 0)).astype(int)
        bits = sent[rng.choice(len(sent), counts.max(), replace=False)]
        erased, allowed = self.frames[bits], empty_rows(len(bits))
        for stratum in np.flatnonzero(lanes):
            allowed[: counts[stratum]] |= pack(((self.stratum == stratum) & redrawing)[None])
        change = redrawn(erased, allowed, self.eps, rng)
        if kind == _RECOUNT:
            length = round(self.bench.base.N * math.exp(rng.uniform(*np.log(_STRETCH))))
            change = recounted(erased, change, (bits + rng.integers(length)) // length)
        self.frames[bits] ^= change
        kept = self.fails(self.bench.seen(self.frames, sets))
        self.frames[bits] ^= change & pack(~kept[None])
        self._took(sets, kept)

        accepted = self._by_stratum(kept & redrawing)
        surplus = (accepted - _ACCEPTANCE * lanes) / (lanes + _TELLING_LANES / 4)
        self._redrawn[:, kind] = shares * np.exp(surplus) / self._step
        self._moves.append(float(accepted.sum() / max(lanes.sum(), 1)))

    def _by_stratum(self, values: Flags | float) -> Floats:
        return totals(self.stratum, np.ones(LANES) * values, len(self._redrawn))

    @abstractmethod
    def fails(self, seen: Seen) -> Flags:
        """Whether each lane has the event of its stratum."""

    @abstractmethod
    def _first_strata(self) -> Integers: ...

    @abstractmethod
    def _places(self, seen: Seen) -> Integers:
        """The position at which each lane's failure counts."""

    @abstractmethod
    def _matters(self, seen: Seen, stratum: Integers, weights: Floats) -> Floats:
        """The largest share that each stratum has in any of the rates."""

    @abstractmethod
    def _followed(self, masses: Floats) -> Flags:
        """Which strata are still worth following."""

    def _particles(self, seen: Seen, weights: Floats) -> tuple[Integers, Integers, Floats]:
        """The lanes, strata and weights to resample from."""
        return np.arange(LANES), self.stratum, weights

    def _reweighting(self, share: float) -> Floats | float:
        return 1.0

    def _proposed_sets(self) -> tuple[Integers, Flags]:
        """The planted sets to try, and which lanes redraw erasures instead."""
        return self.sets, np.ones(LANES, bool)

    def _took(self, sets: Integers, kept: Flags) -> None:
        self.sets = np.where(kept, sets, self.sets)
