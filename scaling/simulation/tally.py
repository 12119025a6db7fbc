"""Adds up the Monte Carlo batches of one point, and gives its rates with their intervals."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric import arguments
from numeric.codes.code import CoupledCode
from scaling.simulation.task import Limits, Record, Task

LEAST_GRAPHS = 16
"""An interval needs this many graphs: few frames are spread over them, and so must errors be."""

WAYS = ("", "raw_", "waterfall_")
UNITS = (("frame", "fer"), ("bit", "ber"), ("block", "bler"))

# With this many streams that lost a burst, an unseen one is taken to lose this many times as much.
_KNOWN_BURSTS = 10
_UNSEEN_BURST = 4


@dataclass(frozen=True)
class _Counts:
    """`errors` is by way and unit; `squares` sums each graph's errors squared, over its frames."""

    frames: int = 0
    graphs: int = 0
    failed_graphs: int = 0
    errors: NDArray[np.int64] = field(default_factory=lambda: np.zeros((3, 3), np.int64))
    squares: NDArray[np.float64] = field(default_factory=lambda: np.zeros((3, 3)))
    iterations: int = 0


class Tally:
    """The counts at one level."""

    def __init__(self, task: Task, level: float) -> None:
        self.task, self.counts = task, _Counts()
        self._erased = task.channel.entropy(level)
        self._per_frame = (1, task.code.sent_bits, task.code.sent_positions)
        self._ensemble = task.code if isinstance(task.code, CoupledCode) else None
        self._stream = bool(self._ensemble and self._ensemble.doping_period)

    def add(self, record: Record) -> None:
        frames = arguments.integer("frames", record["frames"], 1)
        graphs = arguments.integer("graphs", record["graphs"], 1, frames)
        failed = arguments.integer("failed_graphs", record["failed_graphs"], 0, graphs)
        errors = np.array(record["errors"]).astype(np.int64, casting="safe").reshape(3, 3)
        squares = np.array(record["squares"], float).reshape(3, 3)
        spent = 0 if self.task.decoder.classic else record["iterations"]
        possible = (errors >= 0) & (errors / frames <= self._per_frame) & np.isfinite(squares)
        if not possible.all():
            raise ValueError(f"errors must fit in {frames} frames, got {record['errors']}")
        # One assignment, so that Ctrl-C cannot leave a batch half counted.
        old = self.counts
        self.counts = _Counts(
            old.frames + frames,
            old.graphs + graphs,
            old.failed_graphs + failed,
            old.errors + errors,
            old.squares + squares,
            old.iterations + arguments.integer("iterations", spent, 0),
        )

    def stop(self, limits: Limits) -> str | None:
        if self._toward_errors(limits) >= 1:
            return "errors"
        if limits.frames is not None:
            return "frames" if self.counts.frames >= limits.frames else None
        no_end = self._erased == 0 and limits.seconds is None
        return "no-erasures" if no_end and self.counts.graphs >= LEAST_GRAPHS else None

    def progress(self, limits: Limits) -> tuple[float, str]:
        frames, errors = self.counts.frames, int(self.counts.errors[0, 0])
        done = max(self._toward_errors(limits), frames / (limits.frames or math.inf))
        rate = f", FER {errors / frames:.2g}" if errors else ""
        return min(done, 1.0), f"{frames:,} frames, {errors:,} errors{rate}"

    def columns(self) -> dict[str, Any]:
        frames = self.counts.frames
        columns: dict[str, Any] = {"frames": frames}
        columns["graphs"] = self.counts.graphs if self._ensemble else min(frames, 1)
        for way, prefix in enumerate(WAYS):
            for unit, (counted, name) in enumerate(UNITS):
                if self.task.code.N is None and (prefix == "waterfall_" or counted == "block"):
                    continue  # a matrix that has no positions
                rate, low, high = self._estimate(way, unit)
                columns[f"{prefix}{counted}_errors"] = int(self.counts.errors[way, unit])
                columns[prefix + name] = rate
                columns[f"{prefix}{name}_low"], columns[f"{prefix}{name}_high"] = low, high
        columns["effective_frames"] = self._effective(0, 0) if frames else 0.0
        if not self.task.decoder.classic:
            columns["mean_iterations"] = self.counts.iterations / frames if frames else math.nan
        return columns

    def warning(self) -> str | None:
        return None

    def _toward_errors(self, limits: Limits) -> float:
        """One graph with a small stopping set can give 100 errors, so count failed graphs too."""
        if limits.errors is None:
            return 0.0
        graphs = self.counts.failed_graphs / min(limits.errors, LEAST_GRAPHS)
        return min(int(self.counts.errors[0, 0]) / limits.errors, graphs)

    def _rate(self, way: int, unit: int) -> float:
        return int(self.counts.errors[way, unit]) / (self.counts.frames * self._per_frame[unit])

    def _effective(self, way: int, unit: int) -> float:
        from scaling.simulation.intervals import effective_frames

        counts = self.counts
        squares = counts.squares[way, unit] / self._per_frame[unit] ** 2
        rate = self._rate(way, unit)
        # Frames alone on their graphs are independent, but a share of a frame is not a coin's toss.
        tosses = counts.graphs == counts.frames and not (unit and self._judged_by_spread())
        if tosses:
            return counts.frames
        effective = effective_frames(rate, squares, counts.frames, counts.graphs)
        return float(min(effective, counts.frames) if unit == 0 else effective)

    def _judged_by_spread(self) -> bool:
        return self.counts.frames > 1 and (self._stream or not self._ensemble)

    def _unseen_loss(self, unit: int) -> float:
        """The share of a frame that the next failure may take, though all so far were smaller.

        That is the whole frame, but in a doped stream decoding starts again, and a burst ends.
        """
        whole, bursts = (
            self._erased if unit == 1 else 1.0,
            self.counts.errors[WAYS.index("waterfall_")],
        )
        if not self._stream or bursts[0] < _KNOWN_BURSTS:
            return whole
        return float(min(whole, _UNSEEN_BURST * bursts[unit] / bursts[0] / self._per_frame[unit]))

    def _estimate(self, way: int, unit: int) -> tuple[float, float, float]:
        from scaling.simulation.intervals import UNSEEN, interval, unseen_floor

        frames, graphs = self.counts.frames, self.counts.graphs
        if not frames:
            return math.nan, 0.0, 1.0
        rate = self._rate(way, unit)
        low, high = interval(rate, self._effective(way, unit), graphs)
        if unit:
            high = max(high if rate else 0.0, rate + self._unseen_loss(unit) * UNSEEN / frames)
        if self._ensemble and (WAYS[way] != "waterfall_" or self._ensemble.block_length() <= 16):
            unseen = unseen_floor(self._ensemble, self._erased, graphs, raw=WAYS[way] == "raw_")
            # Such a set has up to 4 bits, in up to 2 blocks.
            high = max(high, rate + unseen * (1, 4, 2)[unit] / self._per_frame[unit])
        return rate, low, min(high, 1.0)
