"""Finds the few fresh frames that may fail, by the bit-sliced decoders of Monte Carlo."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import Code, CoupledCode
from numeric.decoders.decoder import Decoder
from numeric.decoders.sliced.frames import lossy_frames
from numeric.graph import Graph, graph_from_sockets, sample_graph
from numeric.jit import kernel
from numeric.subset.frames import Frame
from numeric.subset.layout import Layout


class Screen:
    """Passes every frame that the layout counts as failed, and few others."""

    def __init__(self, code: Code, decoder: Decoder, layout: Layout) -> None:
        self._code, self._decoder, self._layout = code, decoder, layout

    def suspects(self, frame: Frame, eps: float, count: int, key: np.uint64) -> Iterator[Frame]:
        """Of `count` frames on the graph of `frame`, those that may fail. Each overwrites it."""
        layout, graph = self._layout, self._graph(frame)
        bits = slice(layout.start * layout.N, layout.bit_end * layout.N)
        least = layout.least if layout.classic else 1
        for erased in lossy_frames(graph, (self._decoder, eps), count, least, key):
            frame.erased[bits] = layout.marks[bits] * erased
            yield frame

    def _graph(self, frame: Frame) -> Graph:
        code, layout = self._code, self._layout
        if not isinstance(code, CoupledCode):
            return sample_graph(code, 0)
        length = layout.check_end - layout.start
        sockets = np.empty((length, len(layout.pools.slots)), np.uint32)
        graph = graph_from_sockets(code, layout.bit_end - layout.start, sockets)
        first = layout.start * layout.N, layout.first_check[layout.start]
        _fill(graph.sockets, graph.first_socket, graph.bits, layout.first_edge, frame.edges, *first)
        return graph


@kernel()
def _fill(
    sockets: NDArray[np.uint32],
    first_socket: NDArray[np.uint32],
    bits: int,
    first_edge: NDArray[np.uint32],
    edges: NDArray[np.uint32],
    first_bit: int,
    first_check: int,
) -> None:
    """List the bits of each check, numbered without the padding, whose sockets are left empty."""
    free = first_socket[:-1].copy()
    for padded in range(len(first_edge) - 1):
        bit = padded - first_bit if 0 <= padded - first_bit < bits else bits
        for edge in range(first_edge[padded], first_edge[padded + 1]):
            check = edges[edge] - first_check
            if 0 <= check < len(free):
                sockets[free[check]] = bit
                free[check] += 1
