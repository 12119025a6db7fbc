"""A graph's checks as the kernels take them: at each position, runs of checks of one degree."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.graph import Graph
from numeric.jit import kernel

LONGEST_RUN = 1024
"""So that what a run frees can wait in the cache."""


class Runs(NamedTuple):
    """Position u has the runs from `first[u]` up to `first[u + 1]`, each a row of `table`."""

    first: NDArray[np.int64]
    table: NDArray[np.int64]
    sockets: NDArray[np.uint32]
    memory: int
    N: int


def runs_of(graph: Graph) -> Runs:
    # Where every check may reach every bit, there is no next position to fetch.
    N = graph.N if graph.positions > graph.memory + 1 else 0
    first = np.zeros(graph.check_positions + 1, np.int64)
    _find(first, np.empty((0, 5), np.int64), graph.first_check, graph.first_socket, N)
    table = np.empty((first[-1], 5), np.int64)
    _find(first, table, graph.first_check, graph.first_socket, N)
    return Runs(first, table, graph.sockets, graph.memory, N)


@kernel(inline="always")
def run_at(runs: Runs, r: int, soon: int) -> tuple[int, int, int, int, int]:
    """(first socket, end socket, degree, ahead, stride). Along the way the loops fetch this run's
    share of the bits of position `soon`: from bit `ahead` on, and `stride` bits for each check."""
    table = runs.table
    return table[r, 0], table[r, 1], table[r, 2], soon * runs.N + table[r, 3], table[r, 4]


@kernel()
def _find(
    first: NDArray[np.int64],
    table: NDArray[np.int64],
    first_check: NDArray[np.int64],
    first_socket: NDArray[np.uint32],
    N: int,
) -> None:
    """Count the runs, and write them if the table has room. Checks with no socket are left out."""
    count = 0
    for u in range(len(first) - 1):
        check, checks = first_check[u], first_check[u + 1] - first_check[u]
        while check < first_check[u + 1]:
            start, last = first_socket[check], min(check + LONGEST_RUN, first_check[u + 1])
            degree, ahead = first_socket[check + 1] - start, (check - first_check[u]) * N // checks
            while check < last and first_socket[check + 1] - first_socket[check] == degree:
                check += 1
            if degree and count < len(table):
                table[count, 0], table[count, 1] = start, first_socket[check]
                table[count, 2], table[count, 3], table[count, 4] = degree, ahead, -(-N // checks)
            count += degree > 0
        first[u + 1] = count
