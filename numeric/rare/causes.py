"""Shares each failure among the small sets that it may be put down to, so that it counts once.

This is Karp and Luby's estimator. A frame with a planted set counts by that set's share, and a
plain frame counts only if no set has one. Any rule will do whose shares add up to 1, so these are
chosen to give most to the set that caused the failure:

1. A failure of more than a few bits goes to no set.
2. Stopping sets take it, if there are any. In an ensemble each path along which `shapes` could have
   grown one gets the chance that a random walk takes it. In a matrix the listed ones share evenly.
3. Otherwise the trapping sets around its lost bits that have the fewest checks of degree one do.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.decoders.sliced import decoder as peeling
from numeric.graph import SENT, Graph
from numeric.jit import kernel
from numeric.lanes import LANES, Rows, empty_rows, load, pack, store, unpack
from numeric.rare import trapping
from numeric.rare.bench import Bench, Flags, Seen
from numeric.rare.resampling import Floats, Integers
from numeric.rare.shapes import LARGEST_STOPPING_SET
from numeric.rare.splitting import Sample
from numeric.rare.trapping import is_set


class Rules(NamedTuple):
    """What `a few bits` is; a matrix's `listed` sets; and the bits of the largest trapping set."""

    few: int
    listed: Integers | None
    trapping: int


class Causes:
    """Of the frames that `bench` has just decoded."""

    def __init__(self, bench: Bench, sample: Sample, seen: Seen, rules: Rules) -> None:
        self._bench, self._sample, self._rules = bench, sample, rules
        self._small = (seen.size > 0) & (seen.size <= rules.few) & (sample.weights > 0)
        self._rooted, graph = seen.rooted, bench.graph
        self._erased = sample.frames
        if bench.planted:
            self._erased = empty_rows(graph.bits + 1)
            bench.planted.spread(sample.frames, sample.sets, self._erased)
        if rules.listed is not None:
            self._stopping = unpack(_all_erased(self._erased, rules.listed)).sum(axis=0)
            self._stopped = self._stopping > 0
            return
        self._stuck = empty_rows(graph.bits + 1)
        np.bitwise_and(bench.left, pack(self._small[None]), out=self._stuck)
        peeling.decode(graph, self._stuck)
        assert bench.pairs
        bench.pairs.remove(self._stuck)
        watched = min(graph.code.L + graph.memory + 1, graph.positions) * graph.N
        bits, lanes = _erased_bits(self._stuck[:watched])
        self._stopping = np.bincount(lanes[_is_counted(graph, bits)], minlength=LANES)
        self._stopped = self._stopping > 0
        self._small &= np.bincount(lanes, minlength=LANES) <= LARGEST_STOPPING_SET

    def none(self) -> Flags:
        """Whether a failure is left to the plain frames."""
        trapped = self._fewest_lone()[1] > 0
        return ~(self._small & (self._stopped | trapped))

    def stopping_set(self) -> Floats:
        """The share of the planted one."""
        planted, sets = self._bench.planted, self._sample.sets
        shares = self._small / np.maximum(self._stopping, 1)
        if planted is None or self._rules.listed is not None:
            return np.asarray(shares)
        graph = planted.graph
        tables = *graph.edges, graph.first_socket, graph.sockets
        walks = _walks(*tables, self._stuck, planted.bits[sets], planted.entries[sets])
        return np.asarray(shares * walks)

    def trapping_set(self, lone: Integers) -> Floats:
        """The share of the planted one, which has so many checks of degree one."""
        fewest, count = self._fewest_lone()
        return np.asarray(self._rooted * (count > 0) * (lone == fewest) / np.maximum(count, 1))

    def _fewest_lone(self) -> tuple[Integers, Integers]:
        graph, fewest = self._bench.graph, np.full(LANES, np.iinfo(np.int64).max)
        open_to = self._small & ~self._stopped & (self._rules.trapping > 0)
        bits, lanes = _erased_bits(self._bench.left & pack(open_to[None]))
        roots = _is_counted(graph, bits)
        found = trapping.listed(
            graph, self._erased, bits[roots], lanes[roots], max(self._rules.trapping, 1)
        )
        lanes, lone = found[:, trapping.LANE], found[:, trapping.LONE]
        np.minimum.at(fewest, lanes, lone)
        return fewest, np.bincount(lanes[lone == fewest[lanes]], minlength=LANES)


def _is_counted(graph: Graph, bits: Integers) -> Flags:
    return np.asarray((graph.roles[bits] == SENT) & (bits < graph.code.L * graph.N))


def _erased_bits(rows: Rows) -> tuple[Integers, Integers]:
    """Each erased bit, and its lane."""
    some = np.flatnonzero(rows.any(axis=1))
    which, lanes = np.nonzero(unpack(rows[some]))
    return some[which], lanes


def _all_erased(erased: Rows, sets: Integers) -> Rows:
    whole = empty_rows(len(sets))
    _intersect(whole, erased, sets)
    return whole[whole.any(axis=1)]


@kernel()
def _intersect(whole: Rows, erased: Rows, sets: Integers) -> None:
    for k in range(len(sets)):
        store(whole, k, -1)
        for bit in sets[k]:
            if bit >= 0:
                store(whole, k, load(whole, k) & load(erased, bit))


@kernel()
def _walks(
    first_edge: NDArray[np.uint32],
    checks: NDArray[np.uint32],
    first_socket: NDArray[np.uint32],
    sockets: NDArray[np.uint32],
    stuck: Rows,
    bits: Integers,
    entries: Integers,
) -> Floats:
    """The chance of each lane's path, if each step takes one of the stuck bits that it could."""
    chances = np.ones(len(bits))
    for lane in range(len(bits)):
        for t in range(1, np.count_nonzero(bits[lane] >= 0)):
            # A pair has no check of degree one, and goes on at any of its checks.
            own = checks[first_edge[bits[lane, 0]] : first_edge[bits[lane, 0] + 1]]
            other = checks[first_edge[bits[lane, 1]] : first_edge[bits[lane, 1] + 1]]
            paired = t == 2 and len(own) == len(other) and (own == other).all()
            ways = 0
            for k in range(len(own) if paired else 1):
                check = np.int64(own[k]) if paired else entries[lane, t]
                ways -= 1 + paired
                for socket in range(first_socket[check], first_socket[check + 1]):
                    ways += is_set(stuck, sockets[socket], lane)
            chances[lane] /= max(ways, 1)
    return chances
