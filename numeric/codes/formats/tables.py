"""Matrices with no sizes: a table of 0 and 1, lists of bit numbers, or a line for each one."""

from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from numeric.codes.formats.entries import check_dense_size, check_size
from numeric.codes.formats.lines import Lines, write_table


def is_mostly_binary(lines: Lines) -> bool:
    """Whether it is likelier dense than lists, since a check lists no bit twice."""
    rest = lines.after(min(1, len(lines) - 1)).values
    large = np.count_nonzero(rest > 1)
    return bool(2 * large < len(rest) and large <= len(lines))  # no more than row numbers


def is_indexed(lines: Lines) -> bool:
    """Whether both its columns and its rows are numbered, with an empty corner."""
    if len(lines) < 2 or not lines.empty_corner or not _counts_up(lines[0]):
        return False
    if lines.widths.max() != len(lines[0]) + 1:
        return False
    index = lines.values[lines.starts[1:-1]]
    return bool(index[0] == lines[0][0] and (len(index) == 1 or _counts_up(index)))


def may_be_headed(lines: Lines) -> bool:
    """Whether a first line 0, 1, 2 … numbers the columns. Gallager's codes begin so too."""
    if len(lines) < 2 or lines[0].tolist() != list(range(lines.widths.max())):
        return False
    rest = lines.after(1).values
    degrees = np.unique(rest[rest > 0], return_counts=True)[1]
    return bool(degrees.size and (rest.all() or not np.ptp(degrees)))


def are_triples(lines: Lines) -> bool:
    return len(lines) > 2 and bool(np.all(lines.widths == 3) and np.all(lines.values[2::3] == 1))


def _counts_up(numbers: NDArray[np.int32]) -> bool:
    return len(numbers) > 1 and numbers[0] in (0, 1) and bool(np.all(np.diff(numbers) == 1))


def unnumbered(lines: Lines, doubtful: bool) -> tuple[NDArray[np.int32], Lines]:
    """A table without the numbers that pandas or a spreadsheet gave its columns and rows.

    Unless `doubtful` numbers go too, they go only beside an empty corner.
    """
    indexed = len(lines) > 1 and _counts_up(lines[0])
    indexed = indexed and (lines.empty_corner or len(lines[1]) == len(lines[0]) + 1)
    headed = indexed or (doubtful and len(lines) > 1 and len(lines[0]) > 2 and _counts_up(lines[0]))
    body = lines.after(int(headed))
    table = body.table()
    if headed and table.shape[1] != len(lines[0]) + indexed:
        raise body.refusal(0, f"a row must have an entry for each of its {len(lines[0])} columns")
    numbered = indexed or (doubtful and _counts_up(table[:, 0]) and table[-1, 0] > 1)
    if indexed and len(table) > 1 and not _counts_up(table[:, 0]):
        raise body.refusal(0, "the rows are longer than their header, and are not numbered")
    return table[:, int(numbered) :], body


def read_dense(lines: Lines) -> csr_array:
    table, body = unnumbered(lines, doubtful=True)
    wrong = np.argwhere((table != 0) & (table != 1))
    if wrong.size:
        row, column = wrong[0]
        rule = f"a dense table's entries must be 0 or 1, got {table[row, column]}"
        raise body.refusal(body.starts[row], rule)
    check_dense_size(*table.shape)
    return csr_array(table)


def read_rows(lines: Lines) -> csr_array:
    H = read_lists(lines, "bit")
    check_size(*H.shape)
    return H


def read_headed(lines: Lines) -> csr_array:
    if len(lines) < 2 or not _counts_up(lines[0]):
        raise lines.refusal(0, "must number the columns, from 0 or 1")
    body = lines.after(1)
    if is_indexed(lines):
        starts = body.starts - np.arange(len(body) + 1)
        body = Lines(np.delete(body.values, body.starts[:-1]), starts, body.numbers)
        if not body.widths.all():
            raise lines.refusal(lines.starts[1 + body.widths.argmin()], "a check lists no bit")
    return read_rows(body)


def read_lists(lines: Lines, listed: str, stated: int | None = None) -> csr_array:
    """A row for each list. They count from 1, unless a 0 is among them and is no padding."""
    values, starts = lines.values, lines.starts
    if values.min() < 0:
        raise lines.refusal(values.argmin(), f"a {listed} is out of range, got {values.min()}")
    if values.max() == stated or _is_padded(lines):
        counts = np.add.reduceat(values > 0, starts[:-1], dtype=int)
        values, starts = values[values > 0], np.concatenate([[0], np.cumsum(counts)])
    base = min(int(values.min()), 1)
    count = int(values.max()) + 1 - base
    check_size(1, count, len(values))
    H = csr_array(
        (np.ones(len(values), np.int8), values - base, starts.copy()), (len(lines), count)
    )
    H.sum_duplicates()
    if H.nnz < len(values):
        row = np.argmax(np.diff(H.indptr) < np.diff(starts))
        raise lines.refusal(lines.starts[row], f"a {listed} is listed twice")
    unused = np.flatnonzero(np.bincount(H.indices, minlength=count) == 0)
    if unused.size and count != stated:
        raise lines.refusal(
            lines.values.argmax(),
            f"{listed} {values.max()} is listed, but {listed} {unused[0] + base} is in no list: "
            "an index is out of range, or the file is cut short",
        )
    return H


def read_triples(lines: Lines, shape: tuple[int, ...] = ()) -> csr_array:
    """Each line has a row, a column and a 1, as Octave saves and `spconvert` takes them."""
    table = lines.table()
    if table.shape[1] != 3:
        raise lines.refusal(0, f"must have a row, a column and a 1, got {table.shape[1]} numbers")
    places = table[:, :2] - (1 if shape else min(table[:, :2].min(), 1))
    checks, bits = shape if len(shape) == 2 else (places.max(axis=0) + 1).tolist()
    check_size(checks, bits, len(table))
    wrong = np.flatnonzero(
        np.any((table[:, :2] < 0) | (places < 0) | (places >= (checks, bits)), 1)
    )
    if wrong.size:
        raise lines.refusal(3 * wrong[0], f"an index is out of range for {checks} by {bits}")
    return csr_array((table[:, 2], tuple(places.T)), shape=(checks, bits))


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
