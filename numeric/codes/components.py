"""Reads a protograph's components from nested lists, from typed text, or from a file."""

import os
import re
from collections.abc import Iterable
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from numeric.errors import InputError

Components = tuple[tuple[tuple[int, ...], ...], ...]
ComponentsLike = str | PathLike[str] | ArrayLike

MAX_EDGES = 256
MAX_COMPONENTS = 64


def checked_components(given: ComponentsLike, layout: str | None = None) -> Components:
    """B0 … Bw as whole numbers. Text is a path if such a file exists or it cannot be entries.

    >>> checked_components("2 1|1 2")
    (((2, 1),), ((1, 2),))
    """
    return components_and_source(given, layout)[0]


def components_and_source(
    given: ComponentsLike, layout: str | None
) -> tuple[Components, str | None]:
    """The components, and if they come from a file, a sentence on how it was read."""
    nested: Any = given
    source = None
    if isinstance(given, str | PathLike):
        from numeric.codes.formats.protographs import read_file, read_typed

        if isinstance(given, str) and not _names_a_file(given):
            nested = read_typed(given, layout)
        else:
            reading = read_file(Path(given), layout)
            nested, source = reading.value, f"{os.fspath(given)!r} as {reading.how}"
    elif layout is not None:
        raise InputError(f"layout is for a file or a text, got {layout!r} with a list")
    components = tuple(
        tuple(tuple(map(_entry, _items(row))) for row in _items(component))
        for component in _items(nested)
    )
    _check_shape(components)
    return components, source and f"{source}: {components_text(components)}"


def components_text(components: Components) -> str:
    """The components as `--protograph` takes them."""
    return "|".join(";".join(" ".join(map(str, row)) for row in rows) for rows in components)


def _names_a_file(text: str) -> bool:
    if "|" not in text and os.path.isfile(text):  # `compare` adds a bar, so as to open no file
        return True
    typed = re.search(r"[|;\[{\n]|[=:] *\d+[ ,]+\d", text) or len(text) > 255
    return not typed and re.search(r"[A-Za-z/\\]", text) is not None


def _items(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, Iterable) or isinstance(value, str):
        raise InputError(
            "protograph must be a list of matrices, each a list of rows, as [[[2, 1]], [[1, 2]]], "
            f"got {value!r} where a list belongs"
        )
    return list(value)


def _entry(value: Any) -> int:
    if not isinstance(value, Real) or not float(value).is_integer() or float(value) < 0:
        shown = f"{value:g}" if isinstance(value, float) else repr(value)
        raise InputError(f"protograph entries must be whole numbers of 0 or more, got {shown}")
    return int(float(value))


def _check_shape(components: Components) -> None:
    if not (components and components[0] and components[0][0]):
        raise InputError("protograph must have at least one entry, got none")
    rows, columns = len(components[0]), len(components[0][0])
    for k, component in enumerate(components):
        lengths = sorted({len(row) for row in component})
        if len(component) != rows or lengths != [columns]:
            raise InputError(
                f"protograph components must all be {rows} by {columns}, as B0 begins, "
                f"but B{k} is {len(component)} by {' or '.join(map(str, lengths)) or 0}"
            )
    if len(components) > MAX_COMPONENTS:
        raise InputError(
            f"protograph must have at most {MAX_COMPONENTS} components, got {len(components)}"
        )
    edges = sum(sum(row) for component in components for row in component)
    if edges > MAX_EDGES:
        raise InputError(f"protograph must have at most {MAX_EDGES} edges a position, got {edges}")
    entries = np.array(components)
    for name, used in (("column", entries.any(axis=(0, 1))), ("row", entries.any(axis=(0, 2)))):
        if not used.all():
            raise InputError(f"protograph {name} {used.argmin()} is empty: it needs an edge")
    if not (entries[0].any() and entries[-1].any()):
        raise InputError("protograph must not begin or end with a component that is all zeros")
