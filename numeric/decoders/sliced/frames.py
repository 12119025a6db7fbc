"""Draws a graph and its frames, decodes them at each ε, and counts the errors three ways."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from numeric.codes.ensemble import Ensemble
from numeric.decoders.sliced.census import Losses, losses
from numeric.decoders.sliced.channel import reveal
from numeric.decoders.sliced.decoder import decode
from numeric.decoders.sliced.lanes import LANES, Rows, empty_rows, pack
from numeric.graph import Graph, chain_positions, far_positions, sample_graph
from numeric.streams import draw, stream_key

WAYS = ("paper", "raw", "waterfall")
"""Without size-2 stopping sets; with them; and frames that lose N/4 bits or more, without them."""

UNITS = ("frame", "bit", "block")


def count_errors(
    code: Ensemble,
    eps: Sequence[float],
    window: int | None,
    seed: int,
    graphs: Iterable[int],
    frames: int = LANES,
) -> NDArray[np.int64]:
    """Errors among `frames` frames on each of the numbered graphs, as [graph, ε, way, unit].

    The counts at one ε do not depend on the others, nor one graph's on the others.

    >>> count_errors(Ensemble(3, 6, 10, 100), [0, 1], None, seed=1, graphs=range(1))[0, :, 1, 0]
    array([  0, 512])
    """
    counts = []
    for index in graphs:
        counts.append(np.zeros((len(eps), len(WAYS), len(UNITS)), np.int64))
        for point, raw, unpaired in residuals(code, eps, window, seed, index, frames):
            large = _is_large(unpaired, code.block_length())
            every = np.ones_like(large)
            for way, (left, kept) in enumerate(
                [(unpaired, every), (raw, every), (unpaired, large)]
            ):
                bits, blocks = left.bits * kept, left.blocks * kept
                counts[-1][point, way] = np.count_nonzero(blocks), bits.sum(), blocks.sum()
    return np.array(counts)


def residuals(
    code: Ensemble,
    eps: Sequence[float],
    window: int | None,
    seed: int,
    index: int,
    frames: int = LANES,
) -> Iterator[tuple[int, Losses, Losses]]:
    """Yield (place in `eps`, losses) from the highest ε down, while any frame of the graph fails.

    The foot of an unterminated chain runs dv positions past L, so that a wave that stalls with
    only its foot among the first L is seen to be large.
    """
    N = code.block_length()
    key = stream_key(seed, code.dv, code.dc, code.L, N, index)
    graph_key, channel_key = (np.uint64(draw(key, part)) for part in range(2))
    graph = sample_graph(code, graph_key, chain_positions(code, window))
    erased = empty_rows(graph.bits + 1)
    failing = np.arange(LANES) < frames
    for step, point in enumerate(np.argsort(eps)[::-1]):
        # Full BP goes on from where it stuck. A window starts again, since it may not use what
        # later checks gave, but only in the lanes that failed at the higher ε.
        if window is not None or step == 0:
            erased[:-1] = pack(failing[None])
        raw, unpaired = _transmit(graph, erased, eps[point], window, channel_key)
        failing = raw.bits > 0
        if not failing.any():
            return
        if code.termination == "unterminated" and window is None:
            stalled = failing & _is_large(unpaired, N)
            if stalled.any() and (far := far_positions(code, eps[point])) > graph.positions:
                longer = sample_graph(code, graph_key, far)
                rows = empty_rows(longer.bits + 1)
                rows[:-1] = pack(stalled[None])
                again = _transmit(longer, rows, eps[point], None, channel_key)
                raw, unpaired = (Losses(*way) for way in np.where(stalled, again, (raw, unpaired)))
        yield int(point), raw, unpaired


def _transmit(
    graph: Graph, erased: Rows, eps: float, window: int | None, key: np.uint64
) -> tuple[Losses, Losses]:
    """Reveal what the channel delivers, decode, and count what is left."""
    reveal(erased[:-1], graph.code.block_length(), eps, key)
    decode(graph, erased, window)
    return losses(graph, erased, graph.code.L, graph.code.dv)


def _is_large(unpaired: Losses, N: int) -> NDArray[np.bool_]:
    return 4 * unpaired.bits_with_foot >= N
