"""The wall solver: the likeliest BP fixed point of a chain that has so many bits stuck.

The mean number of fixed points with a given profile goes as e^(−N·I), where the rate function

    I = Σ stuck bits·log h − Σ log Zv − Σ log Zc + Σ log Ze

is the Bethe free energy of the chain, averaged over graphs and erasures. It is stationary at a
fixed point of density evolution in which each message q has a second unknown p, its tilt toward
erasure. Each constraint holds a weighted count of stuck bits, by a Lagrange multiplier log h.
`derivations.laws.wall` has Zv, Zc, Ze and the updates, which come in here as functions.

Newton's method solves a batch of walls at once. Every array has the batch as its first axis.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.evolution.banded import NUDGE, BandedSystem, Bordered, Factors, slot_slopes
from numeric.evolution.chain import Array, Chain, product_of_others
from numeric.walls.socket_groups import Group, all_sockets, other_sockets

_TOLERANCE = 3e-5
_LONGEST_STEP, _LONGEST_LOG_H = 0.4, 1.0
_MAX_FACTORINGS = 10
# A factorisation is kept for as long as each step is this much shorter than the last.
_FAST_ENOUGH = 0.5
# Slopes taken this close to a wall serve for its prefactor.
_CLOSE = 0.01
_HALVINGS = 4
_INVERSE_ITERATIONS = 6
_NUMBERS_AT_ONCE = 1_000_000

Mask = NDArray[np.bool_]


class Equations(NamedTuple):
    """The formulas of these names in `derivations`, compiled for arrays."""

    bit_weight: Callable[..., Any]
    bit_update: Callable[..., Any]
    edge_weight: Callable[..., Any]
    joined_sockets: Callable[..., Any]
    sockets_weight: Callable[..., Any]
    socket_update: Callable[..., Any]


class Wall(NamedTuple):
    """A batch of states. `eps` is that of each position, or one for all. `held` and `log_h` have
    an entry for each constraint, and q and p are (check position, edge type)."""

    eps: Array
    held: Array
    q: Array
    p: Array
    log_h: Array

    def take(self, rows: Any) -> "Wall":
        return Wall(*(values[rows] for values in self))

    def put(self, rows: Any, other: "Wall") -> None:
        for mine, theirs in zip(self, other, strict=True):
            mine[rows] = theirs

    def at(self, eps: Array | float, held: Array) -> "Wall":
        """The same messages, as a guess for other values."""
        return self._replace(eps=eps + 0 * self.eps, held=held + 0 * self.held)


@dataclass(frozen=True)
class Walls:
    """The wall equations on one chain. Row k of `weights` says how much the stuck bits of each
    position count toward constraint k."""

    equations: Equations
    chain: Chain
    weights: Array

    def untilted(self, eps: Array | float, q: Array) -> Wall:
        """States of plain density evolution, each held to the bits that it leaves stuck."""
        eps = np.zeros((len(q), 1)) + eps
        held = self.chain.stuck(q, eps) @ self.weights.T
        return Wall(eps, held, q, np.zeros(q.shape), np.zeros(held.shape))

    def erased(self, wall: Wall) -> Array:
        """The chance that an unknown bit is stuck, as (position, bit type)."""
        return np.asarray(self._bits(wall, self._heard(wall))[3, :, 0])

    def stuck(self, wall: Wall) -> Array:
        """The bits per N that stay erased at each position."""
        return np.asarray((self.erased(wall) * self.chain.bits).sum(axis=-1))

    def socket_means(self, wall: Wall) -> Array:
        """m00, m10 and m11 into the checks, each as (batch, check position, edge type)."""
        return self._means(self._bits(wall, self._heard(wall)))

    def barrier(self, wall: Wall) -> Array:
        """√(2I). It is negative where the fluctuation is one that lets decoding get so far."""
        forms, chain, types = self.equations, self.chain, self.chain.types
        m = self.socket_means(wall)
        bits = forms.bit_weight(*self._at_bits(wall, self._heard(wall)))[:, 0]
        whole = all_sockets(forms.joined_sockets, self._to_checks(m), types.sockets_by_slot)
        terms = (
            chain.bits * np.log(bits),
            types.check_share * np.log(forms.sockets_weight(*whole)),
            -types.edge_share * np.log(forms.edge_weight(wall.q, wall.p, *m)),
        )
        held = (wall.log_h @ self.weights * self.stuck(wall)).sum(axis=1)
        exponent = held - sum(term.sum(axis=(1, 2)) for term in terms)
        return np.copysign(np.sqrt(2 * np.maximum(exponent, 0)), wall.p.sum(axis=(1, 2)))

    def prefactor(self, wall: Wall, slopes: Bordered, count: int) -> tuple[Array, Array]:
        """The `count` least eigenvalues of 1 − K, and log |D| without them.

        With n constraints, decoding stops at a wall with the density D·(N/2π)^(n/2)·e^(−N·I) in
        their values, where D = det(1 − K)/√|det J|. J is the Jacobian of the equations, and its
        term counts the fixed points nearby (Laplace's method). Decoding stops at the one with no
        cycle of bits that are known only through each other, which is a share det(1 − K) of them.
        """
        cycles = self._cycles(wall)
        spread = slopes.factors.log_determinant()[1] + np.linalg.slogdet(slopes.response)[1]
        # No bit meets a check twice, which takes the shortest cycles out of both determinants.
        whole = cycles.log_determinant()[1] + cycles.trace - (spread + slopes.factors.trace) / 2
        # Inverse iteration on a few smooth vectors.
        at = np.repeat(np.linspace(0, np.pi, self.chain.checks), self.chain.types.edges)
        answers = np.tile(
            np.cos(at[:, None] * np.arange(min(count + 3, at.size))), (len(whole), 1, 1)
        )
        for _ in range(_INVERSE_ITERATIONS):
            basis = np.linalg.qr(answers)[0]
            answers = np.nan_to_num(cycles.solve(basis))
        least = np.sort((1 / np.linalg.eigvals(basis.swapaxes(1, 2) @ answers)).real)[:, :count]
        return least, whole - np.log(np.abs(least)).sum(axis=1)

    def slopes(self, wall: Wall) -> Bordered:
        """The equations, linearised at each wall."""
        chain, heard = self.chain, self._heard(wall)
        at_bits, by_log_h = self._bit_slopes(wall, heard)
        at_checks = slot_slopes(self._checks, np.stack(self._to_checks(self.socket_means(wall))))
        pushes = chain.to_sockets(by_log_h[:3] * self.weights[:, None, None, None, :, None])
        counted = self.weights[:, :, None] * chain.bits
        rows = self._band.gradient(at_bits[:, None, 3, :, 0] * counted[:, None])
        corner = (counted * by_log_h[3][:, :1]).sum(axis=-1) @ self.weights.T
        factors = self._band.factored(at_bits[:, :3], at_checks)
        return Bordered(factors, pushes.transpose(2, 3, 4, 1, 0), rows, corner)

    def batches(self, count: int) -> list[NDArray[np.intp]]:
        """The rows of a batch, in parts that are small enough to linearise at once."""
        nodes = 8 * self.chain.wiring.size * len(self.chain.wiring)
        parts = -(-count * (self._band.numbers + nodes) // _NUMBERS_AT_ONCE)
        return np.array_split(np.arange(count), min(parts, count))

    def solve(self, guess: Wall) -> tuple[Wall, Mask]:
        """The walls, and which of them converged."""
        wall, solved = guess.take(np.arange(len(guess.q))), np.zeros(len(guess.q), dtype=bool)
        for rows in self.batches(solved.size):
            for _ in range(_MAX_FACTORINGS):
                part, length = self._chord_steps(part := wall.take(rows), self.slopes(part))
                wall.put(rows, part)
                solved[rows], rows = length < _TOLERANCE, rows[length >= _TOLERANCE]
                if not rows.size:
                    break
        return wall, solved

    def advance(self, wall: Wall, slopes: Bordered, guess: Wall) -> tuple[Wall, Bordered, Mask]:
        """`follow` from walls whose `slopes` are known. It mostly takes one factorisation."""
        near = self._chord_steps(guess, slopes, _CLOSE / 4)[0]
        found, length = self._chord_steps(near, slopes := self.slopes(near))
        solved = length < _TOLERANCE
        if solved.all() and np.abs(np.r_[found.q - near.q, found.p - near.p]).max() < _CLOSE:
            return found, slopes, solved
        if (lost := ~solved).any():
            again, solved[lost] = self.follow(wall.take(lost), guess.take(lost))
            found.put(lost, again)
        return found, self.slopes(found), solved

    def follow(self, wall: Wall, guess: Wall, halvings: int = _HALVINGS) -> tuple[Wall, Mask]:
        """Solve a guess; where that fails, carry the solved `wall` to its values in shorter steps.

        A wall that cannot be carried stays as it was.
        """
        moved, solved = self.solve(guess)
        lost = np.flatnonzero(~solved)
        if lost.size and halvings:
            start, end = wall.take(lost), guess.take(lost)
            middle = start.at((start.eps + end.eps) / 2, (start.held + end.held) / 2)
            middle, reached = self.follow(start, middle, halvings - 1)
            if reached.any():
                middle, end, lost = middle.take(reached), end.take(reached), lost[reached]
                found, solved[lost] = self.follow(
                    middle, middle.at(end.eps, end.held), halvings - 1
                )
                moved.put(lost, found)
        moved.put(~solved, wall.take(~solved))
        return moved, solved

    def stepped(self, wall: Wall, step: Array, log_h: Array) -> Wall:
        """With a step of `Bordered` added, and the messages kept within their range."""
        dq, dp = np.moveaxis(step.reshape(*wall.q.shape, 2), -1, 0)
        q = np.clip(wall.q + dq, 0, 1)
        return wall._replace(q=q, p=np.maximum(wall.p + dp, -q), log_h=wall.log_h + log_h)

    def _chord_steps(
        self, wall: Wall, slopes: Bordered, enough: float = _TOLERANCE
    ) -> tuple[Wall, Array]:
        """Newton's steps on one factorisation, and the length of each wall's last."""
        wall, last = wall.take(np.arange(len(wall.q))), np.full(len(wall.q), np.inf)
        moving = np.ones(last.size, dtype=bool)
        while moving.any():
            sent = self._bits(wall, self._heard(wall))
            update = self.chain.types.from_checks(self._checks(self._to_checks(self._means(sent))))
            change = np.moveaxis(update - [wall.q, wall.p], 0, -1).reshape(last.size, -1)
            excess = (sent[3, :, 0] * self.chain.bits).sum(axis=-1) @ self.weights.T - wall.held
            step, log_h = slopes.step(change, excess)
            scale = np.maximum(wall.q, wall.q + wall.p).max(axis=(1, 2))
            lengths = np.array([np.abs(step).max(axis=1) / scale, np.abs(log_h).max(axis=1)])
            length = lengths.max(axis=0)
            last[moving & ~np.isfinite(length)] = np.nan
            moving &= length < _FAST_ENOUGH * last
            share = (
                1 / np.max(lengths.T / [_LONGEST_STEP, _LONGEST_LOG_H], axis=1, initial=1)[:, None]
            )
            wall.put(moving, self.stepped(wall, share * step, share * log_h).take(moving))
            last[moving] = length[moving]
            moving &= (length >= enough) & (length < _LONGEST_STEP)
        return wall, last

    def _cycles(self, wall: Wall) -> Factors:
        """1 − K, where K carries a change from known to erased along known messages."""
        heard, sockets = self._heard(wall), self._to_checks(self.socket_means(wall))
        gain = self._channel(wall) / self.equations.bit_weight(*self._at_bits(wall, heard))
        n_00, n_01, _ = self._others(sockets)
        at_bits = (_product_slopes(heard[0]) * gain[:, None])[:, None]
        at_checks = slot_slopes(self.chain.types.all_others_known, sockets[0][None])
        return self._cycle_band.factored(at_bits, at_checks / (n_00 + n_01)[:, None, None])

    @cached_property
    def _band(self) -> BandedSystem:
        return BandedSystem(self.chain, parts=2, sent=3)

    @cached_property
    def _cycle_band(self) -> BandedSystem:
        return BandedSystem(self.chain, parts=1, sent=1)

    def _heard(self, wall: Wall) -> Array:
        return np.stack([self.chain.to_bits(wall.q, 1.0), self.chain.to_bits(wall.p, 0.0)])

    def _channel(self, wall: Wall) -> Array:
        return self.chain.channel(wall.eps)[:, None]

    def _at_bits(self, wall: Wall, heard: Array) -> tuple[Any, ...]:
        """The arguments of the bit's formulas."""
        q, p = heard
        h = np.exp(wall.log_h @ self.weights)[:, None, :, None]
        return self._channel(wall), q, p, h * product_of_others(q + p), product_of_others(q)

    def _bits(self, wall: Wall, heard: Array) -> NDArray[Any]:
        return self._sent(*self._at_bits(wall, heard))

    def _sent(self, eps: Array, q: Any, p: Any, A: Any, B: Any) -> NDArray[Any]:
        """m00, m10 and m11 from each slot, and the chance that the bit is stuck."""
        m_00, m_10, m_11 = self.equations.bit_update(eps, q, p, A, B)
        return np.stack([m_00, m_10, m_11, m_11 * (q + p)])

    def _bit_slopes(self, wall: Wall, heard: Array) -> tuple[Array, Array]:
        """Their `slot_slopes`, by the chain rule through A and B; and their slopes by log h."""
        eps, *values = self._at_bits(wall, heard)
        nudges = 1j * NUDGE * np.eye(4)[..., None, None, None, None]
        slopes = self._sent(eps, *(np.array(values)[:, None] + nudges)).imag / NUDGE
        by_q, by_p, by_A, by_B = slopes.swapaxes(0, 1)[:, :, :, None]
        h = np.exp(wall.log_h @ self.weights)[:, None, None, :, None]
        own = np.eye(heard.shape[2])[..., None, None]
        through_A = by_A * (h * _product_slopes(heard.sum(axis=0)))
        both = through_A + by_B * _product_slopes(heard[0]) + own * by_q, through_A + own * by_p
        return np.concatenate(both, axis=2).swapaxes(0, 1), by_A[:, :, 0] * values[2]

    def _means(self, sent: Array) -> Array:
        m = self.chain.to_sockets(sent[:3])
        # An empty socket acts as the edge of a known bit, which has m00 = 1 alone.
        m[0] += self.chain.empty
        return m

    def _to_checks(self, m: Array) -> Group:
        to_checks = self.chain.types.to_checks
        return to_checks(m[0], 1.0), to_checks(m[1], 0.0), to_checks(m[2], 0.0)

    def _checks(self, sockets: Any) -> NDArray[Any]:
        return np.stack(self.equations.socket_update(*self._others(tuple(sockets))))

    def _others(self, sockets: Group) -> Group:
        counts = self.chain.types.sockets_by_slot
        return other_sockets(self.equations.joined_sockets, sockets, counts)


def _product_slopes(factors: Array) -> Array:
    """Of each slot's product of the others, as (batch, by slot, slot, position, type)."""
    own = np.eye(factors.shape[1], dtype=bool)[..., None, None]
    return np.asarray(product_of_others(np.where(own, 1.0, factors[:, None])) * ~own)
