"""The method `rare`: a batch is one independent run, or Monte Carlo's where that is quicker."""

import threading
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from numeric.channels.erasure import ERASURE
from numeric.codes.code import Code, CoupledCode
from numeric.codes.ensemble import Ensemble
from numeric.decoders.decoder import FULL_BP, Case, Decoder
from numeric.errors import InputError
from scaling.simulation import monte_carlo
from scaling.simulation.memory import worker_bytes
from scaling.simulation.rare_tally import Tally as Tally
from scaling.simulation.task import TOTALS, Record, Task

if TYPE_CHECKING:
    from numeric.rare.estimator import Estimate, Estimator

ALONE = "rare-only"
"""The same method, without its fall-back to Monte Carlo."""

SHARES_LIMITS = False

# So many large failures on so many graphs show a rate at which counting takes fewer frames.
_PROBE_GRAPHS, _PROBE_ERRORS = 32, 4

_ROWS_OF_FRAMES = 8

_lock = threading.Lock()


def prepare(task: Task) -> None:
    if task.channel != ERASURE:
        raise InputError(
            f"method {task.method} needs independent erasures: use monte-carlo for {task.channel}"
        )
    monte_carlo.prepare(task)
    if isinstance(task.code, CoupledCode):
        _compile(FULL_BP if task.decoder.classic else Decoder(iterations=4))
    _estimator(task)


@lru_cache
def _compile(decoder: Decoder) -> None:
    from numeric.rare.estimator import Estimator

    shared = Estimator(Ensemble(3, 6, 4, 8), decoder, 0)
    shared.run([0.8 * shared.top], 0, bool)


def memory(task: Task) -> int:
    """Two populations, each with its copies, on the short chain; or Monte Carlo on the whole."""
    from numeric.rare.long_chain import StandIn

    short = StandIn.of(task.code, task.decoder).code
    return max(_ROWS_OF_FRAMES * worker_bytes(short, task.decoder.window), monte_carlo.memory(task))


def batch_size(code: Code, index: int, frames_left: int | None) -> int:
    return 1


def run(
    task: Task, index: int, size: int, cases: tuple[Case, ...], cancelled: Callable[[], bool]
) -> list[Record] | None:
    from numeric.subset.population import Cancelled

    shared = _estimator(task)
    try:
        common = _common(task, shared.stand_in.code, cases, cancelled)
        rare = [case[1] for case in cases if case not in common]
        found = dict(zip(rare, shared.run(rare, index, cancelled) if rare else (), strict=True))
    except Cancelled:
        return None
    frames = monte_carlo.batch_size(task.code, index, None)
    counts = monte_carlo.run(task, index, frames, common, cancelled) if common else []
    if counts is None:
        return None
    records = {eps: record for (_, eps), record in zip(common, counts, strict=True)}
    records |= {eps: _record(task, shared, eps, estimate) for eps, estimate in found.items()}
    return [records[eps] for _, eps in cases]


def _estimator(task: Task) -> "Estimator":
    from numeric.rare.estimator import estimator_for

    return estimator_for(task.code, task.decoder, task.seed, task.method != TOTALS)


def _record(task: Task, shared: "Estimator", eps: float, found: "Estimate") -> Record:
    code: Any = task.code
    rates = np.minimum(found.errors / (1, code.sent_bits, code.sent_positions), 2)
    record = {"rates": rates.tolist(), "dropped": found.dropped, "frames": found.frames}
    record["acceptance"] = found.acceptance
    if shared.stand_in.extra:
        record["halves"] = found.halves.tolist()
    if shared.found is not None:
        record["unlisted"] = shared.found.unlisted(code.punctured_mask, eps)
    return record


def _common(
    task: Task, code: Code, cases: tuple[Case, ...], cancelled: Callable[[], bool]
) -> tuple[Case, ...]:
    """The cases for Monte Carlo. Its frames nest, so below a rare ε all are rare."""
    from numeric.subset.population import Cancelled

    common = [case for case in cases if case[1] == 0]
    with _lock:
        for case in sorted(cases, key=lambda case: -case[1]) if task.method == "rare" else ():
            if cancelled():
                raise Cancelled
            if not case[1] or not _is_common(code, case, task.seed):
                break
            common.append(case)
    return tuple(common)


@lru_cache(2**14)
def _is_common(code: Code, case: Case, seed: int) -> bool:
    """By a count on frames of its own. Without N a matrix has no large failures to wait for."""
    from numeric.decoders.sliced.frames import count_graph

    errors, way = 0, 0 if code.N is None else 2
    for graph in range(_PROBE_GRAPHS):
        counts = count_graph(code, ERASURE, [case], seed + 1, graph, monte_carlo.FRAMES_PER_GRAPH)
        if (errors := errors + counts.errors[0, way, 0]) >= _PROBE_ERRORS:
            return True
    return False
