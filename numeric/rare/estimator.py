"""One independent run: a graph, and on it the three parts of every rate.

A failure is put down to a small stopping set, to a trapping set, or to neither (see `causes`).
Stopping sets are planted at the ε that is asked for, since they fail whatever else is erased.
The other two parts are split down from an ε at which most frames fail.
"""

import math
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from numeric.codes.code import Code, CoupledCode
from numeric.decoders.decoder import FULL_BP, Decoder
from numeric.decoders.sliced.census import BITS, RAW, Losses
from numeric.decoders.sliced.frames import errors_by_lane
from numeric.graph import Graph, chain_positions, sample_graph
from numeric.lanes import LANES
from numeric.matrices.floor_search import found_sets
from numeric.rare.bench import EVERY_LANE, Bench
from numeric.rare.causes import Causes
from numeric.rare.libraries import Library, Listed, Sampled, Source
from numeric.rare.long_chain import AFTER, FIRST_HALF, StandIn
from numeric.rare.resampling import Floats, Integers, resampled, within_strata
from numeric.rare.splitting import Sample
from numeric.rare.strata import NEGLIGIBLE, STAGES, Plain, Trapped, stages, trapped_strata
from numeric.roots import boundary
from numeric.streams import stream_key

_LOWEST_TOP = 1e-6  # with punctured bits, most frames may fail at any ε
_VAST = 4  # positions' worth of erasures, from which a loss may be the whole rest of the chain
_TRAPPING_SETS, _LONE_WORTH = 1024, 0.2
_PAIR_SHARE = 0.25
_SLIGHT, _SELDOM = 0.02, 8


class Estimate(NamedTuple):
    """What one run found at one ε. `errors` is by way and unit, as Monte Carlo counts them.

    `dropped` bounds the failures that were too rare to follow. `halves` has the FER that begins in
    each half of the middle, if a short chain stood for a long one.
    """

    errors: Floats
    dropped: float
    halves: Floats
    frames: int
    acceptance: float


class _Parts(NamedTuple):
    """The errors of the short chain, by part and region too; and those of `StandIn.running_on`."""

    errors: Floats
    running_on: Floats
    dropped: float
    decodings: int
    acceptance: float

    def slight(self, waterfall: bool) -> list[bool]:
        """Whether the plain frames add next to nothing to any rate, and whether the trapped do."""
        _, plain, trapped = parts = self.errors.sum(axis=1)
        least = _SLIGHT * parts.sum(axis=0)[0]
        unasked = not waterfall or (self.dropped > 0 and not plain[2].any())
        return [unasked and bool((plain[0] < least).all()), bool((trapped[0] < least).all())]

    def estimate(self, stand_in: StandIn) -> Estimate:
        errors = self.errors.sum(axis=0)
        whole, halves = stand_in.whole(errors), errors[FIRST_HALF:AFTER, 0, 0]
        whole[:, 1:] += self.running_on
        dropped = self.dropped * (1 + stand_in.extra / max(len(stand_in.middle), 1))
        return Estimate(whole, dropped, halves, LANES * self.decodings, self.acceptance)


