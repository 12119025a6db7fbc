"""Newton's step for a fixed point of messages on a chain: a band with a few rows and columns more.

A check position hears only from those within w of it. Each node's own derivatives are taken by
a complex step, which is exact to rounding however small a message is.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgbtrf, dgbtrs

from numeric.evolution.chain import Array, Chain, Index

NUDGE = 1e-40


def slot_slopes(node: Callable[[NDArray[Any]], NDArray[Any]], inputs: Array) -> Array:
    """A node's outputs (output, slot, position, type) by its inputs (input, slot, position, type).

    The result is (output, input × slot, slot, position, type).
    """
    parts, slots = inputs.shape[:2]
    nudges = np.eye(parts * slots).reshape(-1, parts, slots, 1, 1).swapaxes(0, 1)
    return np.asarray(node(inputs[:, None] + 1j * NUDGE * nudges).imag / NUDGE)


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
        at_checks, at_bits = self._blocks(1.0, 1.0, 1.0)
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

    def _blocks(self, checks: Any, bits: Any, weight: Any) -> tuple[Array, Array]:
        count, inner, _ = self._shape
        at_checks = np.zeros(self.size * inner)
        at_checks[self._check_to] = checks
        weights = np.broadcast_to(bits * weight, self._bit_to.shape)
        at_bits = np.bincount(self._bit_to, weights, np.prod(self._shape)).astype(float, copy=False)
        return at_checks.reshape(count, -1, inner), at_bits.reshape(self._shape)

    def factored(self, bits: Array, checks: Array, damping: float = 0.0) -> "Factors":
        """1 + damping − J, from the `slot_slopes` of the bits and of the checks."""
        at_checks, at_bits = self._blocks(
            checks.ravel()[self._check_from], bits.ravel()[self._bit_from], self._bit_weight
        )
        slopes = (at_checks @ at_bits).ravel()[self._entries]
        band = np.bincount(self._places, -slopes, self.size * self._height).astype(
            float, copy=False
        )
        band = band.reshape(self.size, self._height).T
        below, above = self._below, self._above
        trace = -band[below + above].sum()
        band[below + above] += 1 + damping
        lu, pivots, _ = dgbtrf(band, below, above, overwrite_ab=True)
        return Factors(lu, pivots, below, above, self._rank, at_checks, float(trace))

    def gradient(self, slopes: Array) -> Array:
        """The row of a sum over bits, from their slopes (part × slot, position, bit type)."""
        wiring, size = self.chain.wiring.ravel(), self.size // self.parts
        by_part = slopes.reshape(self.parts, -1)
        return np.stack(
            [np.bincount(wiring, x, size + 1)[:size] for x in by_part], -1, dtype=float
        ).ravel()


@dataclass(frozen=True)
class Factors:
    """The LU factors of 1 − J, where J is the slope of one iteration."""

    lu: Array
    pivots: NDArray[np.int32]
    below: int
    above: int
    rank: Index
    at_checks: Array
    trace: float

    def solve(self, columns: Array) -> Array:
        ordered = np.empty_like(columns)
        ordered[self.rank] = columns
        found = dgbtrs(self.lu, self.below, self.above, ordered, self.pivots)[0]
        return np.asarray(found[self.rank])

    def determinant(self) -> tuple[float, float]:
        """Its sign and its logarithm."""
        diagonal = self.lu[self.below + self.above]
        swaps = np.count_nonzero(self.pivots != np.arange(self.pivots.size))
        flips = int(swaps + np.count_nonzero(diagonal < 0))
        return (-1) ** flips, float(np.log(np.abs(diagonal)).sum())


class Bordered:
    """The same with further unknowns, and as many constraints.

    Each unknown has its effect on the mean messages into the checks in `pushes` (unknown, part,
    position, edge type). Each constraint has its slopes by the messages in `rows`, and by those
    unknowns in `corner`.
    """

    def __init__(self, factors: Factors, pushes: Array, rows: Array, corner: Array) -> None:
        self.factors, size = factors, factors.rank.size
        self._rows, self.answers = rows.reshape(-1, size), np.zeros((size, 0))
        if len(pushes):
            pushed = pushes.transpose(2, 3, 1, 0).reshape(pushes.shape[2], -1, len(pushes))
            self.answers = factors.solve((factors.at_checks @ pushed).reshape(size, -1))
        self.response = self._rows @ self.answers + corner

    def step(self, change: Array, excess: Array) -> tuple[Array, Array]:
        """Newton's step in both, from update − messages and the constraints' excess."""
        free = self.factors.solve(change)
        further: Any = -np.linalg.solve(self.response, excess + self._rows @ free)
        return free + self.answers @ further, further
