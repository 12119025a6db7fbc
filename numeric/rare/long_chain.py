"""Lets a short chain stand for a long one under a window, which forgets where it has been.

Between the start and the end every position adds the same chance of a first loss. So the failures
that begin in a stretch in the middle are counted again for each position that the long chain has
more. A loss that runs on toward the end is decoded again on a longer chain, to see how far it goes.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from numeric.codes.code import Code, CoupledCode
from numeric.decoders.decoder import Decoder
from numeric.decoders.sliced.census import BITS, losses_within
from numeric.graph import chain_positions, sample_graph
from numeric.rare.bench import Bench
from numeric.rare.resampling import Floats, Integers
from numeric.rare.splitting import Sample

_LEAST_START, _START_PER_WINDOW, _MIDDLE = 24, 2.5, 16
_WORTH_SHORTENING = 1.25
_MOST_FAVOUR = 6.0
_FOLLOWED, _FOLLOWED_BITS, _SEGMENTS = 192, 2 * 10**6, 4

BEFORE, FIRST_HALF, SECOND_HALF, AFTER = range(4)
"""The regions in which a failure may begin. The halves are those of the middle."""


@dataclass(frozen=True)
class StandIn:
    """`code` lacks `extra` positions, which are like those of its `middle`."""

    code: Code
    extra: int = 0
    middle: range = range(0)

    @classmethod
    def of(cls, code: Code, decoder: Decoder) -> "StandIn":
        W = decoder.window
        if W is None or not isinstance(code, CoupledCode):
            return cls(code)
        if code.pattern and not code.doping_period:
            return cls(code)
        period = code.doping_period if code.pattern and code.doping_period else 1
        start = max(_LEAST_START, math.ceil(_START_PER_WINDOW * W), period)
        middle = range(start, start + 2 * period * math.ceil(_MIDDLE / 2 / period))
        length = middle.stop + W + 3 * code.memory + 4
        length += (code.L - length) % period
        if _WORTH_SHORTENING * length > code.L:
            return cls(code)
        return cls(code.changed(L=length), code.L - length, middle)

    @property
    def favour(self) -> Floats:
        """How much more a failure is worth following, by its position."""
        favour = np.ones(self.code.L)
        favour[self.middle] = min(1 + self.extra / max(len(self.middle), 1), _MOST_FAVOUR)
        return favour

    def regions(self, places: Integers) -> Integers:
        middle = self.middle
        edges = middle.start, middle.start + len(middle) // 2, middle.stop
        return np.searchsorted(edges, places, "right")

    def whole(self, errors: Floats) -> Floats:
        """The long chain's errors by way and unit, from this one's by region too."""
        short = errors.sum(axis=0)
        if not self.extra:
            return short
        more = errors[FIRST_HALF:AFTER].sum(axis=0) * self.extra / len(self.middle)
        whole, fer = short + more, np.minimum(short[:, 0], 1)
        # Only the frames that have not failed so far can first fail in the middle.
        reached = 1 - errors[:SECOND_HALF, :, 0].sum(axis=0)
        whole[:, 0] = fer - (1 - fer) * np.expm1(-more[:, 0] / np.maximum(reached, 1e-12))
        return whole

    def running_on(
        self, bench: Bench, key: int, sample: Sample, eps: float, places: Integers
    ) -> Floats:
        """The bits and blocks that these failures lose in the extra positions.

        They are decoded again with some of those added. Past them, a loss falls on as it did.
        """
        code, window = self.code, bench.decoder.window
        if not self.extra or not isinstance(code, CoupledCode) or window is None:
            return np.zeros(2)
        cut = code.L - window - code.memory - 1
        # Any other frame would add failures that begin in the extra positions, which are counted.
        at_cut = losses_within(bench.graph, bench.left, range(cut - 1, cut + 1))[0][BITS] > 0
        before = np.where(at_cut & (places < self.middle.stop), sample.weights, 0)
        if not before.any():
            return np.zeros(2)
        added = min(self.extra, _FOLLOWED, max(_FOLLOWED_BITS // bench.base.N, 2 * _SEGMENTS))
        longer = code.changed(L=code.L + added)
        graph = sample_graph(longer, key, chain_positions(longer, window))
        again = bench.on(graph)
        frames = again.fresh(eps, np.random.default_rng(key))
        frames[: bench.base.bits] = sample.frames[:-1]
        again.seen(frames, sample.sets)

        ends = np.linspace(0, added, _SEGMENTS + 1).astype(int)
        parts = [range(cut + a, cut + b) for a, b in pairwise(ends.tolist())]
        lost = np.array([losses_within(graph, again.left, part)[0] for part in parts])
        # Each further copy of the middle has so many extra positions still ahead of it.
        shifts = np.arange(0, self.extra, len(self.middle))
        copies = np.minimum((self.extra - shifts) / len(self.middle), 1)
        ahead = np.maximum(self.extra - shifts - len(self.middle), 0)
        within = np.where(places >= self.middle.start, before, 0)
        return np.array(
            [
                _summed(lost[:, unit] @ before, ends, np.array([self.extra]))[0]
                + _summed(lost[:, unit] @ within, ends, ahead) @ copies
                for unit in range(2)
            ]
        )


def _summed(lost: Floats, ends: Integers, lengths: Integers) -> Floats:
    """The loss within these lengths, from that between the `ends` and its geometric fall."""
    rates, middles = lost / np.diff(ends), (ends[1:] + ends[:-1]) / 2
    total, beyond = np.interp(lengths, ends, np.r_[0, np.cumsum(lost)]), lengths - ends[-1]
    if not rates[-1] > 0:
        return total
    fall = max(math.log(max(rates[1] / rates[-1], 1)) / (middles[-1] - middles[1]), 1e-12)
    last = rates[-1] * math.exp(-fall * (ends[-1] - middles[-1]))
    return np.asarray(total - last * np.expm1(-fall * np.maximum(beyond, 0)) / fall)
