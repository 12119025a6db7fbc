"""Goes on from the exhaustive search, at random, to the larger sets that decide a good floor."""

from collections.abc import Callable
from functools import lru_cache
from time import monotonic

import numpy as np
from scipy.sparse import csr_array

from numeric.codes.circulants import circulant_sizes, turned
from numeric.codes.matrix import Matrix
from numeric.decoders.decoder import FULL_BP, Decoder
from numeric.graph import sample_graph
from numeric.matrices.branching import Indices
from numeric.matrices.found_sets import Flags, FoundSets
from numeric.matrices.stopping_sets import MAX_SETS, StoppingSets, smallest_stopping_sets
from numeric.matrices.tally import Tally
from numeric.matrices.trials import Reference, Trials
from numeric.peeling import flood

_WORK = 4 * 10**9
_TRIALS_FOR_A_BIT = 64
_SETS_AT_ONCE = 10_000


class FloorSearch:
    """Looks for stopping sets, and with equal work for the other sets that `decoder` loses.

    `found` may be asked at any time, also after `run` was interrupted.
    """

    def __init__(
        self,
        code: Matrix,
        Z: int,
        known: StoppingSets,
        decoder: Decoder,
        reference: Reference,
        seed: int,
    ) -> None:
        self._code, self._reference, self._seed = code, reference, seed
        self._exhaustive_to = known.exhaustive_to
        self._stopping = Tally(Z)
        self._lost = Tally(Z if _decodes_turns_alike(code, decoder, Z) else 1)
        lowest = known.sets[np.arange(len(known.sets)), -known.sizes]
        for row in known.sets[lowest % Z == 0]:  # every family has such a turn
            self._stopping.add(row[row >= 0], again=False)
        wanted = [(FULL_BP, self._stopping)] * (known.exhaustive_to < code.bits)
        wanted += [(decoder, self._lost)] * (decoder != FULL_BP)
        graph = sample_graph(code, 0)
        self._searches = [(Trials(graph, own, tally.Z, seed), tally) for own, tally in wanted]

    def run(
        self, seconds: float | None = None, report: Callable[[float, str], None] = lambda *_: None
    ) -> None:
        """Search for so long, or by default for a fixed amount of work, which repeats."""
        for search in self._searches:  # compiling is not charged
            self._batch(*search)
        start, enough = monotonic(), _TRIALS_FOR_A_BIT * self._code.bits

        def progress(trials: Trials) -> float:
            if seconds is None:
                return max(trials.work / _WORK, trials.count / enough)
            return trials.work

        while self._searches:
            trials, tally = min(self._searches, key=lambda search: progress(search[0]))
            done = progress(trials) if seconds is None else (monotonic() - start) / seconds
            if done >= 1:
                break
            report(done, f"larger sets, {self._trials} trials")
            self._batch(trials, tally)

    def found(self) -> FoundSets:
        """What has been found so far."""
        stopping = list(self._stopping.by_size(self._exhaustive_to))
        full = sum(len(group.sets) for group in stopping) >= MAX_SETS
        largest = stopping[-1].sets.shape[1] if full else self._stopping.largest
        groups = [(group, True) for group in stopping]
        groups += [(group, False) for group in self._lost.by_size(0)]
        groups.sort(key=lambda pair: pair[0].sets.shape[1])
        counts = [len(group.sets) for group, _ in groups]
        width = max((group.sets.shape[1] for group, _ in groups), default=1)
        sets, confirmed = np.full((sum(counts), width), -1, np.int32), np.empty(sum(counts), bool)
        for (group, _), end, count in zip(groups, np.cumsum(counts), counts, strict=True):
            sets[end - count : end, width - group.sets.shape[1] :] = group.sets
            confirmed[end - count : end] = group.confirmed
        return FoundSets(
            sets,
            np.repeat(np.array([is_stopping for _, is_stopping in groups], bool), counts),
            self._are_codewords(sets),
            confirmed,
            np.repeat([group.estimated / len(group.sets) for group, _ in groups], counts),
            min(largest, self._code.bits),
            self._trials,
            self._seed,
        )

    @property
    def _trials(self) -> int:
        return sum(trials.count for trials, _ in self._searches)

    def _batch(self, trials: Trials, tally: Tally) -> None:
        for bits in trials.batch(min(tally.largest, self._stopping.largest)):
            if tally is self._stopping or trials.is_stopping_set(bits):
                self._stopping.add(bits)
            elif tally.knows(bits) or trials.is_lost(bits, self._reference):
                tally.add(bits)

    def _are_codewords(self, sets: Indices) -> Flags:
        by_bit, even = self._code.H.T.tocsr().astype(np.int32), np.ones(len(sets), bool)
        for start in range(0, len(sets), _SETS_AT_ONCE):
            part = sets[start : start + _SETS_AT_ONCE]
            places = np.nonzero(part >= 0)[0], part[part >= 0]
            words = csr_array(
                (np.ones(len(places[0]), np.int32), places), (len(part), self._code.bits)
            )
            sums = (words @ by_bit).tocoo()
            even[start + sums.row[sums.data % 2 == 1]] = False
        return even


def _decodes_turns_alike(code: Matrix, decoder: Decoder, Z: int) -> bool:
    """Whether turning the circulants keeps the puncturing, and the positions of a window."""
    blocks = code.punctured_mask.reshape(-1, Z)
    if (blocks != blocks[:, :1]).any():
        return False
    if decoder.window is None:
        return True
    band = code.band
    if band is None or code.block_length() % Z:
        return False
    return bool(np.array_equal(band, band[turned(np.arange(len(band)), Z)]))


@lru_cache(1)
def found_sets(code: Matrix, decoder: Decoder, seed: int) -> FoundSets:
    """What the default work finds. On Ctrl-C, the exception's `found` has what there is so far."""
    Z = next(circulant_sizes(code.H))
    search = FloorSearch(code, Z, smallest_stopping_sets(code.H, Z), decoder, flood, seed)
    try:
        search.run()
    except KeyboardInterrupt as stop:
        vars(stop)["found"] = search.found()  # raised and not returned, so that it is not cached
        raise
    return search.found()
