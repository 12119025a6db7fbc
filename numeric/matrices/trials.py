"""Random trials, each of which may end in a small set of erasures that a decoder loses."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from numeric.decoders.decoder import FULL_BP, MAX_ITERATIONS, Decoder
from numeric.graph import SENT, Graph
from numeric.matrices.branching import Indices
from numeric.matrices.impulses import CERTAIN, impulse_beliefs, least_trusted_first
from numeric.matrices.shrinking import shrink_to_lost_set, shrink_to_stopping_set

Reference = Callable[[Graph, list[int], Decoder], Any]
"""`numeric.peeling.flood`, which this package may not import."""

_LANES = 32
_MOST_MESSAGES = 2**26

# No one setting suits every code, so each batch draws its own. These found most on public codes.
_NOISE = (0.1, 0.3, 0.3, 0.6, 0.9)
_SCALE = (0.6, 0.7, 0.75, 0.8)
_ITERATIONS = (2, 4, 8, 12, 24)
_IMPULSES = (1, 1, 2, 3, 5)

# Work is in steps of about a nanosecond, so that a fixed amount takes a like time on any matrix.
_FOR_A_BIT, _FOR_A_PEELED_BIT, _FOR_A_FLOODED_BIT, _FOR_A_VERDICT = 15, 60, 12, 200_000


class Trials:
    """Error impulses from one bit of each circulant block in turn, shrunk to minimal sets."""

    def __init__(self, graph: Graph, decoder: Decoder, Z: int, seed: int) -> None:
        self._graph, self._decoder = graph, decoder
        tables = *graph.edges, graph.first_socket, graph.sockets
        self._tables = tuple(table.astype(np.int32) for table in tables)
        self._sent = graph.roles == SENT
        self._scratch = np.zeros((3, max(graph.bits, graph.checks)), np.int32)
        self._schedule = _schedule(graph, decoder)
        self._rng = np.random.default_rng([seed, decoder != FULL_BP])
        self._batches = self._roots_in_turn(Z)
        self.count = self.work = 0

    def batch(self, largest: int) -> Iterator[Indices]:
        """The sets of up to `largest` bits that the next few trials end in."""
        rng, roots = self._rng, next(self._batches)
        checks, bits = self._in_reach(int(roots[0]) // self._graph.N)
        prior = np.full(self._graph.bits, CERTAIN, np.float32)
        prior[bits] = self._sent[bits]
        noise, scale = float(rng.choice(_NOISE)), float(rng.choice(_SCALE))
        iterations, impulses = int(rng.choice(_ITERATIONS)), int(rng.choice(_IMPULSES))
        key = rng.integers(2**64, dtype=np.uint64)
        beliefs = impulse_beliefs(
            self._tables, checks, prior, roots, key, noise, scale, iterations, impulses
        )
        edges = int(self._tables[2][checks[1]] - self._tables[2][checks[0]])
        for belief in np.ascontiguousarray(beliefs[bits].T):
            # More bits than checks always hold a codeword, so this frame fails.
            order = least_trusted_first(belief, prior[bits])[: checks[1] - checks[0] + 1]
            found = self._shrunk(order + np.int32(bits.start), largest)
            self.count += 1
            self.work += edges * iterations * 2 // 3 + _FOR_A_BIT * len(prior)
            if len(found):
                yield found

    def is_lost(self, bits: Indices, reference: Reference) -> bool:
        """The reference decoder's verdict on this set, from the checks that it meets."""
        checks, owners = self._edges_of(bits)
        order = np.argsort(checks, kind="stable")
        met, starts = np.unique(checks[order], return_index=True)
        part = replace(
            self._graph,
            first_check=np.searchsorted(met, self._graph.first_check),
            first_socket=np.append(starts, len(checks)),
            sockets=owners[order],
        )
        self.work += _FOR_A_VERDICT
        left = reference(part, bits.tolist(), self._decoder).erased_bits
        return bool(self._sent[list(left)].any())

    def is_stopping_set(self, bits: Indices) -> bool:
        return 1 not in np.unique(self._edges_of(bits)[0], return_counts=True)[1]

    def _edges_of(self, bits: Indices) -> tuple[Indices, Any]:
        first, checks = self._tables[:2]
        own = [checks[first[bit] : first[bit + 1]] for bit in bits.tolist()]
        return np.concatenate(own), np.repeat(bits, list(map(len, own)))

    def _shrunk(self, order: Indices, largest: int) -> Indices:
        if self._decoder == FULL_BP:
            found, work = shrink_to_stopping_set(self._tables, order, largest, self._scratch)
            self.work += _FOR_A_PEELED_BIT * work
        else:
            found, work = shrink_to_lost_set(
                self._tables, self._schedule, self._sent, order, largest, self._scratch[0]
            )
            self.work += _FOR_A_FLOODED_BIT * work
        return found

    def _roots_in_turn(self, Z: int) -> Iterator[Indices]:
        """Under a window, the roots of a batch share a position."""
        graph = self._graph
        lanes = int(np.clip(_MOST_MESSAGES // max(len(graph.sockets), 1), 1, _LANES))
        groups = 1 if self._decoder.window is None else graph.positions
        roots = np.arange(0, graph.bits, Z, dtype=np.int32).reshape(groups, -1)
        batches = -(-roots.shape[1] // lanes)
        while True:
            filled = np.arange(batches * lanes) % roots.shape[1]
            mixed = self._rng.permuted(roots, axis=1)[:, filled].reshape(-1, lanes)
            yield from self._rng.permutation(mixed)

    def _in_reach(self, position: int) -> tuple[tuple[int, int], slice]:
        """The checks and bits that the decoder sees while a bit of this position can be freed."""
        graph, decoder = self._graph, self._decoder
        if decoder.window is None:
            return (0, graph.checks), slice(0, graph.bits)
        back, on = self._rng.integers(graph.memory + 1, size=2).tolist()
        rear = max(position - back * decoder.limited, 0)
        front = min(position + decoder.window + on * (not decoder.square), graph.check_positions)
        checks = int(graph.first_check[rear]), int(graph.first_check[front])
        return checks, slice(rear * graph.N, min(max(front, position + 1) * graph.N, graph.bits))


def _schedule(graph: Graph, decoder: Decoder) -> Any:
    """For each slide: its first check, its end, its oldest bit that may change, its iterations."""
    end = graph.check_positions
    rears = np.arange(1 if decoder.window is None else graph.positions if decoder.square else end)
    fronts = np.minimum(rears + min(decoder.window or end, end), end)
    limits = np.full(len(rears), decoder.iterations or MAX_ITERATIONS)
    if decoder.window is not None:
        limits[0] = decoder.first_iterations or MAX_ITERATIONS
    oldest = rears * graph.N * decoder.square
    return np.column_stack([graph.first_check[rears], graph.first_check[fronts], oldest, limits])
