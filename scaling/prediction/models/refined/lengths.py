"""Where on the chain a wave can stall, and what it then leaves erased.

Near an end or another wall the stall rate fades rather than stops. A rate that rises from 0 to λ
is a sharp edge at a random margin, so every length here is a mean over margins. Each is then
matched by the Erlang law of a plain run with the same area and the same mean loss.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from derivations.laws import refined
from scaling.prediction.models.refined.rate import Rate, log_hit_time
from scaling.prediction.models.refined.sides import Side
from scaling.solving.interpolation import Array
from scaling.solving.margins import Profile
from scaling.solving.open_wave import LOW_BARRIER

# Rates fade to e^−150 of λ and no further, which keeps their products within a float.
_DEEPEST_FADE = 150.0
# Margins grow as log log u. Past this u they would follow the rounding errors of the profiles.
_HIGH_BARRIER = 12.0
_LEAST_LOSS = 1e-3
_TINY = 1e-250


class Run(NamedTuple):
    """The positions that waves cross, and the width that is stuck if they stall at once."""

    length: Array
    width: Array

    @classmethod
    def of(cls, waves: int, length: Array, loss: Array) -> "Run":
        """The run of that length on which a failure loses `loss` positions on average."""
        return cls(length, refined.evaluate(refined.stuck_at_once, loss, length, waves))


@dataclass(frozen=True)
class Margin:
    """A random length: it is `at[j]` with the probability in column j of `weights`."""

    at: Array
    weights: Array

    @classmethod
    def of(cls, rate: Rate, distance: Array, excess: Array) -> "Margin":
        # The ripple of I, and the slight pull between two walls, are left out.
        falling = np.minimum.accumulate(np.maximum(excess, 0), axis=1)
        # Below the low barrier a wave stalls as soon as it can, and no later for a higher rate.
        u = np.clip(rate.u, LOW_BARRIER, _HIGH_BARRIER)[:, None]
        root_n = rate.root_n * np.minimum(_HIGH_BARRIER / rate.u, 1)[:, None]
        fade = log_hit_time(u + root_n * falling) - log_hit_time(u)
        share = np.exp(-np.clip(fade, 0, _DEEPEST_FADE))
        share[:, -1] = 1
        step = distance[1] - distance[0]
        return cls(distance - step / 2, np.maximum(np.diff(share, prepend=0), 0))

    def __add__(self, other: "Margin") -> "Margin":
        count = self.at.size
        padded = np.pad(other.weights, ((0, 0), (count - 1, count - 1)))
        windows = sliding_window_view(padded, count, axis=1)
        weights = np.einsum("eij,ej->ei", windows, self.weights[:, ::-1])
        return Margin(np.r_[self.at + other.at[0], self.at[-1] + other.at[1:]], weights)

    def mean(self) -> Array:
        return np.asarray((self.weights * self.at).sum(axis=1))

    def by_length(self) -> "Margin":
        """Weights that put the margin itself as a factor into any mean."""
        return Margin(self.at, self.weights * self.at)

    def room(self, limit: Array) -> Array:
        """What each margin leaves of `limit`."""
        return np.maximum(limit[..., None] - self.at, 0)


@dataclass(frozen=True)
class Lengths:
    """One wall's margin from an end, two walls' least width, and two lengths in positions.

    `tail` is how many blocks behind a wall still hold an erased bit. `early` moves every stall
    back toward where its wave came from, since the decoder stops at the first of a clump.
    """

    boundary: Margin
    pair: Margin | None
    tail: Array
    early: Array
    other: "Lengths | None" = None

    @classmethod
    def of(cls, side: Side) -> "Lengths":
        rate, (x, boundary) = side.rate, side.profile("boundary")
        near = x <= x[-1] / 2
        margin = Margin.of(rate, x[near], boundary[:, near])
        left = rate.root_n**2 * np.exp(side.profile("tail").values)
        touched = refined.evaluate(refined.at_least_one, left)
        tail = x[0] + (touched.sum(axis=1) - touched[:, 0] / 2) * (x[1] - x[0])
        return cls(margin, None, tail, rate.head_start(rate.u))

    @classmethod
    def facing(cls, left: Side, right: Side, pair: Profile) -> "Lengths":
        """Those of the left wave, with the right one as `other`."""
        # Two walls hold each other off as far as the one that is harder to stall.
        rate = replace(left.rate, u=np.maximum(left.rate.u, right.rate.u))
        apart = pair.distance >= -pair.distance[0]
        width = Margin.of(rate, pair.distance[apart], pair.values[:, apart])
        return replace(cls.of(left), pair=width, other=None if right is left else cls.of(right))

    @property
    def far(self) -> "Lengths":
        """Those of the wave from the other end."""
        return self.other or self

    @cached_property
    def _past_the_first(self) -> tuple[Margin, Margin]:
        """The second wall's margin and the pair's together; and the same, weighed by the pair's."""
        assert self.pair is not None
        return self.far.boundary + self.pair, self.far.boundary + self.pair.by_length()

    def reach(self, end: Array) -> Array:
        """How many positions' worth of the open rate a wave meets on its way to `end`."""
        return np.asarray(
            (self.boundary.weights * self.boundary.room(end + self.early)).sum(axis=1)
        )

    def one_wave(self, end: Array, stuck_to: Array) -> Run:
        """A wave that fails if it stalls before `end`, losing all from there to `stuck_to`."""
        length, last = self.reach(end), np.minimum(end, stuck_to)
        room = self.boundary.room(last + self.early)
        swept = refined.evaluate(refined.swept_loss, room, (stuck_to - last)[:, None])
        loss = (self.boundary.weights * swept).sum(axis=1) / np.maximum(length, _TINY)
        return Run.of(1, length, np.maximum(loss, _LEAST_LOSS))

    def two_waves(self, L: int, past: Array | None = None) -> Run:
        """Two waves that must both stall, the first of them beyond `past`."""
        first = self.boundary
        start = np.full(self.early.shape, first.at[0]) if past is None else past + self.early
        beyond = first.weights * (first.at > start[:, None])
        held_back = (first.weights - beyond).sum(axis=1)

        def mean(rest: Margin, power: int) -> Array:
            """Of the room that all three margins leave, to this power."""
            free = np.einsum("ej,ij->ei", rest.weights, rest.room(L - first.at) ** power)
            held = (rest.weights * rest.room(L - start) ** power).sum(axis=1)
            return np.asarray((beyond * free).sum(axis=1) + held_back * held)

        rest, widths = self._past_the_first
        area = np.maximum(mean(rest, 2), _TINY)
        length = np.sqrt(area)
        width = refined.evaluate(refined.pair_loss, area, mean(widths, 2), mean(rest, 3))
        return Run.of(2, length, np.maximum(width + self.early + self.far.early, 1))
