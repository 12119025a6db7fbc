"""What density evolution of a decoder leaves erased, on a chain of any length."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.coupling import Coupling
from numeric.evolution.chain import Array, Chain
from numeric.evolution.flooding import FloodingEvolution
from numeric.evolution.motion import motion, span

_PATIENCE = 400_000
_LONGEST_FULL = 200
_UPDATES = 2e7
_SLIDES = (200, 100_000)


class Schedule(NamedTuple):
    """A decoder's window and limits, with None for none."""

    window: int | None
    iterations: int | None
    first_iterations: int | None
    square: bool


@dataclass(frozen=True)
class DecoderEvolution:
    """The first `L` positions of a chain that is `terminated` there, or goes on."""

    coupling: Coupling
    L: int
    terminated: bool
    schedule: Schedule

    @property
    def reach(self) -> int:
        """The positions that have a say in the first L."""
        beyond = (self.schedule.window or 3 * span(self.coupling)) + self.coupling.memory
        return self.L + beyond * (not self.terminated)

    def at_most(self, iterations: int) -> "DecoderEvolution":
        """With every limit held to this one."""
        W, each, first, square = self.schedule
        each, first = (min(limit or iterations, iterations) for limit in (each, first))
        return replace(self, schedule=Schedule(W, each, first if W else None, square))

    def erased(self, eps: ArrayLike, known: ArrayLike = 0.0, most: float = math.inf) -> Array:
        """The sent bits of each position that stay erased, over N.

        ε and the doped share `known` may have an entry for each position within reach. A window
        gives up once `most` are lost for good. No limit means so many iterations that a wave
        crosses the chain unless it is within about 1e-5 of its threshold.
        """
        ending = "terminated" if self.terminated else "truncated"
        chain = Chain.of(self.coupling, self.reach, ending, known)
        W, each, first, square = self.schedule
        flooding = FloodingEvolution(chain, eps, square)
        if W is None:
            return flooding.advance(0, chain.checks, each or _PATIENCE)[: self.L]
        flooding.advance(0, W, first or _PATIENCE)
        slides = self.L if square else min(self.L + self.coupling.memory, chain.checks)
        for rears in np.array_split(np.arange(1, slides), 8 if most < math.inf else 1):
            if rears.size:
                erased = flooding.advance(rears, rears + W, each or _PATIENCE)
                if erased[: max(rears[-1] - self.coupling.memory, 0)].sum() > most:
                    break
        return flooding.erased[: self.L]

    def lost(self, eps: float, N: float = 1, most: float = math.inf) -> Array:
        """The bits per N and the blocks that an undoped chain loses.

        A long chain is run in part. What its middle loses is counted for the rest, but for the
        positions that the waves of full BP cross in the iterations that they are spared.
        """
        W, each = self.schedule[:2]
        longest = max(_LONGEST_FULL, 8 * span(self.coupling))
        if W is not None:
            longest = 2 * W + int(np.clip(_UPDATES / W / min(each or 1000, 1000), *_SLIDES))
        run, schedule = min(self.L, longest), self.schedule
        rest = float(self.L - run)
        if rest and W is None:
            speeds = self._speeds(eps)
            spare = math.inf if each is None else max(each - run / 4 / max(sum(speeds), 1e-9), 0)
            if sum(speeds):
                spared = math.floor(min(spare, rest / sum(speeds) + 1))
                rest = max(rest - spared * sum(speeds), 0)
                schedule = schedule._replace(iterations=each and each - spared)
        erased = DecoderEvolution(self.coupling, run, self.terminated, schedule).erased(
            eps, most=most
        )
        losses = np.array([erased, -np.expm1(-N * erased)])
        typical = run // 2 if W is None else max(run - 2 * W - span(self.coupling), 0)
        return np.asarray(losses.sum(axis=1) + rest * losses[:, typical])

    def _speeds(self, eps: float) -> list[float]:
        ends = (self.coupling, self.coupling.mirrored())[: 1 + self.terminated]
        return [1 / wave.pace for end in ends if (wave := motion(end, eps))]
