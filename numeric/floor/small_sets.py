"""Counts the small stopping sets of a lifted protograph, by growing them one bit at a time.

A set grows at a check that sees just one of its bits, through each of the check's other sockets in
turn. Every further edge of the new bit meets a new check, or one of the set's own with the chance
1/Z, which closes a loop. So a set with n loops is expected Z^(1 − n) times. While the growing sets
are few they are all kept, and the counts are exact. Beyond that a fixed random sample of them
stands for the rest, without bias.
"""

from collections import Counter
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.codes.coupling import Coupling
from numeric.evolution.bulk import decoded_messages
from numeric.evolution.chain import Array, Types
from numeric.evolution.lumping import lumped_edges

LARGEST = 30
"""The most bits in a set that is counted."""

_KEPT = 6000
_MORE_LOOPS = 1
_USUAL_LIFTING = 100
# These steer the sample toward sets that will close soon, and change no expectation.
_LOOP_WORTH = 0.2
_LONE_WORTH = 0.2
_NEGLIGIBLE = 2e-3
_ROOT = 31
_NONE = -1


class SmallSets(NamedTuple):
    """One entry for each kind: `number`·Z^(1 − `loops`) sets start at each position.

    Each has `sent` bits that are not punctured, in `blocks` positions, and its last position is
    `span` after its first. A `pair` has just two bits.
    """

    loops: Array
    sent: Array
    blocks: Array
    span: Array
    pair: Array
    number: Array


