"""Solves for a wall: the likeliest BP fixed point decoded on one side and stuck on the other.

A weight h on the stuck bits of some positions holds their number, and so the wall's place. It is
1 where the wall could stand anywhere. The equations are given as functions, since their one
home is `derivations.wall`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.errors import ConvergenceError
from numeric.evolution.thresholds import bulk_message

Array = NDArray[np.float64]

_NUDGE = 1e-7
_TOLERANCE = 1e-8
_LONGEST_STEP = 0.3
_MAX_ITERATIONS = 14
_MAX_HALVINGS = 5


class Equations(NamedTuple):
    """The formulas of these names in `derivations.wall`, compiled for arrays."""

    bit_weight: Callable[..., Any]
    check_weight: Callable[..., Any]
    edge_weight: Callable[..., Any]
    position_cost: Callable[..., Any]
    bit_update: Callable[..., Any]
    check_update: Callable[..., Any]


class Pin(NamedTuple):
    """An ε, the bits per N to be stuck, and how much each position's bits count toward them."""

    eps: float
    stuck: float
    counted: Array

    def halfway_to(self, other: "Pin") -> "Pin":
        eps, stuck = (self.eps + other.eps) / 2, (self.stuck + other.stuck) / 2
        return Pin(eps, stuck, (self.counted + other.counted) / 2)


@dataclass(frozen=True)
class Walls:
    """A truncated chain of the semi-structured ensemble, with one wall.

    A state holds q at each check position, then p at each, then log h.
    """

    equations: Equations
    dv: int
    dc: int
    L: int

    def step_at(self, eps: float, position: int) -> Array:
        """A start for `solve`: a step up to the bulk, smoothed by density evolution."""
        state, unweighted = np.zeros(2 * self.L + 1), np.zeros(self.L)
        state[position : self.L] = bulk_message(self.dv, self.dc, eps)
        for _ in range(60):
            state[: self.L] = self._sweep(state, eps, unweighted)[0]
        return state

    def stuck_bits(self, state: Array, target: Pin) -> Array:
        """The bits per N that stay erased at each position."""
        return self._sweep(state, target.eps, target.counted)[2]

    def cost(self, state: Array, target: Pin) -> float:
        """I."""
        forms, dv, dc = self.equations, self.dv, self.dc
        q, p, stuck, at_bits, m = self._sweep(state, target.eps, target.counted)
        at_checks = forms.position_cost(
            dv, dc, 1.0, forms.check_weight(dc, *m), forms.edge_weight(q, p, *m)
        )
        bits = forms.position_cost(dv, dc, forms.bit_weight(target.eps, *at_bits)[:, 0], 1.0, 1.0)
        return float(at_checks.sum() + bits.sum() + state[-1] * stuck @ target.counted)

    def solve(self, guess: Array, target: Pin) -> Array:
        """Newton's method, with the Jacobian from one batch of nudged states."""
        state = guess.copy()
        nudges = np.vstack([np.zeros(state.size), _NUDGE * np.eye(state.size)])
        for _ in range(_MAX_ITERATIONS):
            with np.errstate(all="ignore"):
                residuals = self._residual(state + nudges, target)
            if not np.isfinite(residuals).all():
                break
            try:
                step = np.linalg.solve((residuals[1:] - residuals[0]).T / _NUDGE, residuals[0])
            except np.linalg.LinAlgError:
                break
            length = np.abs(step[:-1]).max()
            state -= step * (_LONGEST_STEP / max(length, _LONGEST_STEP))
            if length**2 < _TOLERANCE:
                return state
        raise ConvergenceError(
            f"the wall of ({self.dv}, {self.dc}) at eps = {target.eps:.9g} did not converge"
        )

    def follow(self, state: Array, start: Pin, end: Pin, halvings: int = _MAX_HALVINGS) -> Array:
        """Carry a solution from one target to another, by way of others between if need be."""
        try:
            return self.solve(state, end)
        except ConvergenceError:
            if not halvings:
                raise
        middle = start.halfway_to(end)
        return self.follow(
            self.follow(state, start, middle, halvings - 1), middle, end, halvings - 1
        )

    def _unknowns(self) -> NDArray[np.intp]:
        """For each check position, its place in q. Those that a truncated chain lacks go last."""
        checks = np.arange(self.L + self.dv - 1)
        return np.minimum(checks, self.L)

    def _residual(self, state: Array, target: Pin) -> Array:
        q, p, stuck, _, _ = self._sweep(state, target.eps, target.counted)
        excess = stuck @ target.counted - target.stuck
        updated = np.concatenate([q, p], axis=-1)
        return np.concatenate([updated - state[..., :-1], excess[..., None]], axis=-1)

    def _sweep(self, state: Array, eps: float, counted: Array) -> tuple[Any, ...]:
        """New q and p, the stuck bits, and the arguments of the bit and check formulas."""
        dv, L = self.dv, self.L
        edges = self._unknowns()[np.arange(L)[:, None] + np.arange(dv)]
        nothing = np.zeros_like(state[..., :1])
        q = np.concatenate([state[..., :L], nothing + 1], axis=-1)[..., edges]
        p = np.concatenate([state[..., L:-1], nothing], axis=-1)[..., edges]
        h = np.exp(state[..., -1:] * counted)[..., None]
        at_bits = (q, p, h * _product_of_others(q + p), _product_of_others(q))
        from_bits = np.stack(self.equations.bit_update(eps, *at_bits))
        stuck = from_bits[2, ..., 0] * (q + p)[..., 0]

        # An empty socket acts as the edge of a known bit, which has m00 = 1 alone.
        m = np.zeros((3, *state.shape[:-1], L + dv - 1))
        m[0] = 1
        from_bits[0] -= 1
        for k in range(dv):
            m[..., k : k + L] += from_bits[..., k] / dv
        m = m[..., :L]
        return (*self.equations.check_update(self.dc, *m), stuck, at_bits, m)


def _product_of_others(factors: Array) -> Array:
    products = np.ones_like(factors)
    before = after = np.ones(factors.shape[:-1])
    for k in range(1, factors.shape[-1]):
        before, after = before * factors[..., k - 1], after * factors[..., -k]
        products[..., k] *= before
        products[..., -k - 1] *= after
    return products
