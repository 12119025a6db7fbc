"""MacKay's alist: sizes, degrees, each bit's checks and then each check's bits, counted from 1."""

from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from numeric.codes.formats.entries import MAX_DENSE_ENTRIES, check_size
from numeric.codes.formats.lines import Lines, write_lists, write_table
from numeric.errors import InputError


def looks_like(lines: Lines) -> bool:
    """Whether it opens with two pairs and a list of degrees, which repeats where bits cannot."""
    if len(lines) < 3 or lines.widths[:2].tolist() != [2, 2] or lines[0].max() < 2:
        return _has_field_size(lines)
    listed = lines[2][lines[2] > 0]
    return len(np.unique(listed)) < len(listed)


def _has_field_size(lines: Lines) -> bool:
    """Whether q follows the sizes, as in an alist over GF(q)."""
    if len(lines) < 4 or lines.widths[:2].tolist() != [3, 2]:
        return False
    return lines.widths[2:4].tolist() == lines[0][:2].tolist() and len(lines) > lines[0][:2].sum()


def read(lines: Lines) -> csr_array:
    """The degrees say where each list ends, so padding and line breaks do not matter."""
    values = lines.values
    if _has_field_size(lines):
        raise InputError(f"is a non-binary alist, over GF({values[2]}); only binary codes are read")
    if len(values) < 4:
        raise InputError("is cut short: an alist begins with two sizes and two largest degrees")
    bits, checks = int(values[0]), int(values[1])
    check_size(checks, bits)
    body = 4 + bits + checks
    if len(values) < body:
        raise InputError(f"is cut short, within the degrees of its {bits} bits and {checks} checks")
    for name, first, end, most in (
        ("bit", 4, 4 + bits, values[2]),
        ("check", 4 + bits, body, values[3]),
    ):
        wrong = np.flatnonzero((values[first:end] < 0) | (values[first:end] > most)) + first
        if wrong.size:
            rule = f"a {name}'s degree must be from 0 to the header's {most}"
            raise lines.refusal(wrong[0], f"{rule}, got {values[wrong[0]]}")
    bit_degrees, check_degrees = values[4 : 4 + bits], values[4 + bits : body]
    ones, again = int(bit_degrees.sum(dtype=np.int64)), int(check_degrees.sum(dtype=np.int64))
    check_size(checks, bits, max(ones, again))
    if ones != again:
        raise InputError(f"its halves disagree: the bits have {ones} edges, and the checks {again}")

    places = np.flatnonzero(values[body:])
    places += body
    if len(places) > 2 * ones and _is_trailer(lines, places[2 * ones], bits):
        places = places[: 2 * ones]
    if len(places) == 4 * ones > 0 and not np.any(lines.widths[lines.starts[:-1] >= body] % 2):
        raise InputError(
            "is a non-binary alist, with a value after each index; only binary codes are read"
        )
    if len(places) != 2 * ones:
        _check_lines(lines, body, values[4:body])
        if len(places) < 2 * ones:
            raise InputError(f"is cut short: it lists {len(places)} of {2 * ones} indices")
        raise lines.refusal(places[2 * ones], "there are numbers after the last check's list")
    by_bit = _half(lines, places[:ones], bit_degrees, "check", checks)
    by_check = _half(lines, places[ones:], check_degrees, "bit", bits)
    difference = (by_check - by_bit.T).tocoo()
    if difference.nnz:
        check, bit = difference.row[0] + 1, difference.col[0] + 1
        one, other = (f"check {check}", f"bit {bit}")[:: int(difference.data[0])]
        raise InputError(f"its halves disagree: {one} lists {other}, which does not list it")
    return by_check


def _is_trailer(lines: Lines, start: int, bits: int) -> bool:
    """Whether the rest is AFF3CT's: the count of information bits, then their places."""
    count, places = lines.values[start], lines.values[start + 1 :]
    distinct = count == len(places) == len(np.unique(places[(places >= 0) & (places < bits)]))
    return bool(distinct and start in lines.starts and start + 1 in lines.starts)


def _check_lines(lines: Lines, body: int, degrees: NDArray[np.int32]) -> None:
    """If each list has a line of its own, name the first whose length is not its degree."""
    starts = lines.starts[:-1][lines.starts[:-1] >= body]
    if len(starts) == len(degrees):
        counts = np.add.reduceat(lines.values != 0, starts, dtype=np.int64)
        k = int(np.argmax(counts != degrees))
        cut = "; the file is cut short" * bool(k == len(degrees) - 1 and counts[k] < degrees[k])
        raise lines.refusal(starts[k], f"must list {degrees[k]} indices, got {counts[k]}{cut}")


def _half(
    lines: Lines, places: NDArray[np.intp], degrees: NDArray[np.int32], listed: str, count: int
) -> csr_array:
    indices = lines.values[places] - 1
    wrong = np.flatnonzero((indices < 0) | (indices >= count))
    if wrong.size:
        rule = f"a {listed}'s index is out of range: it must be from 1 to {count}"
        raise lines.refusal(places[wrong[0]], f"{rule}, got {indices[wrong[0]] + 1}")
    starts = np.concatenate([[0], np.cumsum(degrees)]).astype(np.int32)
    half = csr_array(
        (np.ones(len(indices), np.int8), indices, starts.copy()), (len(degrees), count)
    )
    half.sum_duplicates()
    if half.nnz < len(places):
        first = places[starts[np.argmax(np.diff(half.indptr) < degrees)]]
        raise lines.refusal(first, f"a {listed} is listed twice")
    return half


def write(file: BinaryIO, H: csr_array) -> None:
    """With zero padding, which some programs need, unless that would make the file huge."""
    halves = H.T.tocsr(), H
    degrees = [np.diff(half.indptr) for half in halves]
    write_table(file, np.array([H.shape[::-1], [own.max() for own in degrees]]))
    for own in degrees:
        write_table(file, own[None])
    for half, own in zip(halves, degrees, strict=True):
        if len(own) * int(own.max()) > MAX_DENSE_ENTRIES // 2:
            write_lists(file, half.indptr, half.indices + 1)
            continue
        table = np.zeros((len(own), own.max()), np.int32)
        table[np.arange(own.max()) < own[:, None]] = half.indices + 1
        write_table(file, table)
