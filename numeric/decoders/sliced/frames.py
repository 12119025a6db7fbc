"""Draws a graph and its frames, decodes them at each level, and counts the errors three ways."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.channels.channel import Channel, Frames
from numeric.channels.erasure import ERASURE
from numeric.codes.code import Code, CoupledCode
from numeric.decoders.decoder import Case, Decoder
from numeric.decoders.sliced import decoder as peeling
from numeric.decoders.sliced.census import BITS, BLOCKS, RAW, UNPAIRED, WATCHED, Losses, census
from numeric.decoders.sliced.flooding import Flooding
from numeric.decoders.sliced.pairs import Pairs
from numeric.graph import KNOWN, SENT, Graph, chain_positions, far_positions, sample_graph
from numeric.jit import kernel
from numeric.lanes import LANES, WORDS, Rows, empty_rows, load, pack, store
from numeric.streams import draw, stream_key

MOST_BITS_AT_ONCE = 4 * 10**6
"""A larger graph takes its frames in two halves, one after the other, in a third of the memory."""

Flags = NDArray[np.bool_]


class Counts(NamedTuple):
    """By [case, way, unit]: the errors, and the sum of each frame's errors squared. By case: the
    iterations of all frames, which the order-free peeling of a classic decoder does not count.

    The units are frames, bits and blocks. The ways are without size-2 stopping sets; with them; and
    without them in frames that lose N/4 bits or more.
    """

    errors: NDArray[np.int64]
    squares: NDArray[np.float64]
    iterations: NDArray[np.int64]


class Link(NamedTuple):
    """A graph's frames on their channel."""

    graph: Graph
    channel: Channel
    frames: Frames

    def send(self, level: float, lanes: Flags) -> None:
        """Begin again: send the frames of these lanes, and leave no bit erased in the others."""
        _erase(self.frames.erased, self.graph.roles, pack(lanes[None]))
        self.channel.deliver(self.frames, level)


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
    return np.array(
        [count_graph(code, ERASURE, cases, seed, index, frames).errors for index in graphs]
    )


def count_graph(
    code: Code, channel: Channel, cases: Sequence[Case], seed: int, index: int, frames: int
) -> Counts:
    """Decode `frames` frames on graph number `index`. No case's counts depend on the others."""
    key = stream_key(seed, *code.stream_path(), index)
    graph_key, channel_key = (np.uint64(draw(key, part)) for part in range(2))
    window = cases[0][0].window
    positions, lanes = chain_positions(code, window), np.arange(LANES) < frames
    graph = sample_graph(code, graph_key, positions)
    (losses, iterations), N = decode_cases(graph, channel, cases, lanes, channel_key), graph.N
    del graph  # before a longer one is drawn

    errors = np.zeros((len(cases), 3, 3), np.int64)
    squares = np.zeros(errors.shape)
    for k, left in losses.items():
        if isinstance(code, CoupledCode) and code.ending.endless and window is None:
            # What lies further on can help only if the loss reaches past the counted positions.
            open_ended = left[RAW, WATCHED] > left[RAW, BITS]
            stalled = (left[RAW, BITS] > 0) & _is_large(left, N) & open_ended
            if (
                stalled.any()
                and (far := far_positions(code, channel.entropy(cases[k][1]))) > positions
            ):
                longer = sample_graph(code, graph_key, far)
                again, _ = decode_cases(longer, channel, [cases[k]], stalled, channel_key)
                left = np.where(stalled, again.get(0, 0), left)
                del longer
        each = errors_by_lane(left, N)
        errors[k], squares[k] = each.sum(axis=2), np.square(each, dtype=float).sum(axis=2)
    return Counts(errors, squares, iterations)


def errors_by_lane(losses: Losses, N: int) -> NDArray[np.int64]:
    """By way, unit and lane, as in `Counts`."""
    unpaired = losses[UNPAIRED]
    ways = np.array([unpaired, losses[RAW], unpaired * _is_large(losses, N)], np.int64)
    return np.stack([ways[:, BITS] > 0, ways[:, BITS], ways[:, BLOCKS]], axis=1)


