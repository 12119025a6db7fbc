"""Newton's step for a fixed point of messages on a chain: a band with a few rows and columns more.

A check position hears only from those within w of it. Each node's own derivatives are taken by
a complex step, which is exact to rounding however small a message is.
Everything here takes a batch of states on one chain.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgbtrf, dgbtrs

from numeric.evolution.chain import Array, Chain, Index

NUDGE = 1e-40


def slot_slopes(node: Callable[[NDArray[Any]], NDArray[Any]], inputs: Array) -> Array:
    """A node's outputs by its inputs, which are both (part, batch, slot, position, type).

    The result is (batch, output, input × slot, slot, position, type).
    """
    parts, _, slots = inputs.shape[:3]
    nudges = np.eye(parts * slots).reshape(-1, parts, 1, slots, 1, 1).swapaxes(0, 1)
    return np.moveaxis(node(inputs[:, None] + 1j * NUDGE * nudges).imag / NUDGE, 2, 0)


class BandedSystem:
    """For a chain whose checks send `parts` numbers along an edge, and whose bits send `sent`.

    Vectors are ordered as (check position, edge type, part).
    """

    def __init__(self, chain: Chain, parts: int, sent: int) -> None:
        self.chain, self.parts, self.sent = chain, parts, sent
        types, (checks, edges) = chain.types, chain.shape
        w, block = types.memory, edges * parts
        self.size = checks * block
        self._shape = (checks, edges * sent, (2 * w + 1) * block)

        # Axes: output, input, its slot, the output's slot, position, bit type.
        a, b = np.ogrid[:sent, :parts]
        a, b = a[..., None, None, None, None], b[..., None, None, None, None]
        to, source = chain.wiring, chain.wiring[:, None]
        apart = (types.bit_shift[:, None] - types.bit_shift + w)[:, :, None]
        place = (to * sent + a) * self._shape[2] + apart * block + source % edges * parts + b
        there = np.broadcast_to((to < checks * edges) & (source < checks * edges), place.shape)
        self._bit_from, self._bit_to = np.flatnonzero(there), place[there]
        self._bit_weight = np.broadcast_to(chain.fill, place.shape)[there]

        a, b = np.ogrid[:parts, :sent]
        a, b = a[..., None, None, None, None], b[..., None, None, None, None]
        to = types.check_edge[:, None]
        source = to[:, None]
        place = (np.arange(checks)[:, None] * block + to * parts + a) * edges * sent
        place = place + source * sent + b
        there = np.broadcast_to((to < edges) & (source < edges), place.shape)
        self._check_from, self._check_to = np.flatnonzero(there), place[there]
        self._lay_out(block)

    def _lay_out(self, block: int) -> None:
        """Where each entry that can be other than 0 goes in LAPACK's band."""
        checks, w = self.chain.checks, self.chain.types.memory
        at_checks, at_bits = self._blocks(1.0, np.ones(self._bit_to.size))
        self._entries = np.flatnonzero(at_checks @ at_bits)
        row, rest = np.divmod(self._entries, self._shape[2])
        column = (row // block - w) * block + rest
        order = np.arange(checks)
        if self.chain.ring:
            # Folded in half, a ring is a band twice as wide.
            order = np.minimum(2 * order, 2 * (checks - order) - 1)
        self._rank = (order[:, None] * block + np.arange(block)).ravel()
        row, column = self._rank[row], self._rank[column % self.size]
        self._below = int((row - column).max(initial=0))
        self._above = int((column - row).max(initial=0))
        self._height = 2 * self._below + self._above + 1
        self._places = column * self._height + self._below + self._above + row - column

    @property
    def numbers(self) -> int:
        """The size of one state's factors."""
        return self.size * self._height

    def _blocks(self, checks: Any, bits: Any) -> tuple[Array, Array]:
        count, inner, _ = self._shape
        at_checks = np.zeros(self.size * inner)
        at_checks[self._check_to] = checks
        at_bits = np.bincount(self._bit_to, bits, math.prod(self._shape)).astype(float, copy=False)
        return at_checks.reshape(count, -1, inner), at_bits.reshape(self._shape)

    def factored(self, bits: Array, checks: Array, damping: float = 0.0) -> "Factors":
        """1 + damping − J for each state, from the `slot_slopes` of the bits and of the checks."""
        bits = bits.reshape(len(bits), -1)[:, self._bit_from] * self._bit_weight
        checks = checks.reshape(len(checks), -1)[:, self._check_from]
        below, above, found = self._below, self._above, []
        for own in zip(checks, bits, strict=True):
            at_checks, at_bits = self._blocks(*own)
            band = np.bincount(
                self._places, -(at_checks @ at_bits).ravel()[self._entries], self.numbers
            )
            band = band.astype(float, copy=False).reshape(self.size, self._height).T
            trace = -band[below + above].sum()
            band[below + above] += 1 + damping
            found.append((*dgbtrf(band, below, above, overwrite_ab=True)[:2], at_checks, trace))
        lu, pivots, blocks, traces = zip(*found, strict=True)
        return Factors(
            lu, np.array(pivots), below, above, self._rank, np.array(blocks), np.array(traces)
        )

    def gradient(self, slopes: Array) -> Array:
        """The rows of sums over bits, from their slopes (…, part × slot, position, bit type)."""
        wiring, size = self.chain.wiring.ravel(), self.size // self.parts
        rows = [np.bincount(wiring, x, size + 1)[:size] for x in slopes.reshape(-1, wiring.size)]
        by_part = np.array(rows, dtype=float).reshape((*slopes.shape[:-3], self.parts, size))
        return by_part.swapaxes(-1, -2).reshape(*slopes.shape[:-3], self.size)


@dataclass(frozen=True)
class Factors:
    """For each state, the LU factors of 1 − J, where J is the slope of one iteration."""

    lu: Sequence[Array]
    pivots: NDArray[np.int32]
    below: int
    above: int
    rank: Index
    at_checks: Array
    trace: Array

    def solve(self, columns: Array) -> Array:
        """For right-hand sides (batch, unknown, column)."""
        ordered = np.empty_like(columns)
        ordered[:, self.rank] = columns
        each = zip(self.lu, ordered, self.pivots, strict=True)
        found = [dgbtrs(lu, self.below, self.above, own, pivots)[0] for lu, own, pivots in each]
        return np.array(found)[:, self.rank]

    def log_determinant(self) -> tuple[Array, Array]:
        """The signs, and the logarithms of the sizes."""
        diagonal = np.array([lu[self.below + self.above] for lu in self.lu])
        flips = ((self.pivots != np.arange(self.rank.size)) ^ (diagonal < 0)).sum(axis=1)
        return (-1.0) ** flips, np.log(np.abs(diagonal)).sum(axis=1)


class Bordered:
    """The same with further unknowns, and as many constraints.

    Each unknown has its effect on the mean messages into the checks in `pushes` (batch, position,
    edge type, part, unknown). Each constraint has its slopes by the messages in `rows`, and by
    those unknowns in `corner`. `response` is its slope by them once the messages have followed.
    """

    def __init__(self, factors: Factors, pushes: Array, rows: Array, corner: Array) -> None:
        pushed = factors.at_checks @ pushes.reshape(*pushes.shape[:2], -1, pushes.shape[-1])
        self.factors, self._rows = factors, rows
        self.answers = factors.solve(pushed.reshape(len(rows), -1, pushes.shape[-1]))
        self.response = rows @ self.answers + corner

    def step(self, change: Array, excess: Array) -> tuple[Array, Array]:
        """Newton's step in both, from update − messages and the constraints' excess."""
        free = self.factors.solve(change[..., None])
        further = -inverses(self.response) @ (excess[..., None] + self._rows @ free)
        return (free + self.answers @ further)[..., 0], further[..., 0]


def inverses(matrices: Array) -> Array:
    """Of a batch of small matrices; NaN for a singular one, which then spoils no other."""
    regular = np.abs(np.linalg.det(matrices)) > 0
    return np.asarray(np.linalg.inv(np.where(regular[:, None, None], matrices, np.nan)))
