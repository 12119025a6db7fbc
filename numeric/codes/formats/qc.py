"""AFF3CT's .qc: block columns, block rows and Z; the shifts; then 0 for each punctured column."""

from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from numeric.codes.circulants import circulant_sizes, expand
from numeric.codes.formats.entries import MAX_DENSE_ENTRIES, Stored, check_size
from numeric.codes.formats.lines import Lines, write_table
from numeric.errors import InputError


def looks_like(lines: Lines) -> bool:
    """Whether three sizes come first, and then rows as wide as the first of them says."""
    if len(lines) < 2 or len(lines[0]) != 3:
        return False
    columns, rows, _ = lines[0].tolist()
    whole = len(lines) - rows in (1, 2) and np.all(lines.widths[1:] == columns) and columns > 3
    return bool(whole or (lines.values.min() == -1 and (columns == 3 or len(lines[1]) != 3)))


def read(lines: Lines) -> Stored:
    if len(lines[0]) != 3 or lines[0].min() < 1:
        raise lines.refusal(0, "a .qc file must begin with block columns, block rows and Z")
    columns, rows, Z = lines[0].tolist()
    check_size(rows * Z, columns * Z)
    uneven = np.flatnonzero(lines.widths[1:] != columns) + 1
    if uneven.size:
        k = int(uneven[0])
        cut = "; the file is cut short" * (k == len(lines) - 1 and len(lines[k]) < columns)
        raise lines.refusal(
            lines.starts[k], f"must have {columns} entries, got {len(lines[k])}{cut}"
        )
    if len(lines) <= rows:
        raise InputError(f"is cut short: it has {len(lines) - 1} of {rows} block rows")
    if len(lines) > rows + 2:
        raise lines.refusal(lines.starts[rows + 2], f"there are more than its {rows} block rows")

    shifts, sent = np.split(lines.values[3:], [rows * columns])
    wrong = np.flatnonzero(shifts < -1)
    if wrong.size:
        rule = "a shift is out of range: it must be -1 or more"
        raise lines.refusal(3 + wrong[0], f"{rule}, got {shifts[wrong[0]]}")
    if np.any((sent != 0) & (sent != 1)):
        rule = f"a line after the {rows} block rows must have 0 for punctured and 1 for sent"
        raise lines.refusal(len(lines.values) - 1, rule)
    stored = read_shifts(shifts.reshape(rows, columns), Z)
    return stored._replace(punctured=(sent == 0).repeat(Z)) if sent.size else stored


def read_shifts(shifts: NDArray[np.integer], Z: int | None) -> Stored:
    """A table of shifts, which count modulo Z, with -1 for a zero block."""
    if Z is None:
        raise InputError("is a table of shifts, which needs the size of its blocks: give --lifting")
    if shifts.min() < -1:
        raise InputError(f"a shift is out of range: it must be -1 or more, got {shifts.min()}")
    rows, columns = np.nonzero(shifts >= 0)
    check_size(shifts.shape[0] * Z, shifts.shape[1] * Z, len(rows) * Z)
    shape = shifts.shape[0], shifts.shape[1]
    return Stored(expand(rows, columns, shifts[rows, columns] % Z, shape, Z), None, Z)


def check_blocks(rows: int, columns: int, Z: int) -> None:
    """Refuse a table of shifts that is too large, since it spells out every zero block."""
    if rows * columns > MAX_DENSE_ENTRIES:
        raise InputError(
            f"a .qc file must have at most {MAX_DENSE_ENTRIES} blocks, got {rows} by {columns} "
            f"with Z = {Z}; use .alist or .npz"
        )


def write(file: BinaryIO, H: csr_array, punctured: NDArray[np.bool_]) -> int:
    """Returns Z: the largest at which a block has one shift, and is all sent or all punctured."""
    for Z in circulant_sizes(H):
        tops = H[::Z].tocoo()
        rows, columns = H.shape[0] // Z, H.shape[1] // Z
        blocks = tops.row.astype(np.int64) * columns + tops.col // Z
        if len(np.unique(blocks)) == len(blocks) and np.all(punctured[::Z].repeat(Z) == punctured):
            break
    check_blocks(rows, columns, Z)
    shifts = np.full(rows * columns, -1, np.int32)
    shifts[blocks] = tops.col % Z
    file.write(f"{columns} {rows} {Z}\n\n".encode())
    write_table(file, shifts.reshape(rows, columns))
    if punctured.any():
        file.write(b"\n")
        write_table(file, (~punctured[None, ::Z]).astype(np.int8))
    return Z