def decode_cases(
    graph: Graph, channel: Channel, cases: Sequence[Case], lanes: Flags, key: np.uint64
) -> tuple[dict[int, Losses], NDArray[np.int64]]:
    """The losses of each case in which a frame fails, by its number, and each case's iterations."""
    losses: dict[int, Losses] = {}
    iterations = np.zeros(len(cases), np.int64)
    pairs = Pairs(graph) if isinstance(graph.code, CoupledCode) else None
    classic = cases[0][0].classic
    decoding = _peeled if classic else _flooded
    for frames in frames_of(graph, key, classic):
        if (used := lanes[frames.lanes]).any():
            for k, left, spent in decoding(Link(graph, channel, frames), cases, used, pairs):
                iterations[k] += spent
                if left[RAW, BITS].any():
                    whole = losses.setdefault(k, np.zeros((2, 3, LANES), np.int32))
                    whole[..., frames.lanes] = left
    return losses, iterations


def lossy_frames(
    graph: Graph, case: Case, count: int, least: int, key: np.uint64
) -> Iterator[Flags]:
    """The erasures in each of `count` frames that loses `least` watched bits or more, pairs too."""
    decoder, eps = case
    for frames in frames_of(graph, key, decoder.classic):
        link, used = Link(graph, ERASURE, frames), frames.lanes < count
        link.send(eps, used)
        decode(graph, frames.erased, decoder)
        lossy = (census(graph, frames.erased, None)[RAW, WATCHED] >= least) & used
        if lossy.any():
            link.send(eps, lossy)
            for lane in np.flatnonzero(lossy).tolist():
                word, place = divmod(lane, 8 * frames.erased.itemsize)
                yield (frames.erased[:-1, word] >> place & 1).astype(bool)


def decode(graph: Graph, erased: Rows, decoder: Decoder) -> None:
    """Decode in place, by peeling wherever the schedule does not matter."""
    if decoder.classic:
        peeling.decode(graph, erased, decoder.window)
    else:
        Flooding(graph, erased).run(decoder)


def frames_of(graph: Graph, key: np.uint64, classic: bool) -> Iterator[Frames]:
    """Room for all the lanes, or for each half in turn where that is quicker or memory is short."""
    width = 64 if graph.bits <= MOST_BITS_AT_ONCE and (classic or peeling.WHOLE_ROWS) else 32
    erased = empty_rows(graph.bits + 1, f"uint{width}", zeros=False)
    erased[-1] = 0
    sent = graph.roles.reshape(-1, graph.N) == SENT
    for lanes in np.arange(LANES).reshape(WORDS, -1, width).swapaxes(0, 1):
        yield Frames(erased, sent, lanes.ravel(), key)


@kernel()
def _erase(erased: Rows, roles: NDArray[np.uint8], lanes: Rows) -> None:
    for bit in range(len(roles)):
        store(erased, bit, load(lanes, 0) & -np.int64(roles[bit] != KNOWN))


def _peeled(
    link: Link, cases: Sequence[Case], lanes: Flags, pairs: Pairs | None
) -> Iterator[tuple[int, Losses, int]]:
    """From the highest level down. In a nested channel, only frames that have failed fail again."""
    graph, channel, frames = link
    for step, k in enumerate(sorted(range(len(cases)), key=lambda k: -cases[k][1])):
        decoder, level = cases[k]
        # Full BP goes on from where it stuck. A window may not use what later checks gave.
        if step and channel.nested and decoder.resumes:
            channel.deliver(frames, level)
        else:
            link.send(level, lanes)
        peeling.decode(graph, frames.erased, decoder.window)
        left = census(graph, frames.erased, pairs)
        yield k, left, 0
        if channel.nested and not (lanes := left[RAW, BITS] > 0).any():
            return


def _flooded(
    link: Link, cases: Sequence[Case], lanes: Flags, pairs: Pairs | None
) -> Iterator[tuple[int, Losses, int]]:
    """Every frame at every level, for its iterations. Full BP passes each limit on its way."""
    order = sorted(range(len(cases)), key=lambda k: (cases[k][1], cases[k][0].iterations or 0))
    for level, rising in groupby(order, key=lambda k: cases[k][1]):
        flooding = None
        for k in rising:
            decoder = cases[k][0]
            if flooding is None or decoder.window is not None:
                link.send(level, lanes)
                flooding = Flooding(link.graph, link.frames.erased)
            flooding.run(decoder)
            yield k, census(link.graph, link.frames.erased, pairs), flooding.iterations


def _is_large(losses: Losses, N: int) -> Flags:
    return 4 * losses[UNPAIRED, WATCHED] >= N
