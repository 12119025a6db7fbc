"""Subset simulation: a batch is one independent run down the ladder, and serves every ε."""

import math
from collections.abc import Callable
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from numeric import arguments
from numeric.channels.erasure import ERASURE
from numeric.codes.code import Code, CoupledCode
from numeric.codes.ensemble import Ensemble
from numeric.decoders.decoder import FULL_BP, Case, Decoder
from numeric.errors import InputError
from scaling.simulation.memory import worker_bytes
from scaling.simulation.runs import cut_short, interval, spread
from scaling.simulation.task import Limits, Record, Task

if TYPE_CHECKING:
    from numeric.subset.ladder import Ladder

SHARES_LIMITS = False

LEAST_RUNS = 16
"""The spread of fewer runs is too unsure to stop on."""

_RATES = ("fer", "ber", "bler")
_RUNS_PER_ERROR = 10  # more than sound runs ever need; past it the point ends with a warning
_LEAST_ACCEPTANCE = 0.03
_PLAINLY_SEEN = 1e-2
_MOST_SPREAD = 2.0  # standard deviation of the runs over their mean


def ladder_of(task: Task) -> "Ladder":
    """For an ensemble a failure loses N/4 bits; for a matrix, any."""
    from numeric.subset.ladder import ladder_for

    least = -(-task.code.block_length() // 4) if isinstance(task.code, CoupledCode) else 1
    return ladder_for(task.code, task.decoder, least)


def prepare(task: Task) -> None:
    from numeric.subset.ladder import Ladder

    if task.channel != ERASURE:
        raise InputError(
            f"method subset needs independent erasures: use monte-carlo for {task.channel}"
        )
    ladder_of(task)
    decoder = FULL_BP if task.decoder.classic else Decoder(iterations=1)
    Ladder(Ensemble(3, 6, 4, 8), decoder, 2).compile()


def memory(task: Task) -> int:
    """A worker holds some twenty frames, in about four times the memory of Monte Carlo's."""
    return 4 * worker_bytes(task.code, task.decoder.window)


def batch_size(code: Code, index: int, frames_left: int | None) -> int:
    return 1


def run(
    task: Task, index: int, size: int, cases: tuple[Case, ...], cancelled: Callable[[], bool]
) -> list[Record] | None:
    from numeric.streams import stream_key
    from numeric.subset.population import Cancelled

    code, key = task.code, int(stream_key(task.seed, *task.code.stream_path(), index))
    try:
        estimates = ladder_of(task).run([eps for _, eps in cases], key, cancelled)
    except Cancelled:
        return None
    records: list[Record] = []
    for found in estimates:
        if found is None:
            records.append({"rates": None})
            continue
        rates, large = (found.errors / (1, code.sent_bits, code.sent_positions)).tolist()
        records.append({"rates": rates, "frames": found.tried, "acceptance": found.acceptance})
        if large != rates:
            records[-1]["waterfall"] = large
    return records


class Tally:
    """The runs at one ε."""

    def __init__(self, task: Task, eps: float) -> None:
        self.eps, self.out_of_reach = eps, False
        self._matrix = not isinstance(task.code, CoupledCode)
        self._counts_small = not (self._matrix or task.decoder.classic)
        self._cut_short = cut_short(task, eps)
        self._nothing_erased = eps == 0 and not task.code.description().get("punctured")
        # The three rates, then those of the waterfall; the frames tried; the lowest acceptance.
        self.runs: list[tuple[list[float], int, float]] = []

    def add(self, record: Record) -> None:
        if record["rates"] is None:
            self.out_of_reach = True
            return
        counted = record["rates"]
        large = record.get("waterfall") or counted
        rates, acceptance = (
            [float(rate) for rate in (*counted, *large)],
            float(record["acceptance"]),
        )
        # One run's estimate is unbiased, so it may exceed 1 by rounding but by no more.
        three_each = len(counted) == len(large) == len(_RATES)
        if not (three_each and all(0 <= x <= 1 + 1e-9 for x in (*rates, acceptance))):
            raise ValueError(f"rates must be three numbers from 0 to 1, got {record['rates']}")
        self.runs.append((rates, arguments.integer("frames", record["frames"], 0), acceptance))

    def stop(self, limits: Limits) -> str | None:
        if self.out_of_reach:
            return "out-of-reach"
        if self._nothing_erased and self.runs:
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
        ways = {"": 0, "waterfall_": len(_RATES)} | ({"raw_": 0} if self._matrix else {})
        for (prefix, first), (unit, name) in product(ways.items(), enumerate(_RATES)):
            runs = self._rate(first + unit)
            low, high = self._interval(first + unit)
            columns[prefix + name] = min(1.0, float(np.mean(runs))) if runs else math.nan
            columns[f"{prefix}{name}_low"] = low
            columns[f"{prefix}{name}_high"] = min(high, self._interval(unit)[1])
        doubts = {
            "poor-mixing": self._poor_mixing(),
            "upper-bound": self._cut_short,
            "floor-unseen": self._matrix and self._unseen(),
            "small-unseen": self._counts_small and self._unseen(),
        }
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
                f"upper bound at eps = {self.eps}: waves that start far ahead can free this "
                "unterminated chain, and subset simulation leaves them out"
            )
        if (self._matrix or self._counts_small) and self._unseen():
            missed = "stopping sets of the matrix" if self._matrix else "losses of this decoder"
            return (
                "subset simulation follows the failures that are common at higher eps, and may "
                f"miss small {missed}: method rare counts them"
            )
        return None

    def _unseen(self) -> bool:
        """A rate that the runs' own first frames could have seen hides no small set."""
        fer = self._rate(0)
        return 0 < sum(fer) < _PLAINLY_SEEN * len(fer)

    def _rate(self, unit: int) -> list[float]:
        return [rates[unit] for rates, _, _ in self.runs]

    def _frames(self) -> int:
        return sum(frames for _, frames, _ in self.runs)

    def _interval(self, unit: int) -> tuple[float, float]:
        runs = self._rate(unit)
        if self._nothing_erased and runs:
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
        if not fer or self._nothing_erased:
            return None
        if 10 * fer.count(0) > len(fer):
            return f"{fer.count(0)} of {len(fer)} runs lost their whole population"
        acceptance = float(np.mean([accepted for _, _, accepted in self.runs]))
        if acceptance < _LEAST_ACCEPTANCE:
            return f"only {acceptance:.1%} of the moves were accepted on one rung"
        if _MOST_SPREAD < spread(fer) < math.inf:
            return f"one of {len(fer)} runs carries {max(fer) / sum(fer):.0%} of the estimate"
        return None
