"""The ladder of erasure rates, and one independent run down it.

This is subset simulation (Au and Beck, 2001), with fixed levels: the FER at the last ε is that at
the first, times the share of failing frames that still fail on each rung.
"""

import math
import threading
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import bisect

from numeric.codes.code import Code
from numeric.decoders.decoder import Decoder
from numeric.lanes import LANES
from numeric.subset.layout import layout_of
from numeric.subset.moves import Rung
from numeric.subset.population import Population, Sampler
from numeric.subset.screen import Screen

DEEPEST_FER = 1e-30
"""The ladder ends about here: the work for a given precision grows as the cube of the depth."""

_LOWEST_TOP = 1e-6  # with punctured bits, most frames may fail at any ε
_CHAINS = 7
_FRESH_FRAMES = 32
# Monte Carlo is cheaper than a rung while it finds so many failures in at most so many frames.
_PLAIN_FAILURES, _MOST_PLAIN_FRAMES = 20, 25_000
_LOG_DROP = 1.25  # by which log FER should fall on one rung
_ACCEPTANCE = 0.36  # where frames change fastest for the decoding spent
_PILOT_CHAINS, _PILOT_ROUNDS, _PILOT_FRAMES = 4, 3, 12


class Estimate(NamedTuple):
    """What one run found at one ε. `errors` is unbiased; see `Sampler.errors`."""

    errors: NDArray[np.float64]
    tried: int
    acceptance: float


