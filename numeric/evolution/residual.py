"""What density evolution of a decoder leaves erased, on a chain of any length."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.coupling import Coupling
from numeric.codes.ending import TERMINATED, TRUNCATED
from numeric.evolution.chain import Array, Chain
from numeric.evolution.flooding import FloodingEvolution, Schedule
from numeric.evolution.motion import decoupling_length, motion

_LONGEST_FULL = 200
_UPDATES = 2e7
_SLIDES = (200, 100_000)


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
        beyond = (
            self.schedule.window or 3 * decoupling_length(self.coupling)
        ) + self.coupling.memory
        return self.L + beyond * (not self.terminated)

    def at_most(self, iterations: int) -> "DecoderEvolution":
        """With every limit held to this one."""
        W, each, first, square = self.schedule
        each, first = (min(limit or iterations, iterations) for limit in (each, first))
        return replace(self, schedule=Schedule(W, each, first if W else None, square))

    def erased(self, eps: ArrayLike, known: ArrayLike = 0.0, most: float = math.inf) -> Array:
        """The sent bits of each position that stay erased, over N.

        ε and the doped share `known` may have an entry for each position within reach. A window
        gives up once `most` are lost for good.
        """
        ending = TERMINATED if self.terminated else TRUNCATED
        chain = Chain.of(self.coupling, self.reach, ending, known)
        W, w, square = self.schedule.window, self.coupling.memory, self.schedule.square
        flooding = FloodingEvolution(chain, eps, square)
        slides = 1 if W is None else self.L if square else min(self.L + w, chain.checks)
        for rears in np.array_split(np.arange(slides), min(8 if most < math.inf else 1, slides)):
            if flooding.decode(self.schedule, rears)[: max(rears[-1] - w, 0)].sum() > most:
                break
        return flooding.erased[: self.L]

    def lost(self, eps: float, N: float = 1, most: float = math.inf) -> Array:
        """The bits per N and the blocks that an undoped chain loses.

        A long chain is run in part. What its middle loses is counted for the rest, but for the
        positions that the waves of full BP cross in the iterations that they are spared.
        """
        W, each = self.schedule[:2]
        longest = max(_LONGEST_FULL, 8 * decoupling_length(self.coupling))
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
        typical = run // 2 if W is None else max(run - 2 * W - decoupling_length(self.coupling), 0)
        return np.asarray(losses.sum(axis=1) + rest * losses[:, typical])

    def _speeds(self, eps: float) -> list[float]:
        ends = (self.coupling, self.coupling.mirrored())[: 1 + self.terminated]
        return [1 / wave.crossing_time for end in ends if (wave := motion(end, eps))]
