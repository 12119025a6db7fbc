"""Solves for walls: the likeliest BP fixed point of a chain that has so many bits stuck.

Each pin puts a weight h on the stuck bits of some positions, which holds their number and so a
wall's place. It is 1 where the wall could stand anywhere. The equations are given as functions,
since their one home is `derivations`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from numeric.errors import ConvergenceError
from numeric.evolution.banded import NUDGE, BandedSystem, Bordered, Factors, slot_slopes
from numeric.evolution.chain import Array, Chain, product_of_others
from numeric.stalls.socket_groups import Group, all_sockets, other_sockets

_TOLERANCE = 1e-6
_LONGEST_STEP = 0.4
_LONGEST_LOG_H = 1.0
_MAX_STEPS = 24
_MAX_FACTORINGS = 10
_FAST_ENOUGH = 0.2
_MAX_HALVINGS = 5
_INVERSE_ITERATIONS = 6


class Equations(NamedTuple):
    """The formulas of these names in `derivations`, compiled for arrays."""

    bit_weight: Callable[..., Any]
    bit_update: Callable[..., Any]
    check_weight: Callable[..., Any]
    check_update: Callable[..., Any]
    edge_weight: Callable[..., Any]
    position_cost: Callable[..., Any]
    joined_sockets: Callable[..., Any]
    sockets_weight: Callable[..., Any]
    socket_update: Callable[..., Any]
    stuck_covariance: Callable[..., Any]
    socket_moments: Callable[..., Any]
    joined_moments: Callable[..., Any]
    check_covariance: Callable[..., Any]


class Pins(NamedTuple):
    """An ε, how much each position counts toward each pin, and each pin's stuck bits per N."""

    eps: Any
    counted: Array
    stuck: Array

    @classmethod
    def of(cls, eps: ArrayLike, counted: ArrayLike, stuck: ArrayLike) -> "Pins":
        """One pin may be given as a row and a number."""
        rows = np.atleast_2d(np.asarray(counted, dtype=float))
        return cls(eps, rows, np.atleast_1d(np.asarray(stuck, dtype=float)))

    def halfway_to(self, other: "Pins") -> "Pins":
        return Pins(*((mine + theirs) / 2 for mine, theirs in zip(self, other, strict=True)))


class Wall(NamedTuple):
    """A state: q and p as (check position, edge type), and log h for each pin."""

    pins: Pins
    q: Array
    p: Array
    log_h: Array

    @classmethod
    def untilted(cls, pins: Pins, q: Array) -> "Wall":
        return cls(pins, q, np.zeros_like(q), np.zeros_like(pins.stuck))


