"""Subset simulation: a batch is one independent run down the ladder, and serves every ε."""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from numeric import arguments
from numeric.codes.ensemble import Ensemble
from numeric.evolution.thresholds import SELF_STARTING, uncoupled_margin
from scaling.simulation.method import Limits, Record, Task

LEAST_RUNS = 16
"""The spread of fewer runs is too unsure to stop on."""

_RATES = ("fer", "ber", "bler")
_RUNS_PER_ERROR = 10  # more than sound runs ever need; past it the point ends with a warning
_LEAST_ACCEPTANCE = 0.03
_MOST_SPREAD = 2.0  # standard deviation of the runs over their mean


def prepare(task: Task, eps: tuple[float, ...]) -> None:
    if not (task.decoder.classic and isinstance(task.code, Ensemble) and not task.code.pattern):
        raise ValueError("method subset takes only an undoped Ensemble with unlimited iterations")
    from numeric.rare.frames import chain_of
    from numeric.rare.moves import Rung
    from numeric.rare.population import Sampler

    chain_of(task.code, task.decoder.window)
    sampler = Sampler(chain_of(Ensemble(3, 6, 4, 8), None), np.random.default_rng(0), bool)
    sampler.rates(sampler.descend(sampler.fresh(1.0, 1), Rung(1.0, 0.99, 0.1), 1, 1), 0.99)


def batch_size(code: Ensemble, index: int, frames_left: int | None) -> int:
    return 1


def run(
    task: Task, index: int, size: int, eps: tuple[float, ...], cancelled: Callable[[], bool]
) -> list[Record] | None:
    from numeric.rare import ladder
    from numeric.rare.frames import chain_of
    from numeric.rare.population import Cancelled
    from numeric.streams import stream_key

    code = cast(Ensemble, task.code)
    key = int(stream_key(task.seed, code.dv, code.dc, code.L, code.block_length(), index))
    try:
        estimates = ladder.run(chain_of(code, task.decoder.window), eps, key, cancelled)
    except Cancelled:
        return None
    return [
        {"rates": None}
        if found is None
        else {"rates": list(found[:3]), "frames": found.tried, "acceptance": found.acceptance}
        for found in estimates
    ]


def spread(runs: list[float]) -> float:
    """The standard deviation of one run over the mean, or infinity where it cannot be told."""
    if len(runs) < 2 or not any(runs):
        return math.inf
    return float(np.std(np.divide(runs, np.mean(runs)), ddof=1))


def interval(runs: list[float]) -> tuple[float, float]:
    """A 95% interval for the mean of independent runs: Student's, on the logarithm of the mean.

    Runs are skewed to the right, so a sample that lacks its large ones has both too low a mean
    and too low a spread. The upper end allows for that as it would for log-normal runs.
    """
    from scipy.special import stdtrit

    relative = spread(runs)
    if relative == math.inf:
        return 0.0, 1.0
    mean, error = float(np.mean(runs)), relative / math.sqrt(len(runs))
    width = float(stdtrit(len(runs) - 1, 0.975)) * error
    return mean * math.exp(-width), min(1.0, mean * math.exp(min(width * (1 + 2 * error), 700)))


