"""Adds up the runs of the method `rare` at one ε, and says where they cannot be vouched for."""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric import arguments
from scaling.simulation import tally
from scaling.simulation.runs import cut_short, interval, spread
from scaling.simulation.tally import UNITS, WAYS
from scaling.simulation.task import TOTALS, Limits, Record, Task

LEAST_RUNS = 8
"""The spread of fewer runs is too unsure to stop on."""

_RUNS_PER_ERROR = 3
_LEAST_ACCEPTANCE = 0.03
_MOST_SPREAD = 2.0  # standard deviation of the runs over their mean
_TELLING = 0.3  # of a rate: what may be missing from it without a flag
_MOST_DRIFT = 1.5  # between the halves of a short chain's middle
_ADDING_UP = 1 / 32  # of N: the mean small loss of a frame at which many may make N/4
_WATERFALL = WAYS.index("waterfall_")


class _Run(NamedTuple):
    rates: NDArray[np.float64]
    dropped: float
    unlisted: float
    acceptance: float
    halves: NDArray[np.float64]
    frames: int


class _Counted(tally.Tally):
    """Monte Carlo, which here waits for the large failures too."""

    def _toward_errors(self, limits: Limits) -> float:
        done = super()._toward_errors(limits)
        if limits.errors is None or self.task.code.N is None:
            return done
        return min(done, int(self.counts.errors[_WATERFALL, 0]) / limits.errors)