class Estimator:
    """What the runs of one code, decoder and seed share. Without `waterfall`, totals will do."""

    def __init__(self, code: Code, decoder: Decoder, seed: int, waterfall: bool = True) -> None:
        self.waterfall = waterfall
        self.decoder, self.seed, self.stand_in = decoder, seed, StandIn.of(code, decoder)
        graph, traps = self.graph(0), decoder != FULL_BP
        self._lock, self._pilots = threading.Lock(), dict[float, _Parts]()
        self.source: Source
        if isinstance(self.stand_in.code, CoupledCode):
            self.found, self.source = None, Sampled(self.stand_in.code, graph, traps)
        else:
            self.found = found_sets(code, decoder, seed)
            self.source = Listed(graph, self.found, traps)
        self.early = min(2 * graph.memory + 4, graph.code.L // 3) * (decoder.window is not None)
        self.top = self._top(Bench(graph, decoder, bool))
        sizes = {1, self.source.rules.few + 1, large := math.ceil(graph.N / 4)}
        vast = int(_VAST * self.top * graph.N)
        self.sizes = sorted(sizes | ({vast} if vast > 2 * large and self.early else set()))

    def graph(self, key: int) -> Graph:
        code = self.stand_in.code
        return sample_graph(code, key, chain_positions(code, self.decoder.window))

    def run(
        self, eps: Sequence[float], index: int, cancelled: Callable[[], bool]
    ) -> list[Estimate]:
        """Run number `index`, at each ε. Raises `Cancelled` once `cancelled` says so.

        The first is a pilot for the others, which wait for it.
        """
        falling = sorted(set(eps), reverse=True)
        with self._lock:
            if new := [level for level in falling if level not in self._pilots]:
                pilot = _Run(self, 0, cancelled)
                self._pilots |= {level: pilot.at(level) for level in new}
        found = self._pilots
        if index:
            run = _Run(self, index, cancelled)
            found = {level: run.at(level, found[level]) for level in falling}
        return [found[level].estimate(self.stand_in) for level in eps]

    def _top(self, bench: Bench) -> float:
        """An ε at which half the frames fail with a large loss, and under a window early on."""

        def fails(log_eps: float) -> bool:
            frames = bench.fresh(math.exp(log_eps), np.random.default_rng(0))
            seen = bench.seen(frames, 0 * EVERY_LANE)
            large = seen.size >= min(bench.base.N, len(bench.sent_bits)) / 4 * math.exp(log_eps)
            large &= 4 * seen.size >= bench.base.N if bench.base.code.L > 1 else True
            return bool(np.mean(large & (seen.first < (self.early or math.inf))) > 0.5)

        return math.exp(boundary(fails, math.log(_LOWEST_TOP), 0, 0.1 / math.sqrt(bench.base.N)))


class _Run:
    """Its ε must come in falling order. Each has random numbers of its own."""

    def __init__(self, shared: Estimator, index: int, cancelled: Callable[[], bool]) -> None:
        key = int(stream_key(shared.seed, *shared.stand_in.code.stream_path(), index))
        self._shared, self._key, self._source = shared, key, shared.source
        self._stand_in, self._favour = shared.stand_in, shared.stand_in.favour
        self._bench = Bench(graph := shared.graph(key), shared.decoder, cancelled)
        self._stopping = self._source.stopping(graph, 0.8 * shared.top, self._rng(0))
        self._floor = _least_fer(self._stopping, isinstance(graph.code, CoupledCode))
        self._plain: Plain | None = None
        self._trapped: Trapped | None = None
        self._library: tuple[Library, Bench] | None = None
        self._decodings = 0

    def at(self, eps: float, pilot: "_Parts | None" = None) -> "_Parts":
        """A part that the `pilot` found to be of no account is left to one run in several."""
        rng = self._rng(1, *eps.as_integer_ratio())
        turn = _SELDOM * (self._rng(5).random() * _SELDOM < 1)
        slight = pilot.slight(self._shared.waterfall) if pilot else [False, False]
        plain_times, trapped_times = np.where(slight, turn, 1)
        errors, running_on = np.zeros((3, AFTER + 1, 3, 3)), np.zeros(2)
        errors[0], self._decodings = self._on_stopping_sets(eps, rng), 1
        dropped, acceptance = pilot.dropped if pilot else 0.0, 1.0
        if plain_times:
            plain = self._plain_from(eps, rng)
            errors[1], running_on = (plain_times * x for x in self._on_no_set(plain, eps, rng))
            dropped, acceptance = plain.dropped, plain.acceptance
        if trapped_times:
            negligible = NEGLIGIBLE * errors[..., 0, 0].sum()
            errors[2] = trapped_times * self._on_trapping_sets(eps, negligible, rng)
        return _Parts(errors, running_on, dropped, self._decodings, acceptance)

    def _on_stopping_sets(self, eps: float, rng: np.random.Generator) -> Floats:
        library, graph = self._stopping, self._bench.base
        weights = library.number * eps**library.sent
        pairs = (library.size == 2) & isinstance(graph.code, CoupledCode)
        # Large sets are mostly parts of larger ones, so they get no more lanes for being many.
        masses = np.bincount(library.size, weights * ~pairs, 3)
        shares = np.sqrt(masses / np.maximum(np.cumsum(masses), 1e-300))
        shares[2] = max(shares[2], _PAIR_SHARE * max(shares.sum(), 1))
        priorities = within_strata(weights * self._favour[library.place], library.size, shares)
        chosen, weights = resampled(weights, priorities, LANES, rng)
        if not chosen.size:
            return np.zeros((AFTER + 1, 3, 3))
        which, sets = np.unique(chosen, return_inverse=True)
        bench = self._bench.on(graph, self._source.plant(graph, library, which, rng))
        assert bench.planted
        weights *= (bench.planted.bits[sets] >= 0).any(axis=1)
        sample = Sample(bench.fresh(eps, rng), sets, weights)
        seen, losses = bench.counted(sample.frames, sets)
        shares = Causes(bench, sample, seen, self._source.rules).stopping_set()
        # A frame that loses nothing but pairs is put down to each of their bits alike.
        alone = (seen.size == 0) / np.maximum(losses[RAW, BITS], 1)
        weights = weights * np.where(pairs[chosen], alone, shares)
        return self._by_region(losses, weights, library.place[chosen])

    def _plain_from(self, eps: float, rng: np.random.Generator) -> Plain:
        shared = self._shared
        late = self._stand_in.middle.start
        how = shared.sizes, shared.early, late, shared.waterfall, self._floor, self._favour
        if eps >= shared.top:
            return Plain(self._bench.on(self._bench.base), eps, *how, rng)
        self._plain = self._plain or Plain(self._bench, shared.top, *how, self._rng(2))
        return self._plain

    def _on_no_set(
        self, plain: Plain, eps: float, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        sample = plain.at(eps, rng)
        self._decodings += plain.steps
        if sample is None:
            return np.zeros((AFTER + 1, 3, 3)), np.zeros(2)
        seen, losses = plain.bench.counted(sample.frames, sample.sets)
        sample = sample._replace(weights=sample.weights * plain.counts(seen, plain.stratum))
        left = Causes(plain.bench, sample, seen, self._source.rules).none()
        sample = sample._replace(weights=sample.weights * left)
        running_on = self._stand_in.running_on(plain.bench, self._key, sample, eps, seen.main)
        # A frame fails at its first loss, but a large loss may follow an unrelated small one.
        errors, at_first = (
            self._by_region(losses, sample.weights, x) for x in (seen.main, seen.first)
        )
        errors[:, :2, 0] = at_first[:, :2, 0]
        return errors, running_on

    def _on_trapping_sets(self, eps: float, negligible: float, rng: np.random.Generator) -> Floats:
        library, bench = self._trapping_library()
        sample = None
        if library.number.size and eps > 0:
            how = library, self._shared.early, self._floor, self._favour
            if eps >= self._shared.top:
                trapped = Trapped(bench, eps, *how, rng)
            else:
                trapped = self._trapped or Trapped(bench, self._shared.top, *how, self._rng(3))
                self._trapped = trapped
            sample = trapped.at(eps, rng, negligible)
            self._decodings += trapped.steps
        if sample is None:
            return np.zeros((AFTER + 1, 3, 3))
        seen, losses = bench.counted(sample.frames, sample.sets)
        causes = Causes(bench, sample, seen, self._source.rules)
        weights = sample.weights * causes.trapping_set(library.lone[sample.sets])
        return self._by_region(losses, weights, library.place[sample.sets])

    def _trapping_library(self) -> tuple[Library, Bench]:
        """A sample of the sets in which each stratum has its share, all planted in one graph."""
        if self._library is None:
            graph, rng, shared = self._bench.base, self._rng(4), self._shared
            self._library = self._stopping._replace(number=np.zeros(0)), self._bench
            if not self._source.rules.trapping:
                return self._library
            stage = stages(np.arange(graph.code.L), shared.early)
            evenly = self._favour / np.bincount(stage)[stage]
            found = self._source.trapping(graph, evenly, shared.top, rng)
            guess = found.number * shared.top**found.sent * _LONE_WORTH**found.lone
            strata, shares = trapped_strata(found, shared.early), np.ones(2 * STAGES)
            priorities = within_strata(guess * self._favour[found.place], strata, shares)
            chosen, number = resampled(found.number, priorities, _TRAPPING_SETS, rng)
            if chosen.size:
                planted = self._source.plant(graph, found, chosen, rng)
                library = Library._make([number, *(x[chosen] for x in found[1:-1]), planted.bits])
                self._library = library, self._bench.on(graph, planted)
        return self._library

    def _by_region(self, losses: Losses, weights: Floats, places: Integers) -> Floats:
        each = errors_by_lane(losses, self._bench.base.N) * weights
        regions = self._stand_in.regions(places)
        return np.array([each[..., regions == k].sum(axis=-1) for k in range(AFTER + 1)])

    def _rng(self, *path: int) -> np.random.Generator:
        return np.random.default_rng([self._key, *path])


def _least_fer(sets: Library, ensemble: bool) -> np.polynomial.Polynomial:
    """About what the smallest stopping sets add to the FER, by ε. Larger ones overlap too much.

    An ensemble's pairs do not count, and it has each set once for each root.
    """
    failing = sets.size != 2 * ensemble
    failing &= sets.size <= sets.size[failing].min(initial=sets.size.max(initial=0)) + 2
    terms = sets.number * failing / (sets.sent if ensemble else 1)
    return np.polynomial.Polynomial(np.bincount(sets.sent, terms, 1))


def estimator_for(code: Code, decoder: Decoder, seed: int, waterfall: bool) -> Estimator:
    """The threads of a process share it."""
    with _lock:
        return _estimator(code, decoder, seed, waterfall)


_estimator = lru_cache(maxsize=8)(Estimator)
_lock = threading.Lock()