class Ladder:
    """Finds its rungs with a small population of its own and a fixed seed.

    A run that chose its rungs from its own frames would be biased; one that is told them is not.
    A run skips the first rungs, and starts from fresh frames as low as Monte Carlo finds failures.
    """

    def __init__(self, code: Code, decoder: Decoder, least: int) -> None:
        self.layout = layout = layout_of(code, decoder, least)
        self._screen = Screen(code, decoder, layout)
        self._lock = threading.Lock()
        self._rungs: list[Rung] = []
        self._plain: list[int] = []  # the frames of each rung that Monte Carlo replaces
        self._state: tuple[Population, float, float, tuple[float, float]] | None = None

    def run(
        self, eps: Sequence[float], key: int, cancelled: Callable[[], bool]
    ) -> list[Estimate | None]:
        """One estimate for each ε, or None where it lies below the ladder's end.

        Each ε branches off the ladder with random numbers of its own, so that its estimate does not
        depend on which others were asked for. Raises `Cancelled` once `cancelled` says so.
        """
        rungs = self.rungs(min((e for e in eps if e > 0), default=1.0), cancelled)
        trunk, top = self._sampler(key, cancelled), rungs[0].eps if rungs else 0.0
        population, plain = None, self._plain[: len(rungs)]
        depth = len(plain)
        found: dict[float, Estimate] = {}
        for target in sorted(set(eps), reverse=True):
            branch = self._sampler([key, *target.as_integer_ratio()], cancelled)
            if target >= top or target == 0:
                end = branch.fresh(target, _FRESH_FRAMES, _CHAINS)
            elif target < rungs[-1].next_eps:
                continue
            elif plain and target >= rungs[len(plain) - 1].next_eps:
                frames = plain[sum(target < rung.next_eps for rung in rungs)]
                end = branch.fresh(target, frames, _CHAINS, self._screen)
            else:
                how = (plain[-1], _CHAINS, self._screen) if plain else (_FRESH_FRAMES, _CHAINS)
                population = population or trunk.fresh(rungs[depth].eps, *how)
                while target < rungs[depth].next_eps:
                    population = trunk.descend(population, rungs[depth], _CHAINS, _rounds(depth))
                    depth += 1
                last = rungs[depth]._replace(next_eps=target)
                end = branch.descend(population, last, _CHAINS, _rounds(depth))
            found[target] = Estimate(branch.errors(end, target), end.tried, end.acceptance)
        return [found.get(target) for target in eps]

    def rungs(self, lowest: float, cancelled: Callable[[], bool]) -> list[Rung]:
        """The rungs down to `lowest`, or to the ladder's end."""
        with self._lock:
            while not self._rungs or lowest < self._rungs[-1].next_eps:
                sampler = self._sampler(len(self._rungs), cancelled)
                state = self._state or self._top(sampler)
                if state[0].fer < DEEPEST_FER:
                    break
                self._extend(sampler, *state)
            return list(self._rungs)

    def compile(self) -> None:
        """Call every kernel once."""
        sampler = self._sampler(0, bool)
        population = sampler.descend(sampler.fresh(1.0, 1, 1), Rung(1.0, 0.99, (0.1, 0.1)), 1, 1)
        sampler.errors(population, 0.99)
        for frames in (1, 32, LANES):  # rows of each width
            sampler.fresh(0.3, frames, 1, self._screen)

    def _sampler(self, key: int | list[int], cancelled: Callable[[], bool]) -> Sampler:
        return Sampler(self.layout, np.random.default_rng(key), cancelled)

    def _top(self, sampler: Sampler) -> tuple[Population, float, float, tuple[float, float]]:
        """Bisect for an ε at which most frames fail, but only just."""
        step, failing = 0.2 / math.sqrt(self.layout.N), {}
        failing[1.0] = sampler.fresh(1.0, _PILOT_FRAMES, _PILOT_CHAINS)

        def side(eps: float) -> float:
            if eps in (0, 1):
                return eps - 0.5
            if (high := min(failing)) <= _LOWEST_TOP or high - eps <= step * high / 8:
                return 0  # near enough
            if (trial := sampler.fresh(eps, _PILOT_FRAMES, _PILOT_CHAINS)).fer > 0.6:
                failing[eps] = trial
            return 1 if eps in failing else -1

        bisect(side, 0, 1)
        return failing[min(failing)], min(failing), step, (0.3, 0.3)

    def _extend(
        self,
        sampler: Sampler,
        population: Population,
        eps: float,
        step: float,
        shares: tuple[float, float],
    ) -> None:
        """Add a rung that lowers log ε by `step`, and adjust the step and shares for the next."""
        while True:
            rung = Rung(eps, eps * math.exp(-step), shares)
            after = sampler.descend(population, rung, _PILOT_CHAINS, _PILOT_ROUNDS)
            if after.fer > population.fer * math.exp(-1.6 * _LOG_DROP):
                break
            step /= 1.5
        if len(self._plain) == len(self._rungs):
            after = self._try_plain(sampler, after, rung.next_eps)
        drop = math.log(population.fer / after.fer)
        step = min(0.5, step * min(1.3, (_LOG_DROP / max(drop, 1e-3)) ** 0.5))
        at_walls, in_frames = (
            min(1.0, max(share, 1e-9) * ((accepted + 0.05) / (_ACCEPTANCE + 0.05)) ** 0.7)
            for share, accepted in zip(shares, after.accepted, strict=True)
        )
        self._rungs.append(rung)
        self._state = after, rung.next_eps, step, (at_walls, in_frames)

    def _try_plain(self, sampler: Sampler, guess: Population, eps: float) -> Population:
        """Let Monte Carlo replace the new rung if it can, and then return what it found."""
        frames = math.ceil(_PLAIN_FAILURES / guess.fer)
        if frames <= 2 * _MOST_PLAIN_FRAMES:
            found = sampler.fresh(eps, min(frames, _MOST_PLAIN_FRAMES), _CHAINS, self._screen)
            if found.fer * _MOST_PLAIN_FRAMES >= _PLAIN_FAILURES:
                self._plain.append(math.ceil(_PLAIN_FAILURES / found.fer))
                return found._replace(accepted=guess.accepted)
        return guess


def _rounds(depth: int) -> int:
    """Deeper walls bear smaller changes, so they need more of them."""
    return 5 + depth // 12


def ladder_for(code: Code, decoder: Decoder, least: int) -> Ladder:
    """The ladder for failures of `least` bits or more, which the threads of a process share."""
    with _lock:
        return _ladder(code, decoder, least)


_ladder = lru_cache(maxsize=32)(Ladder)
_lock = threading.Lock()
