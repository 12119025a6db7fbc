"""Samples Tanner graphs from the semi-structured ensemble."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from numeric.codes.ensemble import Ensemble
from numeric.evolution.thresholds import SELF_STARTING, uncoupled_margin
from numeric.jit import kernel
from numeric.streams import below, draw

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MAX_BITS = 5 * 10**7
MAX_EDGES = 4 * 10**8

_FAR_BITS = 2 * 10**6


@dataclass(frozen=True, eq=False)
class Graph:
    """One member of an ensemble. Bits and checks are numbered position by position.

    `sockets[u, c]` lists the dc bits of check c at position u. An empty socket holds `bits`, one
    past the last bit. `positions` counts the bit positions: L, and for an unterminated chain
    those that it runs on for.
    """

    code: Ensemble
    positions: int
    sockets: NDArray[np.uint32]

    @property
    def bits(self) -> int:
        return self.positions * self.code.block_length()

    @cached_property
    def edges(self) -> NDArray[np.int32]:
        """`edges[b, k]` is the check of bit b that lies k positions on, or −1 if it was cut off."""
        return _edges(self.sockets, self.positions, self.code.block_length(), self.code.dv)

    def matrix(self) -> "csr_array":
        """The parity-check matrix. A check at the chain's end with no edge is a row of zeros."""
        from scipy.sparse import csr_array

        table = self.sockets.reshape(-1, self.code.dc)
        check, socket = np.nonzero(table < self.bits)
        entries = np.ones(check.size, np.int32), (check, table[check, socket])
        return csr_array(entries, shape=(len(table), self.bits))


def chain_positions(code: Ensemble, window: int | None = None) -> int:
    """How many bit positions stand in for the chain. Refuses one that is too large to sample.

    A window never looks more than W + dv − 2 positions past the last counted one. Under full BP
    the pull of the cut end dies away geometrically, within a few times dv positions; only a wave
    that starts by itself reaches further (see `far_positions`).
    """
    positions = code.L
    if code.termination == "unterminated":
        positions += 4 * code.dv + 8 if window is None else window + code.dv
    code.checks_per_position()
    N = code.block_length()
    if positions * N > MAX_BITS or (positions + code.dv) * N * code.dv > MAX_EDGES:
        raise ValueError(
            f"L and N must give at most {MAX_BITS} bits and {MAX_EDGES} edges to sample a graph, "
            f"got {positions} positions of N = {N} bits with dv = {code.dv}"
        )
    return positions


def far_positions(code: Ensemble, eps: float) -> int:
    """How many positions an unterminated chain needs under full BP, for a frame that has stalled.

    Near the uncoupled threshold a lucky stretch far ahead can start a wave of its own, which comes
    back to free the stalled one.
    """
    N = code.block_length()
    deviations = uncoupled_margin(code.dv, code.dc, N, eps)
    run_on = 1000 if deviations < SELF_STARTING else 100 if deviations < 1.2 else 0
    return max(code.L + min(run_on, _FAR_BITS // N), chain_positions(code))


def sample_graph(code: Ensemble, key: np.uint64 | int, positions: int | None = None) -> Graph:
    """Draw the graph that `key` names. With more `positions`, it begins the same and runs on."""
    positions = chain_positions(code) if positions is None else positions
    closing = code.dv - 1 if code.termination == "terminated" else 0
    sockets = np.empty((positions + closing, code.checks_per_position(), code.dc), np.uint32)
    _deal(sockets.reshape(len(sockets), -1), positions, code.block_length(), np.uint64(key))
    return Graph(code, positions, sockets)


@kernel()
def _deal(sockets: NDArray[np.uint32], positions: int, N: int, key: np.uint64) -> None:
    """Shuffle each check position's sockets among the dv bit positions that it serves."""
    dv = sockets.shape[1] // N
    for u in range(len(sockets)):
        row, stream = sockets[u], draw(key, u)
        for k in range(dv):
            i = u - k
            first, step = (i * N, 1) if 0 <= i < positions else (positions * N, 0)
            for n in range(N):
                filled = k * N + n
                place = below(draw(stream, filled), filled + 1)
                row[np.uint64(filled)] = row[place]
                row[place] = first + step * n


@kernel()
def _edges(sockets: NDArray[np.uint32], positions: int, N: int, dv: int) -> NDArray[np.int32]:
    edges = np.full((positions * N, dv), -1, np.int32)
    check_positions, checks, dc = sockets.shape
    for u in range(check_positions):
        for c in range(checks):
            for j in range(dc):
                bit = sockets[u, c, j]
                if bit < positions * N:
                    edges[bit, u - bit // np.uint32(N)] = u * checks + c
    return edges