@dataclass(frozen=True)
class _Growing:
    """One row for each set. A column of `check` is position × check types + type.

    A check has the edge types `first` and `last`, and takes no more up to `passed`, since the set
    that has them grows from an earlier socket. `touched` marks those of the newest bit.
    """

    check: NDArray[np.int16]
    first: NDArray[np.int16]
    last: NDArray[np.int16]
    passed: NDArray[np.int16]
    touched: NDArray[np.bool_]
    checks: NDArray[np.int64]
    weight: Array
    loops: NDArray[np.int64]
    sent: NDArray[np.int64]
    roots: NDArray[np.int64]
    positions: NDArray[np.int64]
    blocks: NDArray[np.int64]
    bit: NDArray[np.int64]
    at: NDArray[np.int64]
    entry: NDArray[np.int64]

    def __getitem__(self, rows: NDArray[Any]) -> "_Growing":
        return _Growing(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def lone(self) -> NDArray[np.bool_]:
        return np.asarray((self.first != _NONE) & (self.last == _NONE))

    def with_room(self, more: int) -> "_Growing":
        width = int(self.checks.max(initial=0))
        wider = {
            name: np.pad(getattr(self, name)[:, :width], ((0, 0), (0, more)), constant_values=_NONE)
            for name in ("check", "first", "last", "passed")
        }
        return replace(self, touched=np.zeros((self.weight.size, width + more), bool), **wider)


def small_sets(coupling: Coupling, eps: float) -> SmallSets:
    """The sets with as many loops as matter most near `eps`, with fewer, and with one more."""
    return _Census(coupling, eps).run()


class _Census:
    def __init__(self, coupling: Coupling, eps: float) -> None:
        self.types = types = Types(coupling)
        self.eps, self.random = eps, np.random.default_rng(0)
        real = types.bit_edge < types.edges
        order = np.argsort(types.bit_edge[real])
        self.bit_of, self.shift_of = np.nonzero(real)[1][order], types.bit_shift[real][order]
        self.check_of = types.socket_of % len(coupling.checks)
        # A check with a bit of degree 1, or a tree that ends in such bits, needs no loop.
        tree = decoded_messages(coupling, eps)[0, lumped_edges(coupling)]
        self.needs_loop = np.r_[tree == 0, False]
        self.worth = np.log(np.r_[np.where(tree == 0, _LONE_WORTH, np.maximum(tree, 0.02)), 1])
        # Only a bit that can lie on a loop starts a set, so that a tree on a set is no new one.
        self.is_root = self.needs_loop[types.bit_edge].sum(axis=0) >= 2
        self.most_loops, self.expected = 10**6, Counter[int]()

    def run(self) -> SmallSets:
        sets, found, worth = self._roots(), [], 0.0
        for size in range(1, LARGEST + 1):
            for slot in range(len(self.types.bit_edge)):
                sets = self._thinned(self._wired(sets, slot), 3 * _KEPT)
            closed = sets.lone.sum(axis=1) == 0
            done = sets[closed & (sets.sent > 0)]
            if size > 2 and done.weight.size:
                self._note(done)
                worth += self._worth(done).sum()
            found.append(self._kinds(done, size == 2))
            # Pairs alone are not counted as failures, so what hangs on to one makes a new set.
            sets = self._thinned(sets if size == 2 else sets[~closed], _KEPT)
            if not self._worth(sets).sum() > _NEGLIGIBLE * worth:
                break
            sets = self._thinned(self._grown(sets), 3 * _KEPT)
        rows = np.concatenate(found)
        rows = rows[(rows[:, 0] <= self.most_loops) | (rows[:, 4] == 1)]
        kinds, kind = np.unique(rows[:, :-1], axis=0, return_inverse=True)
        return SmallSets._make([*kinds.T, np.bincount(kind.ravel(), rows[:, -1], len(kinds))])

    def _note(self, done: _Growing) -> None:
        """Lowers `most_loops` to just above the loops of the sets that matter most so far."""
        for loops, mean in enumerate(np.bincount(done.loops, done.weight * self.eps**done.sent)):
            self.expected[loops] += mean * float(_USUAL_LIFTING) ** -loops
        self.most_loops = min(self.most_loops, self.expected.most_common(1)[0][0] + _MORE_LOOPS)

    def _roots(self) -> _Growing:
        bit = np.flatnonzero(self.is_root)
        table = np.zeros((bit.size, 0), np.int16)
        zeros = (np.zeros_like(bit) for _ in range(6))
        checks, loops, sent, roots, positions, blocks = zeros
        sets = _Growing(
            *(table, table, table, table, table.astype(bool), checks, np.ones(bit.size), loops),
            *(sent, roots, positions, blocks, bit, bit * 0 + _ROOT, bit * 0 + _NONE),
        )
        return self._counted(sets.with_room(len(self.types.bit_edge)))

    def _counted(self, sets: _Growing) -> _Growing:
        """With the newest bit in the totals."""
        is_sent, place = ~self.types.punctured[sets.bit], 1 << sets.at
        totals = {"sent": sets.sent + is_sent, "roots": sets.roots + self.is_root[sets.bit]}
        totals |= {"positions": sets.positions | place, "blocks": sets.blocks | place * is_sent}
        return replace(sets, **totals)

    def _grown(self, sets: _Growing) -> _Growing:
        """A new bit on each other socket of one lone check; for a pair, of any check."""
        types, lone = self.types, sets.lone
        is_pair = lone.sum(axis=1) == 0
        chosen = np.arange(lone.shape[1]) == lone.argmax(axis=1)[:, None]
        row, column = np.nonzero(np.where(is_pair[:, None], sets.first != _NONE, chosen))
        position, kind = np.divmod(sets.check[row, column].astype(int), types.check_share.size)
        edge = types.check_edge.T[kind]
        free = edge < types.edges
        free &= (edge != sets.first[row, column, None]) & (edge != sets.last[row, column, None])
        parent, socket = np.nonzero(free)
        edge = edge[parent, socket]
        at = position[parent] - self.shift_of[edge]
        inside = (at >= 0) & (at <= 2 * _ROOT)
        parent, edge, at = parent[inside], edge[inside], at[inside]
        row, column = row[parent], column[parent]
        new = sets.with_room(len(types.bit_edge) - 1)[row]
        each = np.arange(row.size)
        new.last[each, column] = np.where(is_pair[row], new.last[each, column], edge)
        new.passed[each, column] = np.where(is_pair[row], _NONE, edge)
        new.touched[each, column] = True
        # What hangs on to a pair mostly does so by two edges, and is met from each.
        weight = new.weight / (1 + is_pair[row])
        return self._counted(replace(new, weight=weight, bit=self.bit_of[edge], at=at, entry=edge))

    def _wired(self, sets: _Growing, slot: int) -> _Growing:
        """Every way to place the edge in this slot of the newest bit."""
        types = self.types
        edge = types.bit_edge[slot, sets.bit]
        loose = (edge < types.edges) & (edge != sets.entry)
        edge = np.where(loose, edge, 0)
        check = (sets.at + self.shift_of[edge]) * types.check_share.size + self.check_of[edge]
        row, column = np.nonzero(sets.check == np.where(loose, check, -2)[:, None])
        free = (edge[row] != sets.first[row, column]) & (edge[row] != sets.last[row, column])
        free &= (edge[row] > sets.passed[row, column]) & ~sets.touched[row, column]
        row, column = row[free], column[free]
        new = sets[np.r_[np.arange(edge.size), row]]
        opened, joined = np.flatnonzero(loose), edge.size + np.arange(row.size)
        place = opened, sets.checks[opened]
        new.check[place], new.first[place], new.touched[place] = check[opened], edge[opened], True
        new.checks[opened] += 1
        new.last[joined, column], new.touched[joined, column] = edge[row], True
        new.loops[joined] += 1
        return new

    def _lone_edges(self, sets: _Growing) -> NDArray[np.int16]:
        return np.where(sets.last == _NONE, sets.first, _NONE)

    def _worth(self, sets: _Growing) -> Array:
        logs = self.worth[self._lone_edges(sets)].sum(axis=1) + sets.loops * np.log(_LOOP_WORTH)
        return np.asarray(sets.weight * np.exp(logs + sets.sent * np.log(self.eps)))

    def _thinned(self, sets: _Growing, most: int) -> _Growing:
        """Drops what must end with too many loops, and samples the rest down to about `most`."""
        waiting = self.needs_loop[self._lone_edges(sets)].sum(axis=1)
        keep = sets.loops + waiting // 2 <= self.most_loops
        chance = keep.astype(float)
        if keep.sum() > most:
            worth, level = self._worth(sets) * keep, 0.0
            for _ in range(8):
                sure = worth > level if level else np.zeros_like(keep)
                level = worth[~sure].sum() / max(most - sure.sum(), 1)
            chance = np.minimum(worth / level, 1)
            keep = np.diff(np.floor(np.cumsum(np.r_[self.random.random(), chance]))) > 0
        elif keep.all():
            return sets
        kept = sets[keep]
        return replace(kept, weight=kept.weight / chance[keep])

    def _kinds(self, sets: _Growing, pair: bool) -> Array:
        places = np.arange(2 * _ROOT + 1)
        held, blocks = (x[:, None] >> places & 1 for x in (sets.positions, sets.blocks))
        span = places[-1] - held[:, ::-1].argmax(axis=1) - held.argmax(axis=1)
        kind = sets.loops, sets.sent, blocks.sum(axis=1), span, np.full(span.size, pair)
        return np.column_stack([*kind, sets.weight / sets.roots])
