"""One graph with its erasures, stored so that a Markov chain can change either a little."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.codes.ensemble import Ensemble
from numeric.graph import chain_positions

MAX_EDGES = 2**24


class Chain(NamedTuple):
    """The sizes that the kernels need."""

    dv: int
    N: int
    M: int  # checks at one position
    check_positions: int
    bit_positions: int
    counted: int  # errors count in this many leading bit positions
    watched: int  # and the size of a stuck set in this many
    window: int  # all the check positions, under full BP
    large: int  # a frame fails when this many bits stay erased


def chain_of(code: Ensemble, window: int | None) -> Chain:
    """Lay out a code, or refuse one whose population of frames would not fit in memory."""
    N, M, bits = code.block_length(), code.checks_per_position(), chain_positions(code, window)
    checks = code.check_positions if code.termination == "terminated" else bits
    if checks * N * code.dv > MAX_EDGES:
        raise ValueError(
            f"L and N must give at most {MAX_EDGES} edges for subset simulation, "
            f"got {checks} positions of N = {N} bits with dv = {code.dv}"
        )
    watched, size = min(bits, code.L + code.dv), min(window or checks, checks)
    return Chain(code.dv, N, M, checks, bits, code.L, watched, size, -(-N // 4))


class Frame(NamedTuple):
    """Row u of both arrays is layer u. Before any conditioning the layers are independent and
    alike, the end ones too: they carry bits that lie outside the chain and are never looked at.
    """

    sockets: NDArray[np.unsignedinteger]  # [u, k·N + b]: the check at u of bit b at u − k
    erased: NDArray[np.uint8]  # [i, b]: whether bit b at position i is erased

    def copy(self) -> "Frame":
        return Frame(self.sockets.copy(), self.erased.copy())


def draw_frame(chain: Chain, eps: float, rng: np.random.Generator, layers: int = 0) -> Frame:
    """Draw a graph and its erasures, or only so many `layers` of them."""
    count, edges = layers or chain.check_positions, chain.dv * chain.N
    dtype = np.uint16 if chain.M <= 2**16 else np.uint32
    checks = (np.arange(edges) // (edges // chain.M)).astype(dtype)
    sockets = rng.permuted(np.tile(checks, (count, 1)), axis=1)
    return Frame(sockets, (rng.random((count, chain.N)) < eps).view(np.uint8))


def rearranged(chain: Chain, frame: Frame, eps: float, rng: np.random.Generator) -> Frame:
    """Propose to turn a stretch of layers round, or to draw one afresh.

    Turning carries a stalled wave along the chain, which small changes would take an age to do.
    Both proposals are reversible for the unconditioned frame, so one that still fails is kept.
    """
    layers, proposal = chain.check_positions, frame.copy()
    cut, kind = int(rng.integers(layers)), rng.integers(4)
    if kind == 0:
        count = min(layers - cut, int(rng.integers(1, 2 * chain.dv + 1)))
        for old, new in zip(proposal, draw_frame(chain, eps, rng, count), strict=True):
            old[cut : cut + count] = new
        return proposal
    start, stop = ((0, layers), (0, cut + 1), (cut, layers))[kind - 1]
    distance = int(rng.integers(1, (stop - start) // 3 + 2)) * (2 * int(rng.integers(2)) - 1)
    for new, old in zip(proposal, frame, strict=True):
        new[start:stop] = np.roll(old[start:stop], distance, axis=0)
    return proposal