class Tally:
    """The records of one ε are all Monte Carlo's, or all runs."""

    def __init__(self, task: Task, eps: float) -> None:
        self._task, self._eps = task, eps
        self._counted, self._runs = _Counted(task, eps), list[_Run]()

    def add(self, record: Record) -> None:
        if "errors" in record:
            self._counted.add(record)
            return
        rates = np.array(record["rates"], float).reshape(len(WAYS), len(UNITS))
        halves = np.array(record.get("halves", (0, 0)), float).reshape(2)
        numbers = float(record["dropped"]), float(record.get("unlisted", 0))
        run = _Run(
            rates,
            *numbers,
            float(record["acceptance"]),
            halves,
            arguments.integer("frames", record["frames"], 0),
        )
        if not all(0 <= x < math.inf for x in (*rates.flat, *halves, *numbers, run.acceptance)):
            raise ValueError(f"a run's rates must not be negative, got {record['rates']}")
        self._runs.append(run)

    def stop(self, limits: Limits) -> str | None:
        if not self._runs:
            return self._counted.stop(limits)
        if self._out_of_reach() and len(self._runs) >= LEAST_RUNS:
            return "out-of-reach"
        if self._toward_errors(limits) >= 1:
            return "errors"
        if self._frames() >= (limits.frames or math.inf):
            return "frames"
        most = max(LEAST_RUNS, _RUNS_PER_ERROR * (limits.errors or math.inf))
        return "runs" if len(self._runs) >= most else None

    def progress(self, limits: Limits) -> tuple[float, str]:
        if not self._runs:
            return self._counted.progress(limits)
        done = max(self._toward_errors(limits), self._frames() / (limits.frames or math.inf))
        words = f"{len(self._runs):,} runs"
        for name, runs in (("FER", self._rate(0)), ("waterfall", self._rate(_WATERFALL))):
            if (relative := spread(runs)) < math.inf:
                words += f", {name} {np.mean(runs):.2g} ± {relative / math.sqrt(len(runs)):.0%}"
        return min(done, 1.0), words

    def columns(self) -> dict[str, Any]:
        """Rows of either source have the same columns, so those of a count alone are left out."""
        names = [
            (way, unit, prefix + name)
            for (way, prefix), (unit, (_, name)) in product(enumerate(WAYS), enumerate(UNITS))
            if self._task.code.N is not None or (way != _WATERFALL and name != "bler")
        ]
        if not self._runs:
            counted = self._counted.columns()
            kept = ["frames", *(name + end for *_, name in names for end in ("", "_low", "_high"))]
            source = "monte-carlo" if counted["frames"] else ""
            return {name: counted[name] for name in kept} | {
                "runs": 0,
                "flags": "",
                "source": source,
            }
        columns: dict[str, Any] = {"frames": self._frames(), "runs": len(self._runs)}
        for way, unit, name in names:
            ends = self._estimate(way, unit)
            columns |= zip((name, f"{name}_low", f"{name}_high"), ends, strict=True)
        return columns | {"flags": ";".join(self._doubts()), "source": "rare"}

    def warning(self) -> str | None:
        doubts = self._doubts() if self._runs else {}
        reasons = [reason for flag, reason in doubts.items() if flag != "waterfall-bound"]
        return f"at eps = {self._eps}: {'; '.join(reasons)}" if reasons else None

    def _estimate(self, way: int, unit: int) -> tuple[float, float, float]:
        """What was too rare to follow, or a matrix's search missed, is added to the upper end."""
        runs, (dropped, unlisted) = self._rate(way, unit), self._missing()
        dropped *= self._eps if unit == 1 else 1
        if not any(runs):
            high = dropped or (self._estimate(0, unit)[2] if way else 1.0)
            return math.nan if self._out_of_reach() else 0.0, 0.0, high
        mean, (low, high) = float(np.mean(runs)), interval(runs)
        if way != _WATERFALL:
            high += unlisted * mean / (float(np.mean(self._rate(way))) or 1)
        # Runs in which every frame failed agree exactly, which bounds the rate but does not fix it.
        return min(mean, 1.0), min(low, 0.025 ** (1 / self._frames())), min(high + dropped, 1.0)

    def _doubts(self) -> dict[str, str]:
        """Each flag with its reason."""
        fer, large = self._rate(0), self._rate(_WATERFALL)
        doubts, (dropped, unlisted) = {}, self._missing()
        if self._out_of_reach():
            doubts["out-of-reach"] = f"the FER is under {dropped:.1g}, which is too low to measure"
        elif reason := _disagreement(fer) or _disagreement(self._rate(0, 1)) or self._stuck():
            doubts["poor-mixing"] = f"{reason}, so the rates and intervals may be too low"
        if 2 * len(fer) < LEAST_RUNS:
            doubts["few-runs"] = "so few runs say little of their own spread"
        if cut_short(self._task, self._eps):
            doubts["upper-bound"] = "waves from far ahead can free this chain, and are left out"
        if unlisted > _TELLING * np.mean(fer):
            doubts["floor-unseen"] = (
                f"stopping sets that the search missed may add {unlisted:.1g} to the FER"
            )
        if reason := self._unsteady():
            doubts["unsteady"] = f"a short chain stood for this one, but {reason}"
        if self._task.code.N is not None and not self._out_of_reach():
            if not self._follows_waterfall():
                doubts["waterfall-bound"] = "the waterfall is too rare to follow"
            elif reason := _disagreement(large):
                doubts["waterfall-unsure"] = f"for the waterfall {reason}, so it may be too low"
        return doubts

    def _stuck(self) -> str | None:
        kept = float(np.mean([run.acceptance for run in self._runs]))
        return f"only {kept:.1%} of the changes were kept" if kept < _LEAST_ACCEPTANCE else None

    def _unsteady(self) -> str | None:
        """The halves of its middle must differ by more than chance, and by enough to matter."""
        (first, second), code = np.array([run.halves for run in self._runs]).T, self._task.code
        if not (first + second).any():
            return None
        small = np.mean(self._rate(0, 1)) - np.mean(self._rate(_WATERFALL, 1))
        if small * code.sent_bits > _ADDING_UP * code.block_length():
            return "small losses may add up to large ones along it, which the waterfall lacks"
        excess = [a - _MOST_DRIFT * b for a, b in ((first, second), (second, first))]
        if len(first) >= LEAST_RUNS and any(
            x.mean() > 2 * x.std(ddof=1) / math.sqrt(len(x)) for x in excess
        ):
            return "failures are not equally common along its middle"
        return None

    def _out_of_reach(self) -> bool:
        return not any(self._rate(0)) and self._missing()[0] > 0

    def _follows_waterfall(self) -> bool:
        large = self._rate(_WATERFALL)
        return any(large) and self._missing()[0] <= _TELLING * np.mean(large)

    def _missing(self) -> tuple[float, float]:
        dropped, unlisted = np.mean([(run.dropped, run.unlisted) for run in self._runs], axis=0)
        return float(dropped), float(unlisted)

    def _rate(self, way: int, unit: int = 0) -> list[float]:
        return [float(run.rates[way, unit]) for run in self._runs]

    def _frames(self) -> int:
        return max(sum(run.frames for run in self._runs), 1)

    def _toward_errors(self, limits: Limits) -> float:
        """So many errors give plain Monte Carlo a relative error of 1/√errors; match that."""
        if limits.errors is None:
            return 0.0
        relative = spread(self._rate(0))
        if self._task.method == TOTALS:
            relative = max(relative, spread(self._rate(0, 1)))
        elif self._task.code.N is not None and self._follows_waterfall():
            relative = max(relative, spread(self._rate(_WATERFALL)))
        needed = limits.errors * relative**2 if relative < math.inf else len(self._runs) + 1
        return len(self._runs) / max(LEAST_RUNS, needed)


def _disagreement(runs: list[float]) -> str | None:
    if _MOST_SPREAD < spread(runs) < math.inf:
        return f"one of {len(runs)} runs carries {max(runs) / sum(runs):.0%} of the estimate"
    return None
