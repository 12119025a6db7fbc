"""Finds the positions of a coupled matrix's checks, from the positions of their bits."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_SHORT_MEMORY = 16
_STRAY_CLOSING_CHECKS = 0.05


class Band(NamedTuple):
    """A check at position u has its bits at the positions u − `memory` … u."""

    memory: int
    positions: NDArray[np.int32]


def find_band(starts: NDArray[np.int32], bits: NDArray[np.int32], N: int, L: int) -> Band | None:
    """The band of a matrix in sorted CSR form, or None if a check spans most of the chain.

    A check's bits leave its position open where they span less than the memory. The order of the
    rows settles it, so that a code from an ensemble is decoded as the ensemble is.
    """
    used = np.flatnonzero(np.diff(starts))
    oldest, newest = bits[starts[used]] // N, bits[starts[used + 1] - 1] // N
    memory, rows = int((newest - oldest).max()), len(starts) - 1
    if memory > min(L - 2, max(L // 2, _SHORT_MEMORY)):
        return None
    latest = oldest + memory

    for count in (L + memory, L):
        if rows % count == 0:
            even = (np.arange(rows) // (rows // count)).astype(np.int32)
            if np.all((newest <= even[used]) & (even[used] <= latest)):
                return Band(memory, even)

    if np.all(np.maximum.accumulate(newest) <= latest):
        newest, latest = np.maximum.accumulate(newest), np.minimum.accumulate(latest[::-1])[::-1]
    # Closing checks have no bit at their own position, so their oldest bit tells it.
    found = np.where(newest < L - 1, newest, latest)
    if np.count_nonzero(found >= L) < _STRAY_CLOSING_CHECKS * len(used) / L:
        found = np.minimum(found, L - 1)
    positions = np.zeros(rows, np.int32)
    positions[used] = found
    return Band(memory, positions)
