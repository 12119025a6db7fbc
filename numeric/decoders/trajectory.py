"""Sampled trajectories r1(τ): the peeling decoder of Luby et al. in random order, compiled."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import Code
from numeric.graph import PUNCTURED, SENT, Graph, sample_graph
from numeric.jit import kernel
from numeric.streams import below, draw, stream_key


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The number of degree-one checks before each step and after the last; the bits left."""

    degree_one: NDArray[np.int32]
    erased: NDArray[np.bool_]

    @property
    def steps(self) -> int:
        return len(self.degree_one) - 1


def sample_trajectory(code: Code, eps: float, seed: int, frame: int) -> Trajectory:
    """Peel frame number `frame` of a seed, which has a graph and erasures of its own."""
    graph = sample_graph(code, stream_key(seed, frame, 0))
    erased = np.random.default_rng(int(stream_key(seed, frame, 1))).random(graph.bits) < eps
    erased = erased & (graph.roles == SENT) | (graph.roles == PUNCTURED)
    return peel_at_random(graph, erased, stream_key(seed, frame, 2))


def peel_at_random(graph: Graph, erased: NDArray[np.bool_], key: np.uint64) -> Trajectory:
    """Remove one uniformly chosen degree-one check per step, under full BP."""
    if erased.shape != (graph.bits,):
        raise ValueError(f"erased must have shape {(graph.bits,)}, got {erased.shape}")
    left = np.append(erased.astype(bool), False)
    degree_one = _peel(graph.first_socket, graph.sockets, *graph.edges, left, np.uint64(key))
    return Trajectory(degree_one, left[:-1])


@kernel()
def _peel(
    first_socket: NDArray[np.uint32],
    sockets: NDArray[np.uint32],
    first_edge: NDArray[np.uint32],
    edges: NDArray[np.uint32],
    erased: NDArray[np.bool_],
    key: np.uint64,
) -> NDArray[np.int32]:
    checks = len(first_socket) - 1
    # A check's degree, and the XOR of its bits, which at degree one is its bit.
    DEGREE, BITS = 0, 1
    state = np.empty((checks, 2), np.int32)
    ready, listed = np.empty(checks + 1, np.int32), 0
    for check in range(checks):
        degree, bits = 0, 0
        for socket in range(first_socket[check], first_socket[check + 1]):
            present = int(erased[sockets[socket]])
            degree += present
            bits ^= sockets[socket] * present
        state[check, DEGREE], state[check, BITS], ready[listed] = degree, bits, check
        listed += degree == 1

    # A check that falls to degree 0 stays listed until it is drawn, and the draw is then repeated.
    history = np.empty(len(erased), np.int32)
    count, step, draws = listed, 0, 0
    while count:
        place = below(draw(key, draws), listed)
        chosen = ready[place]
        draws, listed = draws + 1, listed - 1
        ready[place] = ready[listed]
        if state[chosen, DEGREE] == 0:
            continue
        history[step], bit = count, state[chosen, BITS]
        erased[bit] = False
        step += 1
        for edge in range(first_edge[bit], first_edge[bit + 1]):
            check = edges[edge]
            degree = state[check, DEGREE] - 1
            state[check, DEGREE], ready[listed] = degree, check
            state[check, BITS] ^= bit
            listed += degree == 1
            count += int(degree == 1) - int(degree == 0)
    history[step] = 0
    return history[: step + 1].copy()