class Tally:
    """The runs at one ε."""

    def __init__(self, task: Task, eps: float) -> None:
        self.eps, self.out_of_reach = eps, False
        code = cast(Ensemble, task.code)
        self._cut_short = (
            (code.termination, task.decoder.window) == ("unterminated", None)
            and eps > 0
            and uncoupled_margin(code.dv, code.dc, code.block_length(), eps) < SELF_STARTING
        )
        self.runs: list[tuple[list[float], int, float]] = []

    def add(self, record: Record) -> None:
        if record["rates"] is None:
            self.out_of_reach = True
            return
        rates, acceptance = [float(rate) for rate in record["rates"]], float(record["acceptance"])
        # One run's estimate is unbiased, so it may exceed 1 by rounding but by no more.
        if len(rates) != len(_RATES) or not all(0 <= x <= 1 + 1e-9 for x in (*rates, acceptance)):
            raise ValueError(f"rates must be three numbers from 0 to 1, got {record['rates']}")
        self.runs.append((rates, arguments.integer("frames", record["frames"], 0), acceptance))

    def stop(self, limits: Limits) -> str | None:
        if self.out_of_reach:
            return "out-of-reach"
        if self.eps == 0 and self.runs:
            return "no-erasures"
        if self._toward_errors(limits) >= 1:
            return "errors"
        if limits.frames is not None and self._frames() >= limits.frames:
            return "frames"
        most = max(LEAST_RUNS, _RUNS_PER_ERROR * (limits.errors or math.inf))
        return "runs" if len(self.runs) >= most else None

    def progress(self, limits: Limits) -> tuple[float, str]:
        done = max(self._toward_errors(limits), self._frames() / (limits.frames or math.inf))
        words, fer = f"{len(self.runs):,} runs", self._rate(0)
        if spread(fer) < math.inf:
            words += f", FER {np.mean(fer):.2g} ± {spread(fer) / math.sqrt(len(fer)):.0%}"
        return min(done, 1.0), words

    def columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {"runs": len(self.runs), "frames": self._frames()}
        for unit, name in enumerate(_RATES):
            runs = self._rate(unit)
            mean = min(1.0, float(np.mean(runs))) if runs else math.nan
            low, high = self._interval(unit)
            for prefix in ("", "waterfall_"):
                columns |= {prefix + name: mean, f"{prefix}{name}_low": low}
                columns[f"{prefix}{name}_high"] = high
        doubts = {"poor-mixing": self._poor_mixing(), "upper-bound": self._cut_short}
        doubt = ";".join(word for word, raised in doubts.items() if raised)
        return columns | {"flags": "out-of-reach" if self.out_of_reach else doubt}

    def warning(self) -> str | None:
        if self.out_of_reach:
            return f"out of reach at eps = {self.eps}: the FER is below about 1e-30"
        reason = self._poor_mixing()
        if reason is not None:
            return (
                f"poor mixing at eps = {self.eps}: {reason}; the rates and intervals may be too low"
            )
        if self._cut_short:
            return (
                f"upper bound at eps = {self.eps}: so near the uncoupled threshold, waves from far "
                "ahead free an unterminated chain, and subset simulation leaves them out"
            )
        return None

    def _rate(self, unit: int) -> list[float]:
        return [rates[unit] for rates, _, _ in self.runs]

    def _frames(self) -> int:
        return sum(frames for _, frames, _ in self.runs)

    def _interval(self, unit: int) -> tuple[float, float]:
        runs = self._rate(unit)
        if self.eps == 0 and runs:
            return 0.0, 0.0
        low, high = interval(runs)
        # Runs in which every frame failed agree exactly, which bounds the rate but does not fix it.
        return min(low, 0.025 ** (1 / max(self._frames(), 1))), high

    def _toward_errors(self, limits: Limits) -> float:
        """So many errors give plain Monte Carlo a relative error of 1/√errors; match that."""
        if limits.errors is None:
            return 0.0
        relative, runs = spread(self._rate(0)), len(self.runs)
        needed = limits.errors * relative**2 if relative < math.inf else runs + 1
        return runs / max(LEAST_RUNS, needed)

    def _poor_mixing(self) -> str | None:
        fer = self._rate(0)
        if not fer or self.eps == 0:
            return None
        if 10 * fer.count(0) > len(fer):
            return f"{fer.count(0)} of {len(fer)} runs lost their whole population"
        acceptance = float(np.mean([accepted for _, _, accepted in self.runs]))
        if acceptance < _LEAST_ACCEPTANCE:
            return f"only {acceptance:.1%} of the moves were accepted on one rung"
        if _MOST_SPREAD < spread(fer) < math.inf:
            return f"one of {len(fer)} runs carries {max(fer) / sum(fer):.0%} of the estimate"
        return None
