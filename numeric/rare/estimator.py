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
from numeric.decoders.sliced.census import BITS, RAW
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
from numeric.rare.strata import NEGLIGIBLE, Plain, Trapped
from numeric.roots import boundary

_LOWEST_TOP = 1e-6  # with punctured bits, most frames may fail at any ε
_VAST = 4  # positions' worth of erasures, from which a loss may be the whole rest of the chain
_TRAPPING_SETS, _MOST_LOOPS, _LONE_WORTH = 1024, 3, 0.2
_PAIR_SHARE = 0.25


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


class Estimator:
    """What the runs of one code and decoder share."""

    def __init__(self, code: Code, decoder: Decoder, seed: int) -> None:
        self.decoder, self.stand_in = decoder, StandIn.of(code, decoder)
        graph, traps = self.graph(0), decoder != FULL_BP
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
        self, eps: Sequence[float], key: int, cancelled: Callable[[], bool]
    ) -> list[Estimate]:
        """An estimate for each ε. Raises `Cancelled` once `cancelled` says so."""
        run = _Run(self, key, cancelled)
        found = {level: run.at(level) for level in sorted(set(eps), reverse=True)}
        return [found[level] for level in eps]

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

    def __init__(self, shared: Estimator, key: int, cancelled: Callable[[], bool]) -> None:
        self._shared, self._key, self._source = shared, key, shared.source
        self._stand_in, self._favour = shared.stand_in, shared.stand_in.favour
        self._bench = Bench(graph := shared.graph(key), shared.decoder, cancelled)
        self._stopping = self._source.stopping(graph, 0.8 * shared.top, self._rng(0))
        failing = self._stopping.size != 2 * isinstance(graph.code, CoupledCode)
        roots = self._stopping.sent if isinstance(graph.code, CoupledCode) else 1
        terms = self._stopping.number * failing / np.maximum(roots, 1)
        self._floor = np.polynomial.Polynomial(np.bincount(self._stopping.sent, terms, 1))
        self._plain: Plain | None = None
        self._trapped: Trapped | None = None
        self._library: tuple[Library, Bench] | None = None
        self._decodings = 0

    def at(self, eps: float) -> Estimate:
        rng = self._rng(1, *eps.as_integer_ratio())
        errors, self._decodings = self._on_stopping_sets(eps, rng), 0
        plain = self._plain_from(eps, rng)
        part, running_on = self._on_no_set(plain, eps, rng)
        errors += part
        errors += self._on_trapping_sets(eps, NEGLIGIBLE * errors[:, 0, 0].sum(), rng)
        whole = self._stand_in.whole(errors)
        whole[:, 1:] += running_on
        longer = 1 + self._stand_in.extra / max(len(self._stand_in.middle), 1)
        halves, frames = errors[FIRST_HALF:AFTER, 0, 0], LANES * (self._decodings + 1)
        return Estimate(whole, plain.dropped * longer, halves, frames, plain.acceptance)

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
        how = shared.sizes, shared.early, self._floor, self._favour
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
        running_on = self._stand_in.running_on(plain.bench, self._key, sample, eps, seen.first)
        return self._by_region(losses, sample.weights, seen.first), running_on

    def _on_trapping_sets(self, eps: float, negligible: float, rng: np.random.Generator) -> Floats:
        library, bench = self._trapping_library()
        sample = None
        if library.number.size and eps > 0:
            strata = 2 * np.minimum(library.loops - 1, _MOST_LOOPS - 1)
            strata += library.place < self._shared.early
            how = (library.number, library.sent, library.place, strata), self._floor, self._favour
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
            found = self._source.trapping(graph, self._favour, shared.top, rng)
            strata = 2 * np.minimum(found.loops - 1, _MOST_LOOPS - 1) + (found.place < shared.early)
            guess = found.number * shared.top**found.sent * _LONE_WORTH**found.lone
            shares = np.tile([1, 0.5], _MOST_LOOPS)
            priorities = within_strata(guess * self._favour[found.place], strata, shares)
            chosen, number = resampled(found.number, priorities, _TRAPPING_SETS, rng)
            if chosen.size:
                planted = self._source.plant(graph, found, chosen, rng)
                library = Library(number, *(x[chosen] for x in found[1:-1]), planted.bits)
                self._library = library, self._bench.on(graph, planted)
        return self._library

    def _by_region(self, losses: np.ndarray, weights: Floats, places: Integers) -> Floats:
        each = errors_by_lane(losses, self._bench.base.N) * weights
        regions = self._stand_in.regions(places)
        return np.array([each[..., regions == k].sum(axis=-1) for k in range(AFTER + 1)])

    def _rng(self, *path: int) -> np.random.Generator:
        return np.random.default_rng([self._key, *path])


def estimator_for(code: Code, decoder: Decoder, seed: int) -> Estimator:
    """The threads of a process share it. Only a matrix's search depends on the seed."""
    with _lock:
        return _estimator(code, decoder, 0 if isinstance(code, CoupledCode) else seed)


_estimator = lru_cache(maxsize=8)(Estimator)
_lock = threading.Lock()
