"""The walls of the semi-structured ensemble, a batch at a time: the fast path of `family.trace`.

A state holds q at each check position, then p at each, then log h for each pin.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric.evolution.chain import Array
from numeric.evolution.thresholds import bulk_message
from numeric.stalls.family import Stops, pin_weights
from numeric.stalls.tilted import Equations

_NUDGE = 1e-8
_LONGEST_STEP = 0.5
# Newton's method squares the error, so a step this short leaves 1e-6.
_LAST_STEP = 1e-3
_MAX_STEPS = 16
_BATCH_NUMBERS = 50_000


@dataclass(frozen=True)
class RegularWalls:
    """A chain of L positions: terminated, or `cut` after its L-th check position."""

    equations: Equations
    dv: int
    dc: int
    L: int
    cut: bool

    @property
    def checks(self) -> int:
        return self.L if self.cut else self.L + self.dv - 1

    @cached_property
    def counted(self) -> Array:
        return pin_weights(self.L, self.cut)

    def start(self, eps: float, width: float) -> tuple[Array, Array]:
        at, n = np.arange(self.checks), self.checks
        inside = at - (n - width - 1) if self.cut else (width + self.dv) / 2 - abs(at - (n - 1) / 2)
        state = np.zeros((1, 2 * n + len(self.counted)))
        state[0, :n] = bulk_message(self.dv, self.dc, eps) * np.clip(inside, 0, 1)
        for _ in range(3):
            state[0, :n] = self._sweep(state.T, eps)[0][:, 0]
        return state, self._sweep(state.T, eps)[2].sum(axis=0)

    def solve(self, guess: Array, eps: float, sizes: Array) -> tuple[Array, NDArray[np.bool_]]:
        states, solved = guess.copy(), np.zeros(len(guess), dtype=bool)
        moving, n = np.arange(len(guess)), self.checks
        for _ in range(_MAX_STEPS):
            with np.errstate(all="ignore"):
                residual, slopes = self._linearised(states[moving], eps, sizes[moving])
            finite = np.isfinite(slopes).all(axis=(1, 2))
            try:
                step = np.linalg.solve(slopes[finite], residual[finite, :, None])[..., 0]
            except np.linalg.LinAlgError:
                break
            moving, length = moving[finite], np.abs(step).max(axis=1)
            states[moving] -= step * (_LONGEST_STEP / np.maximum(length, _LONGEST_STEP))[:, None]
            solved[moving], moving = length < _LAST_STEP, moving[length >= _LAST_STEP]
            if not moving.size:
                break
        q, p = states[:, :n], states[:, n : 2 * n]
        return states, solved & (np.minimum(q, q + p).min(axis=1) > -1e-4)

    def stops(self, states: Array, eps: float, sizes: Array) -> Stops:
        forms, dv, dc, n = self.equations, self.dv, self.dc, self.checks
        q, p, stuck, m, at_bits = self._sweep(states.T, eps)
        bit_weight = forms.bit_weight(eps, *at_bits)[0]
        check_weight, edge_weight = forms.check_weight(dc, *m), forms.edge_weight(q, p, *m)
        cost = forms.position_cost(dv, dc, 1.0, check_weight, edge_weight).sum(axis=0)
        cost += forms.position_cost(dv, dc, bit_weight, 1.0, 1.0).sum(axis=0)
        cost += states[:, 2 * n] * sizes

        # K is similar to this symmetric matrix, by which one more erased message causes others.
        cycles = np.zeros((len(states), self.L + dv, self.L + dv))
        for a, b in combinations(range(dv), 2):
            rest = np.delete(at_bits[0], [a, b], axis=0).prod(axis=0)
            cycles[:, np.arange(self.L) + b, np.arange(self.L) + a] += (rest / bit_weight).T
        gain = np.sqrt(eps / dv * (dc - 1) * m[0] ** (dc - 2) * edge_weight / check_weight).T
        cycles = np.nan_to_num(cycles[:, :n, :n] * gain[:, None] * gain[..., None])
        drift, walls = 1 - np.linalg.eigvalsh(cycles)[:, ::-1], 1 if self.cut else 2

        slopes = np.nan_to_num(self._linearised(states, eps, sizes)[1])
        prefactor = np.log(np.abs(drift[:, walls:])).sum(axis=1) - np.linalg.slogdet(slopes)[1] / 2
        stiffness = np.ones(len(states))
        if len(self.counted) == 2:
            moment_per_position = sizes / self.L
            prefactor += np.log(moment_per_position)
            last = np.eye(slopes.shape[-1])[None, :, -1:]
            stiffness = np.linalg.solve(slopes, last)[:, -1, 0] * moment_per_position**2
        barrier = np.sqrt(2 * np.maximum(cost, 0)) * np.sign(p.sum(axis=0))
        filled = m[2] / (m[0] + m[2])
        shares = stuck.T[..., None], filled.T[..., None]
        return Stops(barrier, drift[:, :walls], prefactor, stiffness, *shares)

    @cached_property
    def _colouring(self) -> tuple[Array, Any, Any]:
        """Nudges that each move many unknowns, too far apart to feel each other.

        Then, for checks and for bits: the nudge that moves each unknown, and what it reaches.
        """
        n, pins, colours = self.checks, len(self.counted), 2 * self.dv - 1
        at = np.arange(n)
        colour = np.r_[at % colours, at % colours + colours, np.arange(pins) + 2 * colours]
        nudges = _NUDGE * (colour[:, None] == np.arange(-1, 2 * colours + pins))
        ahead = at - np.arange(n)[:, None]
        reach = (np.abs(ahead) < self.dv, ((ahead >= 0) & (ahead < self.dv))[: self.L])
        return nudges, colour, [np.c_[x, x, np.ones((len(x), pins))] for x in reach]

    def _linearised(self, states: Array, eps: float, sizes: Array) -> tuple[Array, Array]:
        """The residuals of the wall equations and the pins, and their Jacobians."""
        nudges, colour, (to_checks, to_bits) = self._colouring
        batch = max(_BATCH_NUMBERS // (nudges.size * self.dv // 2), 1)
        if len(states) > batch:
            parts = (slice(i, i + batch) for i in range(0, len(states), batch))
            found = [self._linearised(states[part], eps, sizes[part]) for part in parts]
            return np.concatenate([x for x, _ in found]), np.concatenate([x for _, x in found])
        swept = self._sweep(states.T[..., None] + nudges[:, None], eps)[:3]
        q, p, stuck = (x.swapaxes(0, 1) for x in swept)
        by_q, by_p, by_stuck = (
            ((x[..., 1:] - x[..., :1]) / _NUDGE)[..., colour] * reach
            for x, reach in ((q, to_checks), (p, to_checks), (stuck, to_bits))
        )
        slopes = np.concatenate([by_q, by_p, self.counted @ by_stuck], axis=1)
        messages = np.arange(2 * self.checks)
        slopes[:, messages, messages] -= 1
        residual = np.c_[q[..., 0], p[..., 0], stuck[..., 0] @ self.counted.T]
        residual[:, messages] -= states[:, messages]
        residual[:, messages.size] -= sizes
        return residual, slopes

    def _sweep(self, states: Array, eps: float) -> tuple[Any, ...]:
        """New q and p, the stuck bits, and the arguments of the check and bit formulas.

        Here the unknowns run along the first axis, and the batch along the rest.
        """
        dv, L, n = self.dv, self.L, self.checks
        beyond = np.zeros((L + dv - 1 - n, *states.shape[1:]))
        edges = np.arange(dv)[:, None] + np.arange(L)
        q = np.concatenate([states[:n], beyond + 1])[edges]
        p = np.concatenate([states[n : 2 * n], beyond])[edges]
        h = np.exp(np.tensordot(self.counted.T, states[2 * n :], axes=1))
        at_bits = (q, p, h * _product_of_others(q + p), _product_of_others(q))
        sent = self.equations.bit_update(eps, *at_bits)

        # An empty socket acts as the edge of a known bit, which has m00 = 1 alone.
        m = np.zeros((3, L + dv - 1, *states.shape[1:]))
        for mean, values in zip(m, (sent[0] - 1, *sent[1:]), strict=True):
            for k in range(dv):
                mean[k : k + L] += values[k]
        m = m[:, :n] / dv
        m[0] += 1
        return (*self.equations.check_update(self.dc, *m), sent[2][0] * (q[0] + p[0]), m, at_bits)


def _product_of_others(factors: Array) -> Array:
    products = np.ones_like(factors)
    np.cumprod(factors[:-1], axis=0, out=products[1:])
    after = factors[-1]
    for k in range(len(factors) - 2, -1, -1):
        products[k] *= after
        after = after * factors[k]
    return products
