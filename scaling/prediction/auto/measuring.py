"""Measures the rates at some ε, each by the method that suits its estimated FER."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from numeric.codes.code import Code
from numeric.decoders.decoder import Decoder
from scaling.prediction.auto.budget import Budget
from scaling.simulation.task import TOTALS, Limits, Task

MONTE_CARLO_DOWN_TO = 1e-4
"""About where the two methods take the same time."""

# One run of `rare` serves a band, at its deepest point's cost.
_BANDS = (MONTE_CARLO_DOWN_TO, 1e-9, 1e-15)
_MOST_POINTS_IN_A_RUN = 256
_PILOT_BITS = 2**31
_PILOT_FRAMES = (256, 2**16)
_FEWEST_ERRORS = 3
_MONTE_CARLO = Limits(errors=100, frames=2**21)
_RARE = Limits(errors=50)

Row = dict[str, Any]


@dataclass
class Measurements:
    """One code and decoder, and by ε the rows that Monte Carlo and the method `rare` found."""

    code: Code
    decoder: Decoder
    budget: Budget
    counted: dict[float, Row] = field(default_factory=dict)
    rare: dict[float, Row] = field(default_factory=dict)

    def measure(self, estimates: dict[float, float]) -> None:
        """Measure at each ε, whose value is a law's FER there, or NaN."""
        bands: list[list[float]] = [[] for _ in range(len(_BANDS) + 1)]
        for eps in sorted(estimates, reverse=True):
            bands[sum(estimates[eps] < edge for edge in _BANDS)].append(eps)
        jobs = []
        for band in bands:
            runs = math.ceil(len(band) / _MOST_POINTS_IN_A_RUN)
            # Each run spans its band, so that those left out for want of time are bounded closely.
            jobs += [partial(self._band, band[k::runs], estimates) for k in range(runs)]
        self.budget.each(jobs)

    def pilot(self, eps: list[float], share: float = 1.0) -> None:
        """A short Monte Carlo run. It checks the law's estimate, and is a bound to fall back on."""
        frames = np.clip(_PILOT_BITS // self.code.sent_bits, *_PILOT_FRAMES)
        self._run(eps, "monte-carlo", replace(_MONTE_CARLO, frames=int(frames * share)))

    def _band(self, eps: list[float], estimates: dict[float, float]) -> None:
        self.pilot(eps, 1 / 8 if estimates[eps[0]] < MONTE_CARLO_DOWN_TO else 1)
        common = {e for e in eps if self._estimate(e, estimates[e]) >= MONTE_CARLO_DOWN_TO}
        rare = [e for e in eps if e not in common]
        self.budget.each(
            [partial(self._count, sorted(common)), partial(self._run, rare, TOTALS, _RARE)]
        )

    def _estimate(self, eps: float, law: float) -> float:
        row = self.counted.get(eps)
        if row is None:
            return law
        if row["frame_errors"] >= _FEWEST_ERRORS:
            return float(row["fer"])
        return 0.0 if math.isnan(law) else min(law, _FEWEST_ERRORS / row["frames"])

    def _count(self, eps: list[float]) -> None:
        self._run(eps, "monte-carlo", _MONTE_CARLO)
        stopped = (e for e in eps if e in self.counted and self.counted[e]["stopped"] == "frames")
        few = [e for e in stopped if self.counted[e]["frame_errors"] < 3 * _FEWEST_ERRORS]
        self._run(few, TOTALS, _RARE)

    def _run(self, eps: list[float], method: str, limits: Limits) -> None:
        if not eps:
            return
        task = Task(self.code, self.decoder, method, self.budget.seed)
        for row in self.budget.simulate(task, eps, limits) or ():
            if method == TOTALS:
                self.rare[row["eps"]] = row
            elif row["frames"] > self.counted.get(row["eps"], {}).get("frames", 0):
                self.counted[row["eps"]] = row
