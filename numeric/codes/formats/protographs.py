"""Reads a protograph's components from the arrays of a text."""

import functools
import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from numeric import arguments
from numeric.codes.formats.array import Array
from numeric.codes.formats.choice import Reading, only_reading, stated_layout
from numeric.codes.formats.lines import Lines, as_utf8
from numeric.codes.formats.scanner import COMPONENT, arrays_in
from numeric.codes.formats.tables import is_indexed
from numeric.errors import InputError

LAYOUTS = {
    "labelled": "components in the order of their labels",
    "blocks": "components in the order of the file",
    "commented": "components parted by comments",
    "headed": "components under numbered columns",
}

Nested = list[list[list[int]]]

MAX_FILE_BYTES = 2**20
_MOST_PARTS = 1000
_TAKE_ALL = "name them B0, B1 and so on, or take all in order with --layout blocks"
_EMPTY_LINE = rb'\n[ \t,;"]*(?=\n)'
_COMMENT_LINE = rb'(?m:^)(?=[ \t"]*#)'
_LABEL_LINE = (
    rb'(?m:^)[ \t"]*#[ *]*(?:[A-Za-z]+ ){0,2}?(%b)[ *"]*(?:[:=].*|  .*)?(?m:$)' % COMPONENT
)


def read_file(path: Path, layout: str | None) -> Reading[Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(
            f'protograph must be components, as "2 1|1 2", or a file, but {str(path)!r} '
            f"cannot be read: {error.strerror}"
        ) from None
    try:
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"must have at most {MAX_FILE_BYTES} bytes")
        if data.startswith(np.lib.format.MAGIC_PREFIX):
            return Reading(_saved_array(data), "an .npy file")
        return _read(as_utf8(data), _checked(layout), typed=False)
    except InputError as error:
        raise InputError(f"protograph {str(path)!r}: {error}") from None


def read_typed(text: str, layout: str | None) -> Nested:
    try:
        return _read(as_utf8(text.encode(errors="replace")), _checked(layout), typed=True).value
    except InputError as error:
        place = "" if "\n" in text else "line 1: "
        raise InputError(f"protograph: {str(error).removeprefix(place)}") from None


def _checked(layout: str | None) -> str | None:
    return None if layout is None else arguments.choice("a protograph's layout", layout, LAYOUTS)


def _saved_array(data: bytes) -> Any:
    try:
        return np.load(io.BytesIO(data), allow_pickle=False).tolist()
    except (ValueError, MemoryError, EOFError) as error:
        raise InputError(f"is not a whole .npy array of numbers: {error}") from None


@functools.lru_cache(maxsize=64)  # a table names its protograph again in every row
def _read(text: bytes, layout: str | None, typed: bool) -> Reading[Nested]:
    """`typed` text is an argument, where no program has numbered the columns."""
    if layout is None and (stated := stated_layout(text)) in LAYOUTS:
        layout = stated
    if not re.search(rb"[A-Za-z]", text):
        text = text.replace(b"_", b" ")  # as the `dat` format writes a space within a cell
    arrays = arrays_in(text)
    parts = [part for array in arrays for part in _parts(array, _EMPTY_LINE)]
    if (count := max(len(parts), len(arrays))) > _MOST_PARTS:
        raise InputError(f"must have at most {_MOST_PARTS} arrays, got {count}")
    if layout == "labelled" or (layout is None and _family(parts)):
        return _labelled(parts)

    chosen = _unlabelled(arrays)
    if layout is None:
        _check_names(chosen, arrays)
    blocks = [part for array in chosen for part in _parts(array, _EMPTY_LINE)]
    if len(blocks) == 1 and not blocks[0].depth and layout is None:
        blocks = _parts(blocks[0], rb"(?<=\])")  # a list on each line
    commented = [part for block in blocks for part in _parts(block, _COMMENT_LINE)]
    if not blocks:
        raise InputError("must have at least one entry, got none")
    names = [layout or "blocks"]
    if layout is None:
        # Where empty lines part like components, the comments are about their rows.
        settled = len(blocks) > 1 and len({len(block.rows()) for block in blocks}) == 1
        names += ["commented"] * (len(commented) > len(blocks) and not settled)
        names += ["headed"] * (not typed and not blocks[0].depth and _is_headed(blocks[0].rows()))

    def read(name: str) -> Nested:
        components = _components(commented if name == "commented" else blocks, name == "headed")
        return _fitting(components) if len(names) > 1 else components

    reading = only_reading(names, read, LAYOUTS)
    if chosen[0].depth == 3:
        chosen[0].check_shape(len(reading.value), len(reading.value[0]), len(reading.value[0][0]))
    return reading.beside([array for array in arrays if array not in chosen])


