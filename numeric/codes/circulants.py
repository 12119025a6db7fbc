"""Quasi-cyclic matrices: expands circulant blocks, and recognises them."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Indices = NDArray[np.integer]


def expand(
    rows: Indices, columns: Indices, shifts: Indices, shape: tuple[int, int], Z: int
) -> csr_array:
    """The matrix of `shape` blocks, in which shift s puts row k's one in column (k + s) mod Z.

    >>> one = np.array([0])
    >>> expand(one, one, one + 1, (1, 1), 3).toarray().tolist()
    [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    """
    k = np.arange(Z, dtype=np.int32)
    row, column, shift = (part.astype(np.int32)[:, None] for part in (rows, columns, shifts))
    places = (row * Z + k).ravel(), (column * Z + (k + shift) % Z).ravel()
    return csr_array((np.ones(len(rows) * Z, np.int8), places), shape=(shape[0] * Z, shape[1] * Z))


def circulant_sizes(H: csr_array) -> Iterator[int]:
    """Every Z for which the matrix is made of circulant blocks, the largest first, down to 1."""
    common = math.gcd(*H.shape)
    small = [Z for Z in range(1, math.isqrt(common) + 1) if common % Z == 0]
    for Z in sorted({*small, *(common // Z for Z in small)} - {1}, reverse=True):
        # The first row of blocks rules most sizes out.
        if _is_circulant(H[:Z], Z) and _is_circulant(H, Z):
            yield Z
    yield 1


def turned(indices: Indices, Z: int, steps: int | Indices = 1) -> Indices:
    """The rows or columns that lie `steps` further round their blocks."""
    return indices - indices % Z + (indices % Z + steps) % Z


def _is_circulant(H: csr_array, Z: int) -> bool:
    moved = csr_array((H.data, turned(H.indices, Z), H.indptr), shape=H.shape, copy=True)
    return bool((moved != H[turned(np.arange(H.shape[0]), Z)]).nnz == 0)
