"""Matrices with no header: a dense table of 0 and 1, or a line of bit numbers for each check."""

from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from numeric.codes.formats.entries import check_dense_size, check_size
from numeric.codes.formats.lines import Lines, write_lists, write_table


def read(lines: Lines) -> csr_array:
    """A table is dense if most of it is 0 or 1, since a check lists no bit twice."""
    last = lines.values[lines.starts[min(1, len(lines) - 1)] :]
    small = np.count_nonzero((last == 0) | (last == 1))
    padded = np.count_nonzero(last > 1) > len(lines)  # more than row numbers
    return _dense(lines) if 2 * small > len(last) and not padded else _rows(lines)


def _counts_up(numbers: NDArray[np.int32]) -> bool:
    return len(numbers) > 1 and numbers[0] in (0, 1) and bool(np.all(np.diff(numbers) == 1))


def _dense(lines: Lines) -> csr_array:
    # A spreadsheet or pandas may number the columns, the rows, or both.
    first = int(len(lines) > 1 and len(lines[0]) > 2 and _counts_up(lines[0]))
    widths = lines.widths[first:]
    if lines.has_empty_cells and lines.values[lines.starts[first] :].all():
        raise ValueError("has empty cells and no zeros; fill the empty cells with 0")
    uneven = np.flatnonzero(widths != widths[0])
    if uneven.size:
        rule = f"a row must have {widths[0]} entries like the first, got {widths[uneven[0]]}"
        raise lines.refusal(lines.starts[first + uneven[0]], rule)
    table = lines.values[lines.starts[first] :].reshape(len(widths), -1)
    numbered = _counts_up(table[:, 0]) and table[-1, 0] > 1
    numbered |= bool(first) and len(lines[0]) == widths[0] - 1
    table = table[:, int(numbered) :]
    wrong = np.argwhere((table != 0) & (table != 1))
    if wrong.size:
        row, column = wrong[0]
        rule = f"a dense table's entries must be 0 or 1, got {table[row, column]}"
        raise lines.refusal(lines.starts[first + row], rule)
    check_dense_size(*table.shape)
    return csr_array(table)


def _rows(lines: Lines) -> csr_array:
    values, starts = lines.values, lines.starts
    if values.min() < 0:
        raise lines.refusal(values.argmin(), f"a bit number is out of range, got {values.min()}")
    if _is_padded(lines):
        starts = np.concatenate(
            [[0], np.cumsum(np.add.reduceat(values > 0, starts[:-1], dtype=int))]
        )
        values = values[values > 0]
    base = min(int(values.min()), 1)
    bits = int(values.max()) + 1 - base
    check_size(len(lines), bits, len(values))
    H = csr_array((np.ones(len(values), np.int8), values - base, starts.copy()), (len(lines), bits))
    H.sum_duplicates()
    if H.nnz < len(values):
        row = np.argmax(np.diff(H.indptr) < np.diff(starts))
        raise lines.refusal(lines.starts[row], "a check lists a bit twice")
    unused = np.flatnonzero(np.bincount(H.indices, minlength=bits) == 0)
    if unused.size:
        raise lines.refusal(
            lines.values.argmax(),
            f"bit {values.max()} is listed, but bit {unused[0] + base} is in no check: an index is "
            "out of range, or the file is cut short",
        )
    return H


def _is_padded(lines: Lines) -> bool:
    """Whether zeros fill short lines up, rather than name the first bit."""
    if lines.values.all() or np.ptp(lines.widths):
        return False
    table = lines.values.reshape(len(lines), -1)
    zeros = table == 0
    if zeros[:, 0].any() or np.any(zeros[:, :-1] & ~zeros[:, 1:]):
        return False
    rising = (np.diff(table) > 0) | zeros[:, 1:]
    if zeros.sum(axis=1).max() > 1 or rising.all():
        return True
    if np.all(np.diff(table) < 0):
        return False
    rule = "this 0 could be padding or the first bit; put each line in rising order, or use alist"
    raise lines.refusal(lines.values.argmin(), rule)


def write_dense(file: BinaryIO, H: csr_array) -> None:
    check_dense_size(*H.shape)
    step = 2**20 // H.shape[1] + 1
    for first in range(0, H.shape[0], step):
        write_table(file, H[first : first + step].toarray(), ",")


def write_rows(file: BinaryIO, H: csr_array) -> None:
    """Bits count from 1. A check with no bit says nothing, and is left out."""
    if len(np.unique(H.indices)) < H.shape[1]:
        raise ValueError("lines of bit numbers cannot hold a bit with no check; use .alist")
    write_lists(file, np.unique(H.indptr), H.indices + 1)
