"""The laws and simulations behind the figures. Simulations are kept in a folder, and resume."""

import contextlib
import os
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import coupled
from numeric.codes.ensemble import Ensemble
from scaling.analysis.samples import first_hit_times
from scaling.console.progress import progress_bar
from scaling.prediction.outcome import Prediction
from scaling.prediction.request import predict
from scaling.simulation.outcome import Simulation
from scaling.simulation.request import simulate

SEED = 2020

_FEWEST_ERRORS_EXPECTED = 2
_FRAMES_PER_FILE = 100


@dataclass(frozen=True)
class Effort:
    """How much to simulate. The time of a frame grows with N, so the limit is on frames × N."""

    frames_times_N: int
    max_errors: int
    first_hits: int
    eps_step: float
    highest_fer: float
    """Frames that fail are the slowest to decode."""
    max_seconds: float | None = None


FULL = Effort(122_880_000, max_errors=200, first_hits=3000, eps_step=0.0025, highest_fer=0.98)
QUICK = Effort(
    4_096_000, max_errors=50, first_hits=300, eps_step=0.005, highest_fer=0.75, max_seconds=1.5
)


@dataclass
class Sources:
    """Runs each simulation once, however many figures show it."""

    folder: Path
    effort: Effort
    progress: bool
    _done: dict[tuple[Ensemble, int | None], Simulation] = field(default_factory=dict)

    def simulation(self, code: Ensemble, window: int | None = None) -> Simulation:
        """Points from where the law says that errors can be seen, up to a FER near 1."""
        if (code, window) not in self._done:
            effort = self.effort
            frames = effort.frames_times_N // code.block_length()
            eps = np.arange(0.4, 0.5, effort.eps_step).round(6)
            fer = predict(code, eps, window=window, progress=self.progress).fer
            self._done[code, window] = simulate(
                code,
                eps[(fer * frames > _FEWEST_ERRORS_EXPECTED) & (fer < effort.highest_fer)],
                window=window,
                max_errors=effort.max_errors,
                max_seconds=effort.max_seconds,
                max_frames=frames,
                seed=SEED,
                resume=self.folder / "simulations.resume",
                progress=self.progress,
            )
        return self._done[code, window]

    def law(self, beside: Simulation, model: str = "paper") -> Prediction:
        """A model's curve, across the simulated points and a little past them."""
        eps = np.linspace(np.min(beside.eps) - 0.005, np.max(beside.eps) + 0.004, 81).round(6)
        return predict(
            coupled(beside.code), eps, window=beside.window, model=model, progress=self.progress
        )

    def first_hits(self, code: Ensemble, eps: float) -> NDArray[np.float64]:
        """First hit times of peeling, saved a hundred frames at a time."""
        parts, files = [], self.effort.first_hits // _FRAMES_PER_FILE
        name = f"v1-{code.dv}-{code.dc}-{code.L}-{code.N}-{code.termination}-{eps}"
        (self.folder / "first-hits").mkdir(exist_ok=True)
        with progress_bar(f"first hit times, {code.termination}", self.progress) as report:
            for index in range(files):
                report(index / files, f"{index * _FRAMES_PER_FILE} frames")
                path = self.folder / "first-hits" / f"{name}-seed{SEED + index}.txt"
                times = _saved_times(path)
                if times is None:
                    drawn = first_hit_times(code, eps, frames=_FRAMES_PER_FILE, seed=SEED + index)
                    times, draft = drawn.times, path.with_suffix(f".{os.getpid()}")
                    draft.write_text("".join(f"{time}\n" for time in times.tolist()))
                    draft.replace(path)
                parts.append(times)
        return np.concatenate(parts)


def _saved_times(path: Path) -> NDArray[np.float64] | None:
    with contextlib.suppress(OSError, ValueError):
        times = np.array(path.read_text().split(), dtype=float)
        if times.size == _FRAMES_PER_FILE and np.isfinite(times).all():
            return times
    return None
