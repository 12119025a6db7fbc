"""Plain Monte Carlo: a batch is a few graphs, each carrying up to 512 frames."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from numeric.codes.code import Code, CoupledCode
from numeric.codes.ensemble import Ensemble
from numeric.decoders.decoder import FULL_BP, Case, Decoder
from scaling.simulation.memory import worker_bytes
from scaling.simulation.tally import LEAST_GRAPHS, UNITS, WAYS
from scaling.simulation.tally import Tally as Tally
from scaling.simulation.task import Record, Task

FRAMES_PER_GRAPH = 512
SHARES_LIMITS = True

_BITS_PER_BATCH = 2**22  # about a second of work
_MOST_GRAPHS_PER_BATCH = 1024


def prepare(task: Task) -> None:
    from numeric.decoders.sliced.frames import count_errors
    from numeric.graph import chain_positions

    chain_positions(task.code, task.decoder.window)
    decoder = FULL_BP if task.decoder.classic else Decoder(iterations=1)
    for frames in (1, 32, FRAMES_PER_GRAPH):  # quarter rows, half rows and whole ones
        count_errors(Ensemble(3, 6, 4, 8), [0.9], decoder, seed=0, graphs=[0], frames=frames)


def memory(task: Task) -> int:
    return worker_bytes(task.code, task.decoder.window)


def batch_size(code: Code, index: int, frames_left: int | None) -> int:
    """The frames of a batch. Batches grow, but add at most a sixteenth to what came before."""
    full = FRAMES_PER_GRAPH * len(_graphs(code, index))
    if frames_left is None:
        return full
    graphs_left = LEAST_GRAPHS - index if isinstance(code, CoupledCode) else 1
    return min(full, -(-frames_left // max(graphs_left, 1)))


def run(
    task: Task, index: int, size: int, cases: tuple[Case, ...], cancelled: Callable[[], bool]
) -> list[Record] | None:
    """The frames of a matrix are independent, so each is recorded as a graph of its own."""
    from numeric.decoders.sliced.frames import count_graph

    shared = isinstance(task.code, CoupledCode)
    shares = [min(FRAMES_PER_GRAPH, left) for left in range(size, 0, -FRAMES_PER_GRAPH)]
    errors = np.zeros((len(cases), len(WAYS), len(UNITS)), np.int64)
    squares = np.zeros(errors.shape)
    failed, iterations = np.zeros((2, len(cases)), np.int64)
    for graph, frames in zip(_graphs(task.code, index), shares, strict=False):
        if cancelled():
            return None
        counts = count_graph(task.code, task.channel, cases, task.seed, graph, frames)
        errors += counts.errors
        squares += np.square(counts.errors, dtype=float) / frames if shared else counts.squares
        failed += counts.errors[:, 0, 0] > 0 if shared else counts.errors[:, 0, 0]
        iterations += counts.iterations
    sums = {"failed_graphs": failed, "errors": errors, "squares": squares}
    if not task.decoder.classic:
        sums["iterations"] = iterations
    sizes = {"frames": size, "graphs": len(shares) if shared else size}
    return [sizes | {n: sum_[k].tolist() for n, sum_ in sums.items()} for k in range(len(cases))]


def _graphs(code: Code, index: int) -> range:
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
