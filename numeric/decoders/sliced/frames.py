"""Draws a graph and its frames, decodes them at each ε, and counts the errors three ways."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import Code, CoupledCode
from numeric.decoders.decoder import Decoder
from numeric.decoders.sliced import decoder as peeling
from numeric.decoders.sliced.census import BITS, BLOCKS, RAW, UNPAIRED, WITH_FOOT, Losses, census
from numeric.decoders.sliced.channel import Channel
from numeric.decoders.sliced.flooding import Flooding
from numeric.decoders.sliced.lanes import LANES
from numeric.decoders.sliced.pairs import Twins
from numeric.graph import Graph, chain_positions, far_positions, sample_graph
from numeric.streams import draw, stream_key

WAYS = ("paper", "raw", "waterfall")
"""Without size-2 stopping sets; with them; and frames that lose N/4 bits or more, without them."""

UNITS = ("frame", "bit", "block")

MOST_BITS_AT_ONCE = 4 * 10**6
"""A larger graph takes its frames in two halves, one after the other, in a third of the memory."""

Case = tuple[Decoder, float]
"""A decoder and an ε. Cases that are decoded together differ only in ε and in their limits."""

Flags = NDArray[np.bool_]


class Counts(NamedTuple):
    """By [case, way, unit]: the errors, and the sum of each frame's errors squared. By case: the
    iterations of all frames, which the order-free peeling of a classic decoder does not count."""

    errors: NDArray[np.int64]
    squares: NDArray[np.float64]
    iterations: NDArray[np.int64]


def count_errors(
    code: Code,
    eps: Sequence[float],
    decoder: Decoder,
    seed: int,
    graphs: Iterable[int],
    frames: int = LANES,
) -> NDArray[np.int64]:
    """Errors among `frames` frames on each of the numbered graphs, as [graph, ε, way, unit].

    >>> from numeric.codes.ensemble import Ensemble
    >>> count_errors(Ensemble(3, 6, 10, 100), [0, 1], Decoder(), seed=1, graphs=[0])[0, :, 1, 0]
    array([  0, 512])
    """
    cases = [(decoder, point) for point in eps]
    return np.array([count_graph(code, cases, seed, index, frames).errors for index in graphs])


def count_graph(code: Code, cases: Sequence[Case], seed: int, index: int, frames: int) -> Counts:
    """Decode `frames` frames on graph number `index`. No case's counts depend on the others."""
    key = stream_key(seed, *code.stream_path(), index)
    graph_key, channel_key = (np.uint64(draw(key, part)) for part in range(2))
    window = cases[0][0].window
    positions, lanes = chain_positions(code, window), np.arange(LANES) < frames
    graph = sample_graph(code, graph_key, positions)
    (losses, iterations), N = decode_cases(graph, cases, lanes, channel_key), graph.N
    del graph  # before a longer one is drawn

    errors = np.zeros((len(cases), len(WAYS), len(UNITS)), np.int64)
    squares = np.zeros(errors.shape)
    for k, left in losses.items():
        if isinstance(code, CoupledCode) and code.termination == "unterminated" and window is None:
            # What lies further on can help only if the loss reaches past the counted positions.
            open_ended = left[RAW, WITH_FOOT] > left[RAW, BITS]
            stalled = (left[RAW, BITS] > 0) & _is_large(left, N) & open_ended
            if stalled.any() and (far := far_positions(code, cases[k][1])) > positions:
                longer = sample_graph(code, graph_key, far)
                again, _ = decode_cases(longer, [cases[k]], stalled, channel_key)
                left = np.where(stalled, again.get(0, 0), left)
                del longer
        ways = np.array([left[UNPAIRED], left[RAW], left[UNPAIRED] * _is_large(left, N)], np.int64)
        each = np.stack([ways[:, BITS] > 0, ways[:, BITS], ways[:, BLOCKS]], axis=1)
        errors[k], squares[k] = each.sum(axis=2), np.square(each, dtype=float).sum(axis=2)
    return Counts(errors, squares, iterations)


