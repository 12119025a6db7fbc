"""The Tanner graph that every decoder sees, whichever kind of code it comes from."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from numeric.channels.erasure import ERASURE
from numeric.codes.code import Code, CoupledCode
from numeric.errors import InputError
from numeric.evolution.thresholds import SELF_STARTING, uncoupled_margin
from numeric.jit import kernel
from numeric.lifting import permute_edges

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MAX_BITS = 5 * 10**7
MAX_EDGES = 4 * 10**8

SENT, PUNCTURED, KNOWN = range(3)
"""A bit crosses the channel; or is always erased and never counted; or is doped, never erased."""

_FAR_BITS = 2 * 10**6
_FAR_PERIODS = 8


@dataclass(frozen=True, eq=False)
class Graph:
    """One code. Bits and checks are numbered position by position.

    A bit at position i has its checks at i … i + `memory`. The checks of position u are
    `first_check[u]` up to `first_check[u + 1]`, and the bits of check c are
    `sockets[first_socket[c] : first_socket[c + 1]]`. An empty socket holds `bits`, one past the
    last bit. `positions` counts the bit positions: L, and for an unterminated chain those that it
    runs on for.
    """

    code: Code
    positions: int
    N: int
    memory: int
    first_check: NDArray[np.int64]
    first_socket: NDArray[np.uint32]
    sockets: NDArray[np.uint32]
    roles: NDArray[np.uint8]

    @property
    def bits(self) -> int:
        return self.positions * self.N

    @property
    def checks(self) -> int:
        return len(self.first_socket) - 1

    @property
    def check_positions(self) -> int:
        return len(self.first_check) - 1

    @property
    def whole_bits(self) -> int:
        """The bits before this one have lost no check to the chain's open end."""
        is_open = not self.code.ending.closed
        return max(self.positions - is_open * self.memory, 0) * self.N

    @cached_property
    def edges(self) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        """(first_edge, checks): bit b has `checks[first_edge[b] : first_edge[b + 1]]`, rising."""
        return _transposed(self.first_socket, self.sockets, self.bits)

    def matrix(self) -> "csr_array":
        """The parity-check matrix. A check at the chain's end with no edge is a row of zeros."""
        from scipy.sparse import csc_array

        first_edge, checks = (part.astype(np.int32) for part in self.edges)
        entries = np.ones(checks.size, np.int32), checks, first_edge
        return csc_array(entries, shape=(self.checks, self.bits)).tocsr()


def chain_positions(code: Code, window: int | None = None) -> int:
    """How many bit positions stand in for the chain. Refuses one that is too large to sample.

    A window never looks more than W + w − 1 positions past the last counted one. Under full BP
    the pull of the cut end dies away geometrically, within a few times w positions; only a wave
    that starts beyond the end reaches further (see `far_positions`).
    """
    if not isinstance(code, CoupledCode):
        code.effective_window(window)  # refuses a window with no band to slide along
        return code.L
    positions, reach = code.L, code.memory + 1
    if code.ending.endless:
        positions += 4 * reach + 8 if window is None else window + reach
        far = _FAR_PERIODS * (code.doping_period or 0)
        # A long stream is sure to stall somewhere, and running on costs less than decoding twice.
        if window is None and 6 * far <= code.L:
            positions += far
    code.checks_per_position()
    N = code.block_length()
    code.check_sent()
    degree = sum(code.coupling.edge_shares)
    if positions * N > MAX_BITS or (positions + reach) * N * degree > MAX_EDGES:
        raise InputError(
            f"L and N must give at most {MAX_BITS} bits and {MAX_EDGES} edges to sample a graph, "
            f"got {positions} positions of N = {N} bits with {float(degree):g} edges each"
        )
    return positions


