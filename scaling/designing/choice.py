"""One choice of N and W, and the three searches that find the best one for a given W."""

import math
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from numeric.codes.code import MAX_N
from numeric.decoders.decoder import Decoder
from numeric.evolution.thresholds import long_chain_threshold, uncoupled_threshold
from scaling.output.flags import doubts
from scaling.prediction.curve import Curve, in_floats
from scaling.prediction.models.contract import Request
from scaling.prediction.target import Target

_MILLION = 10**6
_ZOOMS = 3


@dataclass(frozen=True)
class Choice:
    """The prediction for one N and W: entry `index` of `points`."""

    N: int
    W: int
    latency: int
    eps: float
    points: Curve
    index: int

    def cell(self, column: str) -> Any:
        return self.points.columns[column][self.index]

    def log10(self, column: str) -> float:
        return float(self.points.log10(column)[self.index])

    @property
    def doubts(self) -> set[str]:
        return doubts(self.cell("flags"))


@dataclass(frozen=True)
class Window:
    """A window size for the code and model of `request`, with N still open."""

    request: Request
    W: int

    @property
    def span(self) -> int:
        """The positions that the decoder waits for: latency over N."""
        return self.W + self.request.code.memory

    def largest_n(self, latency: int) -> int:
        """The largest N that has a graph and fits the budget; 0 if none does."""
        step = self.request.code.block_step
        return min(latency // self.span, MAX_N) // step * step

    def at(self, N: int, eps: float) -> Choice:
        return Choice(N, self.W, N * self.span, eps, self._predict(N, np.array([eps])), 0)

    def highest_eps(self, N: int, target: Target) -> Choice | None:
        """This N at the highest ε, in millionths, that meets the target."""
        code = self.request.code
        low, high = uncoupled_threshold(*code.degrees), long_chain_threshold(*code.degrees)
        millionths = np.arange(math.floor(low * _MILLION) + 1, math.ceil(high * _MILLION))
        choice, points = None, math.ceil(millionths.size ** (1 / _ZOOMS))
        for zoom in reversed(range(_ZOOMS if points else 0)):
            stride = points**zoom
            choice = self._last_within(N, millionths[::stride] / _MILLION, target)
            if choice is None:
                break
            millionths = millionths[choice.index * stride :][:stride]
        return choice

    def least_n(self, eps: float, target: Target, guess: int) -> Choice:
        """The least N that meets the target; or, failing that, a choice that shows why not.

        A secant search between a miss and a hit, since each step costs a whole prediction.
        """
        step = self.request.code.block_step
        missed, met, most = 0, None, MAX_N // step
        units, previous = max(guess // step, 1), None
        attempts = count()
        while True:
            choice = self.at(units * step, eps)
            excess = choice.log10(target.column) - target.log10
            if excess <= 0:
                met = choice
            elif units == most or (math.isnan(excess) and "no-wave" not in choice.doubts):
                return choice
            else:
                missed = units
            top = met.N // step if met else most + 1
            if met and top - missed == 1:
                return met
            aim = _secant(previous, (units, excess), next(attempts))
            previous = (units, excess)
            if not missed <= aim <= top:
                aim = math.sqrt(max(missed, 1) * top) if met else 16 * units
            units = min(max(math.ceil(aim), missed + 1), top - 1)

    def _predict(self, N: int, eps: np.ndarray) -> Curve:
        code = self.request.code.changed(N=N)
        decoder = Decoder.checked(code, self.W)
        return in_floats(replace(self.request, code=code, decoder=decoder, eps=eps))

    def _last_within(self, N: int, eps: np.ndarray, target: Target) -> Choice | None:
        points = self._predict(N, eps)
        met = np.flatnonzero(points.log10(target.column) <= target.log10)
        if not met.size:
            return None
        return Choice(N, self.W, N * self.span, float(eps[met[-1]]), points, int(met[-1]))


def _secant(before: tuple[int, float] | None, now: tuple[int, float], attempt: int) -> float:
    """Where the excess would be 0 if it were linear in log N; NaN to ask for a bisection."""
    units, excess = now
    if before is None:
        # A waterfall falls by a few decades when N doubles.
        return units * math.exp(np.clip(excess / 10, -1, 1))
    if attempt % 8 == 7 or not (excess - before[1]) * (units - before[0]) < 0:
        return math.nan
    slope = (excess - before[1]) / math.log1p((units - before[0]) / before[0])
    return units * math.exp(np.clip(-excess / slope, -10, 10))