def _parts(array: Array, gap: bytes) -> list[Array]:
    """Part a table at bars, at comments that are labels and at this gap, and a list at its bars."""
    if array.fault or array.is_scalar:
        return [array]
    cuts = [] if array.depth else [_LABEL_LINE, gap]
    # Bars between single numbers are a Markdown table's, since one column makes no code.
    if array.depth or re.search(rb'(?m)^[^#\n]*\d[."]*[ \t,;]+"?[-\d]', array.text):
        cuts.append(rb"\|")
    parts, names, line = [], array.names, array.line
    pieces = re.split(b"(%b)" % b"|".join(cuts), array.text)
    step = 2 if array.depth else 3
    for k in range(0, len(pieces), step):
        text, cut, label = [*pieces[k : k + step], b"", b""][:3]
        if re.search(rb"(?m)^[^#\n]*?[^\s,;\"#]", text) or (array.depth == 3 and cut):
            sizes = array.sizes if array.depth < 3 else ()
            parts.append(replace(array, text=text, line=line, names=names, sizes=sizes))
            names = ()
        if label:
            names = (label.replace(b"omponent B", b"omponent ").decode().replace(" ", ""),)
        line += len(re.findall(rb"[\n\r]", text + cut))
    return parts


def _family(parts: list[Array]) -> list[tuple[int, Array]]:
    """The arrays that are numbered under one stem, such as B0, B1 and B2, each with its number."""
    families: dict[str, list[tuple[int, Array]]] = {}
    for part in parts:
        for stem, number in part.numbering():
            families.setdefault(stem, []).append((number, part))
    real = {
        stem: members
        for stem, members in families.items()
        if len(members) > 1 and any(part.is_real for _, part in members)
    }
    if len(real) > 1 and "B" not in real:
        raise InputError(
            f"must number one set of components, or one named B, got {', '.join(real)}"
        )
    return sorted(real.get("B") or next(iter(real.values()), []), key=lambda member: member[0])


def _labelled(parts: list[Array]) -> Reading[Nested]:
    family = _family(parts)
    if not family:
        raise InputError("has no labels such as B0 and B1")
    for expected, (number, part) in enumerate(family, min(family[0][0], 1)):
        if number < expected:
            raise InputError(f"line {part.line}: component {number} is given twice")
        if number > expected:
            raise InputError(f"line {part.line}: component {expected} is missing; {_TAKE_ALL}")
    members = [part for _, part in family]
    others = [part for part in parts if part not in members]
    if stray := [part for part in others if not part.names]:
        raise InputError(f"line {stray[0].line}: an array has no label; {_TAKE_ALL}")
    components = _components(members)
    stem = members[0].numbering()[0][0]
    for base in (part for part in others if part.names == (stem,) and not part.fault):
        if base.depth < 3 and not base.is_scalar and _components([base]) != [_sum(components)]:
            raise InputError(f"line {base.line}: {stem} is not the sum of its components")
    return Reading(components, LAYOUTS["labelled"]).beside(others)


def _unlabelled(arrays: list[Array]) -> list[Array]:
    """The list of matrices if there is one, and otherwise every matrix."""
    real = [array for array in arrays if array.is_real]
    lists = [
        array for array in real if array.is_named("components") or array.is_named("protograph")
    ]
    lists = lists or [array for array in real if array.depth == 3]
    if len(lists) > 1:
        titles = f"{lists[0].title} and {lists[1].title}"
        raise InputError(f"must hold one list of components, got {titles}")
    chosen = lists if lists and all(array.names for array in real) else real
    chosen = chosen or [array for array in arrays if array.fault][:1]
    if not chosen:
        raise InputError("must have at least one entry, got none")
    return chosen


def _check_names(chosen: list[Array], arrays: list[Array]) -> None:
    """Without numbers, only their order says that named arrays are components."""
    for array in chosen:
        array.check_given_once(arrays)
    for array in arrays:
        if array.fault and chosen[0].line < array.line <= chosen[-1].line and len(chosen) > 1:
            raise InputError(f"line {array.line}: {array.title} {array.fault}")
    if len(chosen) > 2 and all(array.names for array in chosen):
        matrices = _components(chosen)
        for k, array in enumerate(chosen):
            if matrices[k] == _sum(matrices[:k] + matrices[k + 1 :]):
                raise InputError(f"{array.title} could be the sum of the others; {_TAKE_ALL}")


def _components(parts: list[Array], headed: bool = False) -> Nested:
    components = []
    for part in parts:
        if part.sparse:
            raise InputError(f"line {part.line}: {part.title} is sparse; save it as a full matrix")
        lines = part.rows()
        indexed = is_indexed(lines)
        if indexed or (headed and _is_headed(lines)):
            lines = lines.after(1)
        lines.check_cells()
        rows = [lines[k][int(indexed) :].tolist() for k in range(len(lines))]
        part.check_shape(len(rows), len(rows[0]))
        components.append(rows)
    return components


def _is_headed(lines: Lines) -> bool:
    """Whether the first row could number the columns, though no index shows that it does."""
    counts = lines[0].tolist() == list(range(max(len(lines[0]), 2)))
    return len(lines) > 1 and counts and not is_indexed(lines)


def _fitting(components: Nested) -> Nested:
    """Of several readings, only those count that could be a code."""
    shapes = {(len(rows), len(row)) for rows in components for row in rows}
    if len(shapes) > 1:
        listed = " and ".join(f"{rows} by {columns}" for rows, columns in sorted(shapes)[:2])
        raise InputError(f"components must all have one shape, got {listed}")
    ((rows, columns),) = shapes
    if rows >= columns:
        raise InputError(
            f"must have more columns than rows for a rate above 0, got {rows} by {columns}"
        )
    return components


def _sum(components: Nested) -> list[list[int]]:
    return [list(map(sum, zip(*rows, strict=False))) for rows in zip(*components, strict=False)]