def far_positions(code: CoupledCode, eps: float) -> int:
    """How many positions an unterminated chain needs under full BP, for a frame that has stalled.

    A wave that starts far ahead comes back to free the stalled one. It starts at a doping point,
    or near the uncoupled threshold by itself, where a fluctuation leaves few erasures.
    """
    N, deviations = code.block_length(), bulk_margin(code, eps)
    run_on = 1000 if deviations < SELF_STARTING else 100 if deviations < 1.2 else 0
    run_on = min(max(run_on, _FAR_PERIODS * (code.doping_period or 0)), _FAR_BITS // N)
    near = chain_positions(code)
    if code.doping_period:
        run_on = max(run_on, min(code.doping_period + near - code.L, MAX_BITS // N - code.L))
    return max(code.L + run_on, near)


def bulk_margin(code: CoupledCode, eps: float) -> float:
    """`uncoupled_margin` for any ensemble. A bulk that never decodes starts no wave."""
    if degrees := code.coupling.degrees:
        return float(uncoupled_margin(*degrees, code.block_length(), eps))
    from numeric.evolution.chain_thresholds import uncoupled_threshold

    threshold = uncoupled_threshold(code.coupling)
    spread = math.sqrt(ERASURE.variance(threshold) / code.sent_per_position)
    return (eps - threshold) / spread if spread else math.inf


def sample_graph(code: Code, key: np.uint64 | int, positions: int | None = None) -> Graph:
    """Draw the graph that `key` names. With more `positions`, it begins the same and runs on.

    A matrix has one graph, whatever the key.
    """
    if not isinstance(code, CoupledCode):
        return _matrix_graph(code)
    positions = chain_positions(code) if positions is None else positions
    code.checks_per_position()
    closing = code.memory * code.ending.closed
    sockets = permute_edges(code.coupling, code.block_length(), positions, closing, np.uint64(key))
    return graph_from_sockets(code, positions, sockets)


def graph_from_sockets(code: CoupledCode, positions: int, sockets: NDArray[np.uint32]) -> Graph:
    """The member of an ensemble that has these sockets, which have a row for each position."""
    first_check, first_socket, roles = _layout(code, positions, len(sockets))
    flat = np.ascontiguousarray(sockets, np.uint32).reshape(-1)
    N = code.block_length()
    return Graph(code, positions, N, code.memory, first_check, first_socket, flat, roles)


@lru_cache(2)
def _layout(
    code: CoupledCode, positions: int, check_positions: int
) -> tuple[NDArray[np.int64], NDArray[np.uint32], NDArray[np.uint8]]:
    """What all the graphs of an ensemble share."""
    N, coupling = code.block_length(), code.coupling
    degrees = np.repeat(
        np.array([check.degree for check in coupling.checks], np.uint32),
        [int(check.share * N) for check in coupling.checks],
    )
    first_socket = np.zeros(check_positions * len(degrees) + 1, np.uint32)
    np.cumsum(np.tile(degrees, check_positions), dtype=np.uint32, out=first_socket[1:])
    return np.arange(check_positions + 1) * len(degrees), first_socket, bit_roles(code, positions)


def bit_roles(code: CoupledCode, positions: int) -> NDArray[np.uint8]:
    """SENT, PUNCTURED or KNOWN, for each bit of the chain's first `positions`."""
    N = code.block_length()
    roles = np.empty((positions, N), np.uint8)
    doped = [i for i in range(positions) if code.known_share(i)] if code.pattern else []
    first = 0
    for bit in code.coupling.bits:
        count = int(bit.share * N)
        roles[:, first : first + count] = PUNCTURED if bit.punctured else SENT
        for i in doped:
            roles[i, first : first + code.known_bits(i, count)] = KNOWN
        first += count
    return roles.reshape(-1)


@lru_cache(1)
def _matrix_graph(code: Any) -> Graph:
    """Without a band, every check stands at the last position, from where it may reach all."""
    H, banded = code.H, code.band is not None
    place = code.band if banded else np.full(H.shape[0], code.L - 1)
    # Checks of one degree side by side keep the decoder's branches predictable.
    order = np.lexsort((np.diff(H.indptr), place))
    rows = H[order]
    check_positions = code.check_positions if banded else code.L
    return Graph(
        code,
        code.L,
        H.shape[1] // code.L,
        code.memory if banded else code.L - 1,
        np.searchsorted(place[order], np.arange(check_positions + 1)).astype(np.int64),
        rows.indptr.astype(np.uint32),
        rows.indices.astype(np.uint32),
        np.where(code.punctured_mask, PUNCTURED, SENT).astype(np.uint8),
    )


@kernel()
def _transposed(
    first_socket: NDArray[np.uint32], sockets: NDArray[np.uint32], bits: int
) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
    """A counting sort. SciPy's `tocsc` takes ten times as long on a small graph."""
    # Entry b + 1 begins as the start of bit b, and is moved on to its end, which is b + 1's start.
    first_edge = np.zeros(bits + 3, np.uint32)
    for bit in sockets:
        first_edge[bit + np.uint32(2)] += 1
    for bit in range(bits):
        first_edge[bit + 2] += first_edge[bit + 1]
    checks = np.empty(first_edge[bits + 1], np.uint32)
    for check in range(len(first_socket) - 1):
        for socket in range(first_socket[check], first_socket[check + 1]):
            after = sockets[socket] + np.uint32(1)
            if after <= bits:
                checks[first_edge[after]] = check
                first_edge[after] += 1
    return first_edge[: bits + 1], checks
