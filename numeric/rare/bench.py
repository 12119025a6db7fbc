"""Draws, changes and decodes 512 frames on one graph, each with a planted set or with none."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.channels.channel import Frames
from numeric.channels.erasure import ERASURE
from numeric.codes.code import CoupledCode
from numeric.decoders.decoder import Decoder
from numeric.decoders.sliced.census import BITS, WATCHED, Losses, census, losses_by_block
from numeric.decoders.sliced.frames import Link, decode
from numeric.decoders.sliced.pairs import Pairs
from numeric.graph import SENT, Graph
from numeric.lanes import LANES, Rows, empty_rows, unpack
from numeric.rare.planting import Planted
from numeric.rare.resampling import Integers
from numeric.subset.population import Cancelled

Flags = NDArray[np.bool_]

EVERY_LANE = np.arange(LANES)


class Seen(NamedTuple):
    """By lane, without size-2 stopping sets: the watched bits lost, or 0 if no counted one is; the
    first and last positions that lost one, and the start of their longest run; and whether the root
    of the lane's planted set is lost."""

    size: Integers
    first: Integers
    last: Integers
    main: Integers
    rooted: Flags


class Bench:
    """`base` is the graph that frames belong to, and `graph` the one that they are decoded on.

    `left` has what the last decoding left.
    """

    def __init__(
        self,
        base: Graph,
        decoder: Decoder,
        cancelled: Callable[[], bool],
        planted: Planted | None = None,
    ) -> None:
        self.base, self.decoder, self.planted, self._cancelled = base, decoder, planted, cancelled
        self.graph = planted.graph if planted else base
        self.pairs = Pairs(self.graph) if isinstance(base.code, CoupledCode) else None
        self.left = empty_rows(self.graph.bits + 1)
        self._sent = base.roles.reshape(-1, base.N) == SENT
        self.sent_bits = np.flatnonzero(self._sent)

    def on(self, base: Graph, planted: Planted | None = None) -> "Bench":
        """The same decoder on another graph."""
        return Bench(base, self.decoder, self._cancelled, planted)

    def fresh(self, eps: float, rng: np.random.Generator) -> Rows:
        frames = _frames(empty_rows(self.base.bits + 1), self._sent, rng)
        Link(self.base, ERASURE, frames).send(eps, EVERY_LANE >= 0)
        return frames.erased

    def thin(self, frames: Rows, share: float, rng: np.random.Generator) -> None:
        """Keep each erasure of a sent bit with this chance."""
        ERASURE.deliver(_frames(frames, self._sent, rng), share)

    def seen(self, frames: Rows, sets: Integers) -> Seen:
        self._decode(frames, sets)
        return self._seen(sets)

    def counted(self, frames: Rows, sets: Integers) -> tuple[Seen, Losses]:
        """The same with all that Monte Carlo counts."""
        self._decode(frames, sets)
        losses = census(self.graph, self.left, self.pairs)
        return self._seen(sets), losses

    def _decode(self, frames: Rows, sets: Integers) -> None:
        if self._cancelled():
            raise Cancelled
        if self.planted:
            self.planted.spread(frames, sets, self.left)
        else:
            self.left[:] = frames
        decode(self.graph, self.left, self.decoder)

    def _seen(self, sets: Integers) -> Seen:
        if self.pairs:
            self.pairs.remove(self.left)
        counts, blocks = losses_by_block(self.graph, self.left)
        roots = self.planted.bits[sets, 0] if self.planted else np.full(LANES, -1)
        rooted = self.left[roots, EVERY_LANE >> 6] >> (EVERY_LANE & 63).astype(np.uint64) & 1
        size = (counts[WATCHED] * (counts[BITS] > 0)).astype(np.int64)
        lossy, places = unpack(blocks), np.arange(len(blocks), dtype=np.int32)[:, None]
        runs = places - np.maximum.accumulate(np.where(lossy, -1, places), axis=0)
        last, end = (len(blocks) - 1 - x[::-1].argmax(axis=0) for x in (lossy, runs))
        main = np.minimum(end + 1 - runs[end, EVERY_LANE], len(blocks) - 1)
        return Seen(size, lossy.argmax(axis=0), last, main, rooted.astype(bool))


def _frames(rows: Rows, sent: Flags, rng: np.random.Generator) -> Frames:
    return Frames(rows, sent, EVERY_LANE, rng.integers(2**64, dtype=np.uint64))
