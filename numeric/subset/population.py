"""A population of frames that fail at one ε, and the step that takes it to a lower one."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.lanes import LANES
from numeric.subset.chance import new_stream
from numeric.subset.decoder import DECODED, could_go_on, losses
from numeric.subset.frames import Frame, new_frame, rearrange, redraw
from numeric.subset.layout import Layout
from numeric.subset.moves import (
    ACCEPTED,
    FRAME,
    SURVIVALS,
    TRIALS,
    Plan,
    Rung,
    new_workspace,
    settle,
    walk,
)
from numeric.subset.screen import Screen

_REARRANGEMENTS = 16  # of each frame whose losses are measured
_SHARE_IN_A_VISIT = 0.8
_LEAST_FRAME_SHARE = 0.025
_FIRST_SHUFFLES = 3  # one that must pass over parallel edges leaves a trace of the orderly graph


class Cancelled(Exception):
    """The caller no longer wants the result."""


class Population(NamedTuple):
    """Failing frames, each with a weight. The weights add up to an unbiased estimate of the FER."""

    frames: list[Frame]
    weights: NDArray[np.float64]
    tried: int  # frames decoded on the way here
    acceptance: float = 1.0  # the lowest share of moves that any step accepted
    accepted: tuple[float, float] = (0.0, 0.0)  # in the last step, by reach

    @property
    def fer(self) -> float:
        return float(self.weights.sum())


class Sampler:
    """Makes and moves populations. Not to be shared between threads."""

    def __init__(
        self, layout: Layout, rng: np.random.Generator, cancelled: Callable[[], bool]
    ) -> None:
        self.layout, self.rng, self._cancelled = layout, rng, cancelled
        # Only an ensemble has walls to go to, and only a classic decoder can go on from a part.
        self.plan = Plan((32, 8) if layout.ensemble and layout.classic else (0, 16), gap=4)
        self._stream, self._room = new_stream(rng), new_workspace(layout)

    def fresh(self, eps: float, count: int, kept: int, screen: Screen | None = None) -> Population:
        """Plain Monte Carlo on `count` new frames. A random `kept` failures stand for all.

        With a `screen` the frames share their graphs, and only those that it passes are decoded.
        """
        frames: list[Frame] = []
        failures = 0
        for frame in filter(self._fails, self._drawn(eps, count, screen)):
            failures += 1
            place = failures - 1 if failures <= kept else self.rng.integers(failures)
            if place < kept:
                frames[place : place + 1] = [new_frame(self.layout, frame)]
        weights = np.full(len(frames), failures / count / max(len(frames), 1))
        return Population(frames, weights, count)

    def descend(self, population: Population, rung: Rung, chains: int, rounds: int) -> Population:
        """Run Markov chains from the population, and keep what still fails at the next ε."""
        if not population.frames:
            return population
        layout, counts = self.layout, self._room.counts
        # Large changes forget a frame in few moves. Then it is the rearrangements that count.
        gap, shares = self.plan.gap, rung.shares
        at_wall, in_frame = (
            min(most, gap * max(2, int(_SHARE_IN_A_VISIT / share / gap)))
            for most, share in zip(self.plan.moves, shares, strict=True)
        )
        # High on the ladder there are hard places between the walls too. Lower down, changes to the
        # whole frame are too small to pay.
        if at_wall and shares[FRAME] < _LEAST_FRAME_SHARE:
            in_frame = 0
        plan = self.plan._replace(moves=(at_wall, in_frame))
        survivors, survivals, counts[:] = [], [], 0
        for start in self._resample(population, chains):
            self._poll()
            frame, survivor = new_frame(layout, start), new_frame(layout, start)
            counts[SURVIVALS] = 0
            walk(layout, frame, self._room, rung, plan, rounds, survivor, self._stream)
            if counts[SURVIVALS]:
                survivors.append(survivor)
                survivals.append(counts[SURVIVALS])
        moves = chains * rounds * np.array(plan.moves) * (2, 1)
        at_walls, in_frames = (counts[ACCEPTED:] / np.maximum(moves, 1)).tolist()
        return Population(
            survivors,
            np.array(survivals, float) * population.fer / counts[TRIALS],
            population.tried + int(moves.sum() + counts[TRIALS]),
            min(population.acceptance, float(counts[ACCEPTED:].sum() / moves.sum())),
            (at_walls, in_frames),
        )

    def errors(self, population: Population, eps: float) -> NDArray[np.float64]:
        """The mean frames, bits and blocks lost, in all failures and in those of N/4 bits or more.

        Each frame's walls are carried about, as the losses hang on them.
        """
        layout, total = self.layout, np.zeros((2, 3))
        turns = _REARRANGEMENTS if layout.ensemble else 1
        for start, weight in zip(population.frames, population.weights, strict=True):
            frame, proposal = new_frame(layout, start), new_frame(layout)
            self._fails(frame)
            lost = self._losses(frame)
            for _ in range(turns):
                if layout.ensemble:
                    rearrange(layout, frame, proposal, eps, self._stream)
                    if self._fails(proposal):
                        frame, proposal, lost = proposal, frame, self._losses(proposal)
                total += weight * lost
        return total / turns

    def _drawn(self, eps: float, count: int, screen: Screen | None) -> Iterator[Frame]:
        layout, frame, each = self.layout, new_frame(self.layout), LANES if screen else 1
        for drawn in range(-_FIRST_SHUFFLES * layout.pools.parallel * each, count, each):
            self._poll()
            redraw(layout, frame, layout.start, layout.check_end, eps, self._stream)
            if drawn >= 0 and screen:
                key = self.rng.integers(2**64, dtype=np.uint64)
                yield from screen.suspects(frame, eps, count - drawn, key)
            elif drawn >= 0:
                yield frame

    def _losses(self, frame: Frame) -> NDArray[np.int64]:
        """Of the frame just decoded. Without its size-2 stopping sets it may be no failure."""
        layout, work = self.layout, self._room.work
        bits, blocks, size = losses(layout, frame, work)
        failed = size >= layout.least or (not layout.classic and could_go_on(layout, work))
        return np.outer([failed, 4 * size >= layout.N], [bits > 0, bits, blocks])

    def _fails(self, frame: Frame) -> bool:
        self._poll()
        return settle(self.layout, frame, self._room, 0)[0] != DECODED

    def _poll(self) -> None:
        if self._cancelled():
            raise Cancelled

    def _resample(self, population: Population, count: int) -> Iterator[Frame]:
        """Systematic resampling, which loses the fewest ancestors."""
        edges = np.cumsum(population.weights)
        marks = (self.rng.random() + np.arange(count)) / count * edges[-1]
        return (population.frames[j] for j in np.searchsorted(edges[:-1], marks))