def decode_cases(
    graph: Graph, cases: Sequence[Case], lanes: Flags, key: np.uint64
) -> tuple[dict[int, Losses], NDArray[np.int64]]:
    """The losses of each case in which a frame fails, by its number, and each case's iterations."""
    losses: dict[int, Losses] = {}
    iterations = np.zeros(len(cases), np.int64)
    twins = Twins(graph) if isinstance(graph.code, CoupledCode) else None
    classic = cases[0][0].classic
    channel = _channel(graph, key, classic)
    for own in channel.parts():
        if lanes[own].any():
            decoding = _peeled if classic else _flooded
            for k, left, spent in decoding(graph, channel, cases, lanes[own], twins):
                iterations[k] += spent
                if left[RAW, BITS].any():
                    losses.setdefault(k, np.zeros((2, 3, LANES), np.int32))[..., own] = left
    return losses, iterations


def lossy_frames(
    graph: Graph, case: Case, frames: int, least: int, key: np.uint64
) -> Iterator[Flags]:
    """The channel's erasures in each of `frames` frames that loses `least` sent bits or more.

    Size-2 stopping sets count, and so does the foot of an unterminated chain.
    """
    decoder, eps = case
    channel = _channel(graph, key, decoder.classic)
    for own in channel.parts():
        channel.erase(own < frames)
        channel.reveal(eps)
        if decoder.classic:
            peeling.decode(graph, channel.erased, decoder.window)
        else:
            Flooding(graph, channel.erased).run(decoder)
        lossy = (census(graph, channel.erased, None)[RAW, WITH_FOOT] >= least) & (own < frames)
        if lossy.any():
            channel.erase(lossy)
            channel.reveal(eps)
            for lane in np.flatnonzero(lossy).tolist():
                word, place = divmod(lane, 8 * channel.erased.itemsize)
                yield (channel.erased[:-1, word] >> place & 1).astype(bool)


def _channel(graph: Graph, key: np.uint64, classic: bool) -> Channel:
    return Channel(graph, key, graph.bits <= MOST_BITS_AT_ONCE and (classic or peeling.WHOLE_ROWS))


def _peeled(
    graph: Graph, channel: Channel, cases: Sequence[Case], failing: Flags, twins: Twins | None
) -> Iterator[tuple[int, Losses, int]]:
    """From the highest ε down, while any frame fails."""
    for step, k in enumerate(sorted(range(len(cases)), key=lambda k: -cases[k][1])):
        decoder, eps = cases[k]
        # Full BP goes on from where it stuck. A window starts again, since it may not use what
        # later checks gave, but only in the lanes that failed at the higher ε.
        if step == 0 or not decoder.resumes:
            channel.erase(failing)
        channel.reveal(eps)
        peeling.decode(graph, channel.erased, decoder.window)
        left = census(graph, channel.erased, twins)
        failing = left[RAW, BITS] > 0
        if not failing.any():
            return
        yield k, left, 0


def _flooded(
    graph: Graph, channel: Channel, cases: Sequence[Case], lanes: Flags, twins: Twins | None
) -> Iterator[tuple[int, Losses, int]]:
    """Every frame at every ε, for its iterations. Full BP passes each limit on its way."""
    order = sorted(range(len(cases)), key=lambda k: (cases[k][1], cases[k][0].iterations or 0))
    for eps, rising in groupby(order, key=lambda k: cases[k][1]):
        flooding = None
        for k in rising:
            decoder = cases[k][0]
            if flooding is None or decoder.window is not None:
                channel.erase(lanes)
                channel.reveal(eps)
                flooding = Flooding(graph, channel.erased)
            flooding.run(decoder)
            yield k, census(graph, channel.erased, twins), flooding.iterations


def _is_large(losses: Losses, N: int) -> Flags:
    return 4 * losses[UNPAIRED, WITH_FOOT] >= N
