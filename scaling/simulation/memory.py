"""How much memory a simulation needs, and how much this process may still take."""

import contextlib
import math
from pathlib import Path
from typing import Any, cast

from numeric.codes.code import Code, CoupledCode

_THREAD_ADDRESSES = 80 * 2**20  # a stack and an arena of malloc: reserved, and hardly used
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def worker_bytes(code: Code, window: int | None) -> int:
    """A graph, its frames in whole rows and half rows or half rows alone, masks and pairs."""
    from numeric.decoders.sliced.frames import MOST_BITS_AT_ONCE
    from numeric.graph import chain_positions

    N, positions = code.block_length(), chain_positions(code, window)
    if isinstance(code, CoupledCode):
        edges = float(sum(code.coupling.edge_shares))
    else:
        edges = 4 * cast(Any, code).H.nnz / (positions * N)  # with the copies that sort the checks
    rows = 96 if positions * N <= MOST_BITS_AT_ONCE else 32
    queue = 72 * N * min(code.memory + 1, positions)
    return int(positions * (N * (rows + 14 + 4 * edges) + 1024)) + queue


def workers_that_fit(bytes_each: int) -> float:
    """By the machine's memory, a container's limit, and `ulimit -v`. Infinite if none is known."""
    return min(_memory() / bytes_each, _free_addresses() / (bytes_each + _THREAD_ADDRESSES))


def _memory() -> float:
    import psutil

    limits = [math.inf]
    with contextlib.suppress(OSError):
        limits.append(psutil.virtual_memory().total)
    for file in _CONTAINER_LIMITS:
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(Path(file).read_text()))
    return min(limit for limit in limits if limit > 0)


def _free_addresses() -> float:
    with contextlib.suppress(ImportError, OSError, ValueError):
        import resource

        limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        if limit != resource.RLIM_INFINITY:
            pages = int(Path("/proc/self/statm").read_text().split()[0])
            return max(limit - pages * resource.getpagesize(), 0)
    return math.inf
