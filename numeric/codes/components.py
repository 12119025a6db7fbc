"""Reads a protograph's components from nested lists, from typed text, or from a file."""

import codecs
import io
import re
from collections.abc import Iterable
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Components = tuple[tuple[tuple[int, ...], ...], ...]
ComponentsLike = str | PathLike[str] | ArrayLike

MAX_EDGES = 256
MAX_COMPONENTS = 64
MAX_FILE_BYTES = 2**20

_COMMENT = re.compile(r"[#%].*")
_LABEL = re.compile(r"\b(?!dtype)[A-Za-z_]\w*(\([:,\d ]*\)|\{\d+\}|\[\d+\])?\s*=")
_WRAPPER = re.compile(r"(np\.|numpy\.)?array\(|,?\s*dtype=[\w.]+|\)|\"")
_JSON_KEY = re.compile(r'^\s*\{\s*"components"\s*:(.*)\}\s*$', re.DOTALL)


def checked_components(given: ComponentsLike) -> Components:
    """B0 … Bw as whole numbers. Text is a path if such a file exists or it cannot be entries.

    >>> checked_components("2 1|1 2")
    (((2, 1),), ((1, 2),))
    """
    nested: Any = given
    if isinstance(given, PathLike) or (isinstance(given, str) and _names_a_file(given)):
        nested = _read(Path(given))
    elif isinstance(given, str):
        nested = _parse(given)
    components = tuple(
        tuple(tuple(map(_entry, _items(row))) for row in _items(component))
        for component in _items(nested)
    )
    _check_shape(components)
    return components


def components_text(components: Components) -> str:
    """The components as `--protograph` takes them."""
    return "|".join(";".join(" ".join(map(str, row)) for row in rows) for rows in components)


def _names_a_file(text: str) -> bool:
    if re.search(r"[|;\[\n]", text) or len(text) > 255:
        return False
    return Path(text).is_file() or re.search(r"[A-Za-z/\\]", text) is not None


def _read(path: Path) -> Any:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ValueError(
            f'protograph must be components, as "2 1|1 2", or a file, but {str(path)!r} '
            f"cannot be read: {error.strerror}"
        ) from None
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(f"a protograph file must have at most {MAX_FILE_BYTES} bytes: {path}")
    if data.startswith(np.lib.format.MAGIC_PREFIX):
        return _read_array(data, path)
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    if "\0" in text:
        raise ValueError(f"a protograph file must be text, JSON or .npy, got another kind: {path}")
    return _parse(text)


def _read_array(data: bytes, path: Path) -> Any:
    try:
        return np.load(io.BytesIO(data), allow_pickle=False).tolist()
    except (ValueError, MemoryError, EOFError) as error:
        raise ValueError(f"{path} is not a whole .npy array of numbers: {error}") from None


def _parse(text: str) -> list[list[list[float]]]:
    """Brackets, names and comments are read as the programs that write them mean them."""
    # A line of comment between rows parts two components, as a blank line does.
    text = _COMMENT.sub("", "\n".join(text.splitlines()))
    text = _WRAPPER.sub("", _LABEL.sub("|", _JSON_KEY.sub(r"\1", text)))
    if re.search(r"\[\s*\[", text):
        # Nested lists, as JSON and NumPy write them: only the brackets count.
        text = re.sub(r"\]\s*\]", "|", text.replace("\n", " ")).replace("]", ";")
    elif "[" in text:
        text = text.replace("]", "|")
    elif all(len(_cells(part)) <= 1 for part in re.split(r"[;|\n]", text)):
        # One column makes no code, so these semicolons are a spreadsheet's separators.
        text = text.replace(";", " ")
    elif re.search(r"\d,0+;", text):
        text = re.sub(r",0+\b", "", text).replace(";", " ")
    blocks = re.split(r"\||\n[ \t,;]*\n", text)
    parsed = [[row for line in re.split(r"[;\n]", b) if (row := _numbers(line))] for b in blocks]
    return [rows for rows in parsed if rows]


def _cells(line: str) -> list[str]:
    # The `dat` format writes a space within a cell as an underscore.
    return re.sub(r"[,\[\]{}_]", " ", line).split()


def _numbers(line: str) -> list[float]:
    try:
        return [float(cell.replace("−", "-")) for cell in _cells(line)]
    except ValueError:
        raise ValueError(f"protograph entries must be numbers, got {line.strip()[:40]!r}") from None


def _items(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, Iterable) or isinstance(value, str):
        raise ValueError(
            "protograph must be a list of matrices, each a list of rows, as [[[2, 1]], [[1, 2]]], "
            f"got {value!r} where a list belongs"
        )
    return list(value)


def _entry(value: Any) -> int:
    if not isinstance(value, Real) or not float(value).is_integer() or float(value) < 0:
        shown = f"{value:g}" if isinstance(value, float) else repr(value)
        raise ValueError(f"protograph entries must be whole numbers of 0 or more, got {shown}")
    return int(float(value))


def _check_shape(components: Components) -> None:
    if not (components and components[0] and components[0][0]):
        raise ValueError("protograph must have at least one entry, got none")
    rows, columns = len(components[0]), len(components[0][0])
    for k, component in enumerate(components):
        lengths = sorted({len(row) for row in component})
        if len(component) != rows or lengths != [columns]:
            raise ValueError(
                f"protograph components must all be {rows} by {columns}, as B0 begins, "
                f"but B{k} is {len(component)} by {' or '.join(map(str, lengths)) or 0}"
            )
    if len(components) > MAX_COMPONENTS:
        raise ValueError(
            f"protograph must have at most {MAX_COMPONENTS} components, got {len(components)}"
        )
    edges = sum(sum(row) for component in components for row in component)
    if edges > MAX_EDGES:
        raise ValueError(f"protograph must have at most {MAX_EDGES} edges a position, got {edges}")
    entries = np.array(components)
    for name, used in (("column", entries.any(axis=(0, 1))), ("row", entries.any(axis=(0, 2)))):
        if not used.all():
            raise ValueError(f"protograph {name} {used.argmin()} is empty: it needs an edge")
    if not (entries[0].any() and entries[-1].any()):
        raise ValueError("protograph must not begin or end with a component that is all zeros")
