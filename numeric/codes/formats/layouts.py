"""Finds the parity-check matrix among the arrays of a text, and the layout of its numbers."""

import contextlib
from collections.abc import Callable
from typing import BinaryIO

import numpy as np
from scipy.sparse import csr_array

from numeric.codes.formats import alist, qc, sized, tables
from numeric.codes.formats.array import Array
from numeric.codes.formats.choice import Reading, only_reading
from numeric.codes.formats.entries import Stored
from numeric.codes.formats.lines import Lines, write_lists
from numeric.codes.formats.scanner import arrays_in
from numeric.errors import InputError

LAYOUTS = {
    "alist": "an alist",
    "qc": "shifts under their sizes",
    "shifts": "a bare table of shifts",
    "dense": "a table of 0 and 1",
    "rows": "a list of bits for each check",
    "sized": "lists or a table under their sizes",
    "headed": "lists of bits under numbered columns",
    "triples": "a row and a column for each one",
}
_READERS: dict[str, Callable[[Lines], csr_array]] = {
    "alist": alist.read,
    "dense": tables.read_dense,
    "rows": tables.read_rows,
    "sized": sized.read,
    "headed": tables.read_headed,
    "triples": tables.read_triples,
}


def read_text(text: bytes, suffix: str, layout: str | None, lifting: int | None) -> Reading[Stored]:
    arrays = arrays_in(text)
    array, unused = _wanted(arrays)
    if array.depth == 3 and array.text.count(b"|") > 1:
        raise InputError(f"{array.title} must be one matrix, and is a list of them")
    lines = array.rows()
    if array.sparse:
        reading = Reading(Stored(tables.read_triples(lines, array.sizes)), LAYOUTS["triples"])
    else:
        if array.sizes:
            array.check_shape(*lines.table().shape)
        names = [layout] if layout else _candidates(lines, suffix, lifting)
        reading = only_reading(names, lambda name: _read(name, lines, lifting), LAYOUTS)
    source = f"{array.title}, " * (array.depth > 0 and bool(array.names))
    return Reading(reading.value, source + reading.how).beside(unused)


def _wanted(arrays: list[Array]) -> tuple[Array, list[Array]]:
    """The only matrix, or the one named H; and the other arrays."""
    real = [array for array in arrays if array.is_real]
    named = [array for array in arrays if array.is_named("H")]
    if len(real) > 1 and not named and (rows := _row_by_row(arrays, real)):
        return rows, []
    if len(real) == 1 and not real[0].depth:
        named = []  # words about H above a table are its title
    named = [array for array in named if array.is_real][:1] or named[:1]
    if not named and len(real) > 1 and all(array.names and array.depth for array in real):
        named = [array for array in real if _has_rows(array)]
    chosen = named or real or [array for array in arrays if array.fault][:1]
    if not chosen:
        raise InputError("must hold a matrix, and has no numbers in rows")
    if len(chosen) > 1:
        titles = ", ".join(array.title for array in chosen[:5])
        raise InputError(f"must hold one matrix, or one named H, got {titles}")
    chosen[0].check_given_once(arrays)
    return chosen[0], [array for array in arrays if array is not chosen[0]]


def _has_rows(array: Array) -> bool:
    with contextlib.suppress(InputError):
        return len(array.rows()) > 1
    return b";" in array.text


def _row_by_row(arrays: list[Array], real: list[Array]) -> Array | None:
    """Lines such as `c1: 1 4 6`, numbered in order, are the rows of one matrix."""
    stem, first = next(iter(real[0].numbering()), (None, 0))
    rows = [array for array in arrays if array.numbering()[:1] and array.numbering()[0][0] == stem]
    numbers = [row.numbering()[0][1] for row in rows]
    single = all(not row.fault and not set(row.text.strip(b"\n ;")) & set(b"\n;") for row in rows)
    if not single or numbers != list(range(min(first, 1), min(first, 1) + len(rows))):
        return None
    if len({id(array) for array in (*rows, *real)}) > len(rows):
        return None
    return Array(b"\n".join(row.text.strip() for row in rows), rows[0].line)


def _candidates(lines: Lines, suffix: str, lifting: int | None) -> list[str]:
    """The layouts whose marks the numbers have, the likeliest first."""
    least, most = lines.values.min(), lines.values.max()
    if suffix == ".qc" and (lifting is None or len(lines[0]) == 3):
        return ["qc"]
    if alist.looks_like(lines):
        return ["alist", "sized"] if suffix != ".alist" else ["alist"]
    if suffix == ".alist":
        return ["alist", "sized"] if len(lines[0]) == 2 else ["alist"]
    if least >= 0 and most <= 1:
        return ["dense"]
    names = ["qc"] * qc.looks_like(lines)
    if least < 0:
        return [*names, "shifts" if least == -1 else "rows"]
    if sized.is_evident(lines):
        return [*names, "sized"]
    if lifting is not None and most < lifting and not names:
        return ["dense", "shifts"]
    names += ["dense", "rows"] if tables.is_mostly_binary(lines) else ["rows", "dense"]
    if tables.is_indexed(lines):
        names = [name if name != "rows" else "headed" for name in names]
    elif tables.may_be_headed(lines):
        names.append("headed")
    names = ["triples"] * tables.are_triples(lines) + names
    return ["sized", *names] if sized.agrees(lines) else names


def _read(layout: str, lines: Lines, lifting: int | None) -> Stored:
    if layout == "qc":
        return qc.read(lines)
    if layout == "shifts":
        return qc.read_shifts(tables.unnumbered(lines, doubtful=False)[0], lifting)
    return Stored(_READERS[layout](lines))


def write_rows(file: BinaryIO, H: csr_array) -> None:
    """Bits count from 1. A check with no bit says nothing, and is left out."""
    if len(np.unique(H.indices)) < H.shape[1]:
        raise InputError("lines of bit numbers cannot hold a bit with no check; use .alist")
    lines = Lines.of(H.indices + 1, np.unique(H.indptr))
    # A first check may happen to spell the sizes of the rest.
    if {"sized", "headed"} & set(_candidates(lines, ".txt", None)):
        file.write(b"# layout: rows\n")
    write_lists(file, lines.starts, lines.values)
