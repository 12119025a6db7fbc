"""Plain Monte Carlo: a batch is a few graphs, each carrying up to 512 frames."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric import arguments
from numeric.codes.ensemble import Ensemble
from scaling.simulation.method import Limits, Record, Task

FRAMES_PER_GRAPH = 512

LEAST_GRAPHS = 16
"""An interval needs this many graphs: few frames are spread over them, and so must errors be."""

_BITS_PER_BATCH = 2**22  # about a second of work
_MOST_GRAPHS_PER_BATCH = 1024

_WAYS = ("", "raw_", "waterfall_")
_UNITS = (("frame", "fer"), ("bit", "ber"), ("block", "bler"))


def prepare(task: Task, eps: tuple[float, ...]) -> None:
    from numeric.decoders.sliced.frames import count_errors
    from numeric.graph import chain_positions

    chain_positions(task.code, task.decoder.window)
    for frames in (1, FRAMES_PER_GRAPH):  # half rows and whole ones
        count_errors(Ensemble(3, 6, 4, 8), [0.9], None, seed=0, graphs=[0], frames=frames)


def batch_size(code: Ensemble, index: int, frames_left: int | None) -> int:
    """The frames of a batch. Batches grow, but add at most a sixteenth to what came before."""
    full = FRAMES_PER_GRAPH * len(_graphs(code, index))
    if frames_left is None:
        return full
    return min(full, -(-frames_left // max(LEAST_GRAPHS - index, 1)))


def run(
    task: Task, index: int, size: int, eps: tuple[float, ...], cancelled: Callable[[], bool]
) -> list[Record] | None:
    from numeric.decoders.sliced.frames import count_errors

    shares = [min(FRAMES_PER_GRAPH, left) for left in range(size, 0, -FRAMES_PER_GRAPH)]
    errors = np.zeros((len(eps), len(_WAYS), len(_UNITS)), np.int64)
    squares = np.zeros(errors.shape)
    failed_graphs = np.zeros(len(eps), np.int64)
    for graph, frames in zip(_graphs(task.code, index), shares, strict=False):
        if cancelled():
            return None
        (counts,) = count_errors(task.code, eps, task.decoder.window, task.seed, [graph], frames)
        errors += counts
        squares += np.square(counts, dtype=float) / frames
        failed_graphs += counts[:, 0, 0] > 0
    return [
        {"frames": size, "graphs": len(shares), "failed_graphs": f, "errors": e, "squares": s}
        for f, e, s in zip(failed_graphs.tolist(), errors.tolist(), squares.tolist(), strict=True)
    ]


def _graphs(code: Ensemble, index: int) -> range:
    """The numbers of the graphs in batch `index`."""
    starts, most = _batch_starts(code.L * code.block_length())
    if index + 1 < len(starts):
        return range(starts[index], starts[index + 1])
    first = starts[-1] + (index + 1 - len(starts)) * most
    return range(first, first + most)


@lru_cache
def _batch_starts(bits: int) -> tuple[list[int], int]:
    """The first graph of each batch while they grow, and their final number of graphs."""
    most = min(max(_BITS_PER_BATCH // bits, 1), _MOST_GRAPHS_PER_BATCH)
    starts = [0]
    while (graphs := max(starts[-1] // LEAST_GRAPHS, 1)) < most:
        starts.append(starts[-1] + graphs)
    return starts, most


@dataclass(frozen=True)
class _Counts:
    """`errors` is by way and unit; `squares` sums each graph's errors squared, over its frames."""

    frames: int = 0
    graphs: int = 0
    failed_graphs: int = 0
    errors: NDArray[np.int64] = field(default_factory=lambda: np.zeros((3, 3), np.int64))
    squares: NDArray[np.float64] = field(default_factory=lambda: np.zeros((3, 3)))


class Tally:
    """The counts at one ε."""

    def __init__(self, task: Task, eps: float) -> None:
        self.task, self.eps, self.counts = task, eps, _Counts()
        self._per_frame = (1, task.code.L * task.code.block_length(), task.code.L)

    def add(self, record: Record) -> None:
        frames = arguments.integer("frames", record["frames"], 1)
        graphs = arguments.integer("graphs", record["graphs"], 1, frames)
        failed = arguments.integer("failed_graphs", record["failed_graphs"], 0, graphs)
        errors = np.array(record["errors"]).astype(np.int64, casting="safe").reshape(3, 3)
        squares = np.array(record["squares"], float).reshape(3, 3)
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
        )

    def stop(self, limits: Limits) -> str | None:
        if self._toward_errors(limits) >= 1:
            return "errors"
        if limits.frames is not None:
            return "frames" if self.counts.frames >= limits.frames else None
        no_end = self.eps == 0 and limits.seconds is None
        return "no-erasures" if no_end and self.counts.graphs >= LEAST_GRAPHS else None

    def progress(self, limits: Limits) -> tuple[float, str]:
        frames, errors = self.counts.frames, int(self.counts.errors[0, 0])
        done = max(self._toward_errors(limits), frames / (limits.frames or math.inf))
        rate = f", FER {errors / frames:.2g}" if errors else ""
        return min(done, 1.0), f"{frames:,} frames, {errors:,} errors{rate}"

    def columns(self) -> dict[str, Any]:
        columns: dict[str, Any] = {"frames": self.counts.frames, "graphs": self.counts.graphs}
        for way, prefix in enumerate(_WAYS):
            for unit, (counted, name) in enumerate(_UNITS):
                rate, low, high = self._estimate(way, unit)
                columns[f"{prefix}{counted}_errors"] = int(self.counts.errors[way, unit])
                columns[prefix + name] = rate
                columns[f"{prefix}{name}_low"], columns[f"{prefix}{name}_high"] = low, high
        columns["effective_frames"] = self._effective(0, 0) if self.counts.frames else 0.0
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
        effective = effective_frames(self._rate(way, unit), squares, counts.frames, counts.graphs)
        return float(min(effective, counts.frames) if unit == 0 else effective)

    def _estimate(self, way: int, unit: int) -> tuple[float, float, float]:
        from scaling.simulation.intervals import UNSEEN, interval, unseen_floor

        frames, graphs = self.counts.frames, self.counts.graphs
        if not frames:
            return math.nan, 0.0, 1.0
        rate = self._rate(way, unit)
        low, high = interval(rate, self._effective(way, unit), graphs)
        if unit:
            # The failures so far may all be small, and the next one may take the whole frame.
            whole = self.eps if unit == 1 else 1.0
            high = max(high if rate else 0.0, rate + whole * UNSEEN / frames)
        if _WAYS[way] != "waterfall_" or self.task.code.block_length() <= 16:
            unseen = unseen_floor(self.task.code, self.eps, graphs, raw=_WAYS[way] == "raw_")
            # Such a set has up to 4 bits, in up to 2 blocks.
            high = max(high, rate + unseen * (1, 4, 2)[unit] / self._per_frame[unit])
        return rate, low, min(high, 1.0)
