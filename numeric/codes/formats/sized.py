"""Lists or a table under a header of sizes, as PEG programs and shortened alists have them.

The header gives the bits and the checks in either order, and then perhaps the largest degrees.
"""

import numpy as np
from scipy.sparse import csr_array

from numeric.codes.formats import tables
from numeric.codes.formats.entries import check_size
from numeric.codes.formats.lines import Lines

_HEADERS = ((1, 1, 1), (1, 1), (2, 2), (2, 1), (2,), (3,))
"""The widths of a header's lines."""


def agrees(lines: Lines) -> bool:
    """Whether the first numbers are the sizes of the rest."""
    return any(_agrees(lines, rows) for rows in _header_lengths(lines))


def is_evident(lines: Lines) -> bool:
    """Whether the first lines are sizes and no checks, even if the rest contradicts them."""
    return any(_is_evident(lines, rows) for rows in _header_lengths(lines))


def _is_evident(lines: Lines, rows: int) -> bool:
    (first, second), body = lines.values[:2].tolist(), lines.after(rows)
    shortest, last_bit = lines.widths[:rows].max() < body.widths.min(), body.values.max()
    if last_bit <= 1:
        return bool(shortest and min(first, second) > 1)
    if len(body) < 3:
        return False
    if len(lines[0]) == 1:
        return bool(shortest and second < first >= last_bit)
    if first > second:  # out of order, as a check would hardly be
        return bool((first >= last_bit or second == len(body)) and (shortest or _is_rising(body)))
    # In order they could be a check, and are evident only over a regular code that is cut short.
    regular = shortest and len(lines[0]) == 2 and np.ptp(body.widths) <= 1
    return bool(regular and len(body) < first < second == last_bit)


def read(lines: Lines) -> csr_array:
    lengths = _header_lengths(lines)
    if not lengths:
        raise lines.refusal(0, "must begin with the numbers of bits and of checks")
    rows = next((rows for rows in lengths if _agrees(lines, rows)), lengths[0])
    header, body = lines.values[: lines.starts[rows]].tolist(), lines.after(rows)
    checks, bits = sorted(header[:2])
    check_size(checks, bits)
    if len(body) not in (checks, bits):
        raise lines.refusal(
            0,
            f"{checks} checks and {bits} bits are stated, but {len(body)} lines follow; "
            "if this line is a check, give --layout rows",
        )
    if _is_dense(body, bits):
        H = tables.read_dense(body)
    elif len(body) == checks:
        H = tables.read_lists(body, "bit", bits)
    else:
        H = tables.read_lists(body, "check", checks).T.tocsr()
    if H.shape != (checks, bits):
        raise lines.refusal(0, f"states {checks} by {bits}, got {H.shape[0]} by {H.shape[1]}")
    degrees = {np.diff(H.indptr).max(), np.bincount(H.indices).max(), body.widths.max()}
    if not degrees.issuperset(header[2:]):
        raise lines.refusal(2, f"the largest degrees are stated as {header[2:]}, and are not")
    return H


def _header_lengths(lines: Lines) -> list[int]:
    fits = (h for h in _HEADERS if len(lines) > len(h) and tuple(lines.widths[: len(h)]) == h)
    return [len(header) for header in fits]


def _agrees(lines: Lines, rows: int) -> bool:
    (checks, bits), body = sorted(lines.values[:2].tolist()), lines.after(rows)
    if len(body) == checks and _is_dense(body, bits):
        return True
    other = {bits: checks, checks: bits}.get(len(body))
    return other is not None and other - (body.values.min() == 0) <= body.values.max() <= other


def _is_dense(body: Lines, bits: int) -> bool:
    return bool(body.values.max() <= 1 and body.widths.max() >= min(bits, 3))


def _is_rising(lines: Lines) -> bool:
    """Whether each line is in order, but for zeros that pad it."""
    rising = (np.diff(lines.values) > 0) | (lines.values[1:] == 0)
    rising[lines.starts[1:-1] - 1] = True
    return bool(rising.all())