@dataclass(frozen=True)
class Walls:
    """The wall equations on one chain."""

    equations: Equations
    chain: Chain

    def stuck(self, wall: Wall, sent_only: bool = False) -> Array:
        """The bits per N that stay erased at each position."""
        chain = self.chain
        bits = chain.bits * ~chain.types.punctured if sent_only else chain.bits
        return np.asarray((self.erased(wall) * bits).sum(axis=-1))

    def erased(self, wall: Wall) -> Array:
        """The chance that an unknown bit is stuck, as (position, bit type)."""
        return np.asarray(self._bits(wall, self._heard(wall))[3, 0])

    def tilts(self, wall: Wall) -> Array:
        """Σ log(1 + p/q) over the edges of a bit, as (position, bit type)."""
        q, p = self._heard(wall)
        logs = np.log(np.maximum([q + p, q], 1e-300))
        return np.asarray((logs[0] - logs[1]).sum(axis=0))

    def cost(self, wall: Wall) -> float:
        """I, of all the chain's walls together."""
        forms, chain, types = self.equations, self.chain, self.chain.types
        heard = self._heard(wall)
        m = self._means(self._bits(wall, heard))
        bits = forms.bit_weight(*self._at_bits(wall, heard))[0]
        whole = all_sockets(forms.joined_sockets, self._to_checks(m), types.sockets_by_slot)
        weight = (chain.bits * np.log(bits)).sum()
        weight += (types.check_share * np.log(forms.sockets_weight(*whole))).sum()
        weight -= (types.edge_share * np.log(forms.edge_weight(wall.q, wall.p, *m))).sum()
        return float(wall.log_h @ wall.pins.counted @ self.stuck(wall) - weight)

    def prefactor(self, wall: Wall, slopes: Bordered | None = None) -> float:
        """D: with n pins, decoding stops here with the density D·(N/2π)^(n/2)·e^(−N·I) in them.

        Gaussian fluctuations around the wall give the mean number of fixed points. Decoding stops
        at the one with no cycle of bits that are known only through each other, which is a share
        det(1 − K) of them. D is negative where a wave could not have come so far.
        """
        slopes, cycles = slopes or self.slopes(wall), self._cycles(wall)
        sign, log_cycles = cycles.determinant()
        spread = slopes.factors.determinant()[1] + np.linalg.slogdet(slopes.response)[1]
        # No bit meets a check twice, which takes the shortest cycles out of both determinants.
        return float(sign * np.exp(log_cycles + cycles.trace - (spread + slopes.factors.trace) / 2))

    def least_drifts(self, wall: Wall, count: int) -> Array:
        """The least eigenvalues of 1 − K: how strongly each wall is driven on where it stops."""
        cycles = self._cycles(wall)
        at = np.repeat(np.linspace(0, np.pi, self.chain.checks), self.chain.types.edges)
        answers = np.cos(at[:, None] * np.arange(min(count + 3, at.size)))
        for _ in range(_INVERSE_ITERATIONS):
            basis = np.linalg.qr(answers)[0]
            answers = cycles.solve(basis)
        return np.asarray(np.sort((1 / np.linalg.eigvals(basis.T @ answers)).real)[:count])

    def slopes(self, wall: Wall) -> Bordered:
        """The equations, linearised at a wall."""
        return self._linearised(wall, self._heard(wall), self.socket_means(wall))

    def moved(self, wall: Wall, slopes: Bordered, more: float | Array) -> Wall:
        """To first order, the wall whose pins hold `more` stuck bits."""
        step, log_h = slopes.step(np.zeros(2 * wall.q.size), -np.atleast_1d(more))
        dq, dp = step.reshape(*self.chain.shape, 2).transpose(2, 0, 1)
        pins = wall.pins._replace(stuck=wall.pins.stuck + more)
        return Wall(pins, wall.q + dq, wall.p + dp, wall.log_h + log_h)

    def socket_means(self, wall: Wall) -> Array:
        """m00, m10 and m11 into the checks, each as (check position, edge type)."""
        return self._means(self._bits(wall, self._heard(wall)))

    def _cycles(self, wall: Wall) -> Factors:
        """1 − K, where K carries a change from known to erased along known messages."""
        heard, sockets = self._heard(wall), self._to_checks(self.socket_means(wall))
        total = self.equations.bit_weight(*self._at_bits(wall, heard))
        at_bits = slot_slopes(product_of_others, heard[:1]) * self.chain.channel(wall.pins.eps)
        at_checks = slot_slopes(self.chain.types.all_others_known, sockets[0][None])
        n_00, n_01, _ = self._others(sockets)
        return self._cycle_band.factored(at_bits / total, at_checks / (n_00 + n_01))

    def swept(self, wall: Wall) -> Wall:
        """One plain iteration of the equations."""
        q, p = self._update(self.socket_means(wall))
        return wall._replace(q=q, p=p)

    def solve(
        self,
        guess: Wall,
        pins: Pins | None = None,
        near: Bordered | None = None,
        tolerance: float = _TOLERANCE,
    ) -> Wall:
        """Newton's method. It keeps a factorisation for as long as its steps shrink fast.

        It starts with `near`, the `slopes` of a similar wall, if given.
        """
        wall = guess if pins is None else guess._replace(pins=pins)
        with np.errstate(all="ignore"):
            try:
                return self._newton(wall, near, tolerance)
            except (np.linalg.LinAlgError, FloatingPointError):
                at = float(np.max(wall.pins.eps))
                raise ConvergenceError(f"the wall at eps = {at:.9g} did not converge") from None

    def follow(self, wall: Wall, pins: Pins, halvings: int = _MAX_HALVINGS) -> Wall:
        """Carry a solution to other pins, by way of some between if need be."""
        try:
            return self.solve(wall, pins)
        except ConvergenceError:
            if not halvings:
                raise
        middle = self.follow(wall, wall.pins.halfway_to(pins), halvings - 1)
        return self.follow(middle, pins, halvings - 1)

    def _newton(self, wall: Wall, solver: Bordered | None, tolerance: float) -> Wall:
        factorings, last = 0, np.inf if solver is None else 0.99 * _FAST_ENOUGH
        for _ in range(_MAX_STEPS):
            heard = self._heard(wall)
            sent = self._bits(wall, heard)
            m = self._means(sent)
            change = (self._update(m) - np.stack([wall.q, wall.p])).transpose(1, 2, 0).ravel()
            excess = wall.pins.counted @ (sent[3, 0] * self.chain.bits).sum(-1) - wall.pins.stuck
            if not np.isfinite(change).all():
                break
            scale = max(wall.q.max(), (wall.q + wall.p).max(), 1e-300)
            length = np.inf
            if solver is not None and last < _FAST_ENOUGH:
                step, log_h = solver.step(change, excess)
                length = max(np.abs(step).max() / scale, np.abs(log_h).max(initial=0))
            if not length < _FAST_ENOUGH * last:
                if factorings == _MAX_FACTORINGS:
                    break
                solver, factorings = self._linearised(wall, heard, m), factorings + 1
                step, log_h = solver.step(change, excess)
                length = max(np.abs(step).max() / scale, np.abs(log_h).max(initial=0))
            excess_length = max(
                np.abs(step).max() / scale / _LONGEST_STEP,
                np.abs(log_h).max(initial=0) / _LONGEST_LOG_H,
            )
            share = 1 / max(excess_length, 1)
            dq, dp = share * step.reshape(*self.chain.shape, 2).transpose(2, 0, 1)
            q = np.clip(wall.q + dq, 0, 1)
            p = np.maximum(wall.p + dp, -q)
            wall, last = Wall(wall.pins, q, p, wall.log_h + share * log_h), length
            if length < tolerance:
                return wall
        raise FloatingPointError

    def _linearised(self, wall: Wall, heard: Array, m: Array) -> Bordered:
        chain, counted = self.chain, wall.pins.counted
        at_bits = slot_slopes(lambda nudged: self._bits(wall, nudged), heard)
        at_checks = slot_slopes(self._checks, np.stack(self._to_checks(m)))
        by_log_h = self._bits(wall, heard, 1j * NUDGE).imag / NUDGE
        pushes = chain.to_sockets(by_log_h[:3] * counted[:, None, None, :, None])
        weights = counted[:, :, None] * chain.bits
        rows = np.array([self._band.gradient(at_bits[3, :, 0] * each) for each in weights])
        corner = (weights * by_log_h[3, 0]).sum(-1) @ counted.T
        return Bordered(self._band.factored(at_bits[:3], at_checks), pushes, rows, corner)

    @cached_property
    def _band(self) -> BandedSystem:
        return BandedSystem(self.chain, parts=2, sent=3)

    @cached_property
    def _cycle_band(self) -> BandedSystem:
        return BandedSystem(self.chain, parts=1, sent=1)

    def _heard(self, wall: Wall) -> Array:
        return np.stack([self.chain.to_bits(wall.q, 1.0), self.chain.to_bits(wall.p, 0.0)])

    def _at_bits(self, wall: Wall, heard: NDArray[Any], nudge: complex = 0) -> tuple[Any, ...]:
        """The arguments of the bit's formulas."""
        q, p = heard
        h = np.exp(wall.log_h @ wall.pins.counted + nudge)[:, None]
        others = h * product_of_others(q + p), product_of_others(q)
        return self.chain.channel(wall.pins.eps), q, p, *others

    def _bits(self, wall: Wall, heard: NDArray[Any], nudge: complex = 0) -> NDArray[Any]:
        """m00, m10 and m11 from each slot, and the chance that the bit is stuck."""
        m_00, m_10, m_11 = self.equations.bit_update(*self._at_bits(wall, heard, nudge))
        return np.stack([m_00, m_10, m_11, m_11 * (heard[0] + heard[1])])

    def _means(self, sent: Array) -> Array:
        m = self.chain.to_sockets(sent[:3])
        # An empty socket acts as the edge of a known bit, which has m00 = 1 alone.
        m[0] += self.chain.empty
        return m

    def _update(self, m: Array) -> Array:
        return self.chain.types.from_checks(self._checks(self._to_checks(m)))

    def _to_checks(self, m: Array) -> Group:
        to_checks = self.chain.types.to_checks
        return to_checks(m[0], 1.0), to_checks(m[1], 0.0), to_checks(m[2], 0.0)

    def _checks(self, sockets: Any) -> NDArray[Any]:
        return np.stack(self.equations.socket_update(*self._others(tuple(sockets))))

    def _others(self, sockets: Group) -> Group:
        counts = self.chain.types.sockets_by_slot
        return other_sockets(self.equations.joined_sockets, sockets, counts)
