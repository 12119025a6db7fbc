"""What every matrix must be, and the limits on its size."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, issparse

from numeric.errors import InputError

MAX_BITS = 10**7
MAX_ONES = 5 * 10**7
MAX_DENSE_ENTRIES = 10**8
MAX_FILE_BYTES = 500 * 10**6


class Stored(NamedTuple):
    """A file's matrix, and for a `.qc` file its punctured bits and the size of its blocks."""

    H: Any
    punctured: NDArray[np.bool_] | None = None
    block: int = 1


def check_size(checks: int, bits: int, ones: int = 0) -> None:
    """Refuse a shape, such as a header claims, before any memory is taken for it."""
    if max(checks, bits) > MAX_BITS:
        raise InputError(f"must have at most {MAX_BITS} bits and checks, got {checks} by {bits}")
    if min(checks, bits) < 1:
        raise InputError(f"must have a check and a bit, got {checks} checks and {bits} bits")
    if checks > bits:
        raise InputError(
            f"must not have more checks than bits, got {checks} checks and {bits} bits; "
            "if it is stored transposed, transpose it"
        )
    if ones > MAX_ONES:
        raise InputError(f"must have at most {MAX_ONES} ones, got {ones}")


def check_dense_size(checks: int, bits: int) -> None:
    """As `check_size`, for a format that spells out every zero."""
    check_size(checks, bits)
    if checks * bits > MAX_DENSE_ENTRIES:
        raise InputError(
            f"a dense matrix must have at most {MAX_DENSE_ENTRIES} entries, got {checks} by "
            f"{bits}; use a sparse format, such as .alist or .npz"
        )


def checked_matrix(given: Any) -> csr_array:
    """A copy in CSR form, with sorted 32-bit indices and ones as its only entries."""
    if not issparse(given):
        try:
            array = np.asarray(given)
        except ValueError:
            raise InputError("H must have rows of equal length") from None
        if array.dtype.kind not in "biuf":
            hint = "; Matrix.read takes a file" * (array.ndim == 0)
            raise InputError(f"H must be a matrix of 0 and 1, got {type(given).__name__}{hint}")
        given = array.astype(np.float32) if array.dtype == np.float16 else array
        given = given.astype(given.dtype.newbyteorder("="), copy=False)
    if given.ndim != 2:
        raise InputError(f"H must have 2 dimensions, got {given.ndim}")
    checks, bits = given.shape
    check_size(checks, bits, given.nnz if issparse(given) else int(np.count_nonzero(given)))
    if hasattr(given, "check_format"):
        given = given.copy()
        try:
            given.check_format(full_check=True)  # SciPy's own loops trust the indices
        except ValueError as error:
            raise InputError(f"H is a damaged sparse matrix: {error}") from None
    H = csr_array(given)
    H.sum_duplicates()
    H.eliminate_zeros()
    wrong = np.flatnonzero(H.data != 1)
    if wrong.size:
        row = np.searchsorted(H.indptr, wrong[0], side="right") - 1
        raise InputError(
            f"entries must be 0 or 1, each given once, got {H.data[wrong[0]]} in row {row} and "
            f"column {H.indices[wrong[0]]}, counted from 0"
        )
    if not H.nnz:
        raise InputError("must have a one, and has only zeros")
    indices, starts = (part.astype(np.int32, copy=False) for part in (H.indices, H.indptr))
    return csr_array((np.ones(H.nnz, np.int32), indices, starts), shape=H.shape)
