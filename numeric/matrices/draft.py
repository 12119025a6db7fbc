"""A member of an ensemble whose edges can still be moved."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from numeric.codes.circulants import expand
from numeric.codes.code import CoupledCode
from numeric.codes.protograph import Protograph
from numeric.graph import sample_graph
from numeric.lifting import socket_ranges
from numeric.matrices.moves import BIT, EDGE, SHIFT, Indices, Wiring, move_edges

_SOCKETS_BETWEEN_INTERRUPTS = 2000


def circulant_size(code: CoupledCode) -> int:
    """Z of the circulants: 1 for a semi-structured ensemble, and for a protograph its lifting.

    A circulant holds one shift, so multiple edges are first parted by a small lifting of their
    own, by the least divisor of the lifting that is enough.
    """
    if not isinstance(code, Protograph):
        return 1
    lifting, most = code.block_length() // code.shape[1], int(np.max(code.components))
    return lifting // next(first for first in range(most, lifting + 1) if lifting % first == 0)


class Draft:
    """The base graph of a random member, undoped, with a random shift on each edge."""

    def __init__(self, code: CoupledCode, rng: np.random.Generator) -> None:
        self.Z, self._rng, self.work = circulant_size(code), rng, 0
        base = code.changed(N=code.block_length() // self.Z, doping=None, doping_period=None)
        graph = sample_graph(base, self._key())
        self.shape = graph.checks, graph.bits
        bit = np.where(graph.sockets < graph.bits, graph.sockets.astype(np.int32), -1)
        used = np.flatnonzero(bit >= 0)
        socket_of = used[np.argsort(bit[used], kind="stable")].astype(np.int32)
        plugs = np.full((len(bit), 3), -1, np.int32)
        plugs[:, BIT], plugs[:, SHIFT] = bit, rng.integers(self.Z, size=len(bit))
        plugs[socket_of, EDGE] = np.arange(len(socket_of))
        first_socket = graph.first_socket.astype(np.int32)
        self._wiring = Wiring(
            first_socket,
            np.arange(graph.checks, dtype=np.int32).repeat(np.diff(first_socket)),
            _peers(base, graph.check_positions),
            plugs,
            graph.edges[0].astype(np.int32),
            socket_of,
            self.Z,
        )
        self._marks = np.zeros((3, sum(self.shape) * self.Z), np.int32)

    @property
    def edges(self) -> Indices:
        """The sockets that are not empty."""
        return self._wiring.socket_of.copy()

    def matrix(self) -> csr_array:
        """The lifted matrix. A check at the chain's end may have no edge."""
        sockets = self._wiring.socket_of
        bits, shifts, _ = self._wiring.plugs[sockets].T
        return expand(self._wiring.check_of[sockets], bits, shifts, self.shape, self.Z)

    def leave_cycles(self, sockets: Indices, girth: int, budget: int) -> Indices:
        """Move these edges off cycles shorter than `girth`. Returns those that may be on one."""
        after = self._move(self._rng.permutation(sockets), girth, False, budget)
        return np.unique(after[after >= 0])

    def break_up(self, sets: Indices, girth: int, budget: int) -> Indices:
        """Move one edge of each set, keeping the girth. Returns a copy of each bit concerned."""
        first_edge, plugs = self._wiring.first_edge, self._wiring.plugs
        picks = self._rng.integers(np.count_nonzero(sets >= 0, axis=1))
        bits = np.unique(sets[np.arange(len(sets)), picks] // self.Z)
        sockets = self._wiring.socket_of[self._rng.integers(first_edge[bits], first_edge[bits + 1])]
        partners = self._move(sockets, girth, True, budget)
        moved = np.union1d(bits, plugs[np.concatenate([sockets, partners]), BIT])
        return np.asarray(moved[moved >= 0] * self.Z, np.int32)

    def state(self) -> tuple[Indices, Indices]:
        """What `restore` goes back to."""
        return self._wiring.plugs.copy(), self._wiring.socket_of.copy()

    def restore(self, state: tuple[Indices, Indices]) -> None:
        self._wiring.plugs[:], self._wiring.socket_of[:] = state

    def _move(self, sockets: Indices, girth: int, forced: bool, budget: int) -> Indices:
        parts, end = [], self.work + budget
        for part in np.array_split(sockets, len(sockets) // _SOCKETS_BETWEEN_INTERRUPTS + 1):
            rest = self._key(), self._marks, end - self.work
            after, work = move_edges(self._wiring, part, girth, forced, *rest)
            parts.append(after)
            self.work += work
        return np.concatenate(parts)

    def _key(self) -> np.uint64:
        return np.uint64(self._rng.integers(2**64, dtype=np.uint64))


def _peers(code: CoupledCode, check_positions: int) -> NDArray[np.int32]:
    """For each socket, those of its edge type at its position: the first, spacing and count."""
    ranges = socket_ranges(code.coupling, code.block_length()).values()
    row = np.empty((sum(map(len, ranges)), 3), np.int32)
    for own in ranges:
        row[own.start : own.stop : own.step] = own.start, own.step, len(own)
    peers = np.tile(row, (check_positions, 1))
    peers[:, 0] += np.arange(check_positions, dtype=np.int32).repeat(len(row)) * len(row)
    return peers
