"""The text that Octave's `save` writes: each variable under comments with its type and size."""

import math
import re
from dataclasses import replace

from numeric.codes.formats.array import Array

_VARIABLE = re.compile(rb"(?m)^# name: (\S+)\s*\n# type: (.*)\n((?:# (?!name:)\w+: .*\n)*)")
_NUMERIC = re.compile(rb"(?:global )?(?:sparse )?(?:bool |float |u?int\d+ )?(?:matrix|scalar)|bool")


def is_saved_text(text: bytes) -> bool:
    return b"# name: " in text[:2000] and bool(_VARIABLE.search(text, 0, 2000))


def arrays_in(text: bytes) -> list[Array]:
    """The elements of a cell array B are named B{1}, B{2} and so on."""
    heads, arrays, line, counted = list(_VARIABLE.finditer(text)), [], 1, 0
    cell, element = "", 0
    for head, end in zip(heads, [*(head.start() for head in heads[1:]), len(text)], strict=True):
        line, counted = line + text.count(b"\n", counted, head.end()), head.end()
        name, kind = head[1].decode(errors="replace"), head[2].strip()
        stated = {key: int(n) for key, n in re.findall(rb"# (\w+): (\d{1,18})", head[3])}
        if name == "<cell-element>":
            element += 1
            name = f"{cell}{{{element}}}"
        elif kind == b"cell":
            cell, element = name, 0
            continue
        sizes = tuple(stated[key] for key in (b"rows", b"columns") if key in stated)
        body = re.sub(rb"#.*", b"", text[head.end() : end])
        array = Array(body, line, (name,), 2, sizes, sparse=b"sparse" in kind)
        if not _NUMERIC.fullmatch(kind):
            array = replace(array, fault=f"is of Octave's type {kind.decode(errors='replace')!r}")
        elif b"ndims" in stated:
            array = _by_columns(array, stated[b"ndims"])
        elif array.sparse and len(body.split()) != 3 * stated.get(b"nnz", 0):
            array = replace(
                array, fault=f"does not have the {stated.get(b'nnz')} entries it states"
            )
        arrays.append(array)
    return arrays


def _by_columns(array: Array, dimensions: int) -> Array:
    """Integers, truth values and stacks of matrices are saved as a shape, then column by column."""
    words = array.text.split()
    shape = [int(word) for word in words[:dimensions] if word.isdigit() and len(word) < 10]
    entries = words[dimensions:]
    if len(shape) not in (2, 3) or not entries or len(entries) != math.prod(shape):
        return replace(array, fault="does not have the entries of the matrices that it states")
    rows, size = shape[0], shape[0] * shape[1]
    pages = (entries[start : start + size] for start in range(0, len(entries), size))
    text = b"|".join(b";".join(b" ".join(page[k::rows]) for k in range(rows)) for page in pages)
    return replace(array, text=text, depth=len(shape))
