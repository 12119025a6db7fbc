"""The walls of any chain of types, one at a time, for `family.trace`.

A state holds q and p for each check position and edge type, then log h for each pin.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from numeric.errors import ConvergenceError
from numeric.evolution.chain import Array
from numeric.stalls.family import Stops, pin_weights
from numeric.stalls.tilted import Pins, Wall, Walls

_SMOOTHING_SWEEPS = 8
_TOLERANCE = 3e-4


@dataclass(frozen=True)
class GeneralWalls:
    """On a terminated chain, or on a truncated one if it is `cut`."""

    walls: Walls
    cut: bool

    @cached_property
    def counted(self) -> Array:
        return pin_weights(self.walls.chain.L, self.cut)

    def start(self, eps: float, width: float) -> tuple[Array, Array]:
        chain = self.walls.chain
        at, n, memory = np.arange(chain.checks), chain.checks, chain.types.memory
        inside = (
            at - (n - width - 1) if self.cut else (width + memory + 1) / 2 - abs(at - (n - 1) / 2)
        )
        step = np.clip(inside, 0, 1)[:, None] * np.ones(chain.shape)
        q = chain.settle(eps, step, _SMOOTHING_SWEEPS)
        state = np.r_[q.ravel(), 0 * q.ravel(), np.zeros(len(self.counted))]
        return state[None], chain.stuck(q, eps).sum(keepdims=True)

    def solve(self, guess: Array, eps: float, sizes: Array) -> tuple[Array, NDArray[np.bool_]]:
        states, solved = guess.copy(), np.zeros(len(guess), dtype=bool)
        for i, size in enumerate(sizes):
            with suppress(ConvergenceError):
                wall = self.walls.solve(self._wall(guess[i], eps, size), tolerance=_TOLERANCE)
                states[i], solved[i] = np.r_[wall.q.ravel(), wall.p.ravel(), wall.log_h], True
        return states, solved

    def stops(self, states: Array, eps: float, sizes: Array) -> Stops:
        walls = (self._wall(state, eps, size) for state, size in zip(states, sizes, strict=True))
        return Stops(*map(np.array, zip(*map(self._stop, walls), strict=True)))

    def _stop(self, wall: Wall) -> tuple[Array | float, ...]:
        walls, chain = self.walls, self.walls.chain
        prefactor, stiffness, drift = np.nan, 1.0, np.ones(1 if self.cut else 2)
        with suppress(np.linalg.LinAlgError):
            slopes = walls.slopes(wall)
            drift = walls.least_drifts(wall, drift.size)
            prefactor = np.log(np.abs(walls.prefactor(wall, slopes) / drift.prod()))
            if len(self.counted) == 2:
                moment_per_position = wall.pins.stuck[0] / chain.L
                prefactor += np.log(moment_per_position)
                stiffness = np.linalg.inv(slopes.response)[1, 1] * moment_per_position**2
        barrier = np.sqrt(2 * max(walls.cost(wall), 0)) * np.sign(wall.p.sum())
        known, _, stuck = walls.socket_means(wall)
        shares = walls.erased(wall), stuck / (known + stuck)
        return barrier, drift, prefactor, stiffness, *shares

    def _wall(self, state: Array, eps: float, size: float) -> Wall:
        pins = Pins.of(eps, self.counted, [size, 0][: len(self.counted)])
        q, p = state[: -len(self.counted)].reshape(2, *self.walls.chain.shape)
        q = np.clip(q, 0, 1)
        return Wall(pins, q, np.maximum(p, -q), state[-len(self.counted) :])
