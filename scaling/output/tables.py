"""Lays results out as a table for people, or as CSV, JSON or whitespace columns.

Rows are written a few thousand at a time, so the text of a long table is never held whole.
"""

import csv
import io
import json
import re
import shlex
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from numeric import arguments
from scaling.output import number_formats
from scaling.output.settings import SETTINGS

FORMATS = ("table", "csv", "json", "dat")

_SETTINGS = (*SETTINGS, "model", "noise", "method", "seed")
_NOT_FINITE = ("nan", "inf", "-inf")
_LONGEST_NUMBER_IN_A_GRID = 26


class Tabular(Protocol):
    """What a table needs of a result."""

    def pieces(self) -> Iterator[dict[str, Any]]: ...

    def headline(self) -> tuple[str, ...]: ...


# From a column's name, a value, its log10 and the result's digits, to the text of the cell.
_Writer = Callable[[str, Any, Any, int | None], str]


def render(results: Sequence[Tabular], format: str = "table") -> str:
    """Return the rows of all the results as one text, with no newline at its end.

    `table` rounds, and shows the main columns. The other formats carry every column and digit.
    """
    return "".join(stream(results, format)).removesuffix("\n")


def stream(results: Sequence[Tabular], format: str = "table") -> Iterator[str]:
    """The text of `render` in parts, with a newline at its end."""
    arguments.choice("format", format, FORMATS)
    summaries = [result.summary for result in results if hasattr(result, "summary")]
    if format == "table" and summaries:
        return iter(["\n\n".join(summary() for summary in summaries) + "\n"])
    if format == "table":
        return _table(results)
    names = _merge([tuple(next(result.pieces())) for result in results])
    return {"csv": _csv, "json": _json, "dat": _dat}[format](results, names)


def _merge(orders: list[tuple[str, ...]]) -> list[str]:
    """Join lists of names, putting each new name after the one it follows in its own list."""
    merged: list[str] = []
    for order in dict.fromkeys(orders):
        for index, name in enumerate(order):
            if name not in merged:
                merged.insert(merged.index(order[index - 1]) + 1 if index else 0, name)
    return merged


def _blocks(
    results: Sequence[Tabular], names: list[str], write: _Writer
) -> Iterator[list[list[str]]]:
    """The cells of each piece, by column. A column that a result lacks is empty in its rows."""
    for result in results:
        digits = getattr(result, "digits", None)
        for piece in result.pieces():
            rows = max((len(c) for c in piece.values() if np.ndim(c)), default=1)
            yield [_cells(piece, name, rows, digits, write) for name in names]


def _cells(
    piece: dict[str, Any], name: str, rows: int, digits: int | None, write: _Writer
) -> list[str]:
    values: Any = piece.get(name)
    logs: Any = piece.get(f"log10_{name}")
    if np.ndim(values) == np.ndim(logs) == 0:
        return [write(name, _plain(values, 1)[0], _plain(logs, 1)[0], digits)] * rows
    if write is not _brief and getattr(values, "dtype", None) == np.float64:
        # Most cells are ordinary floats, whose text in every file format is their repr.
        column = np.asarray(values)
        texts = list(map(repr, column.tolist()))
        odd = np.flatnonzero(~(np.isfinite(column) & (np.abs(column) >= sys.float_info.min)))
        odd_logs = _plain(np.asarray(logs)[odd] if np.ndim(logs) else logs, odd.size)
        for row, value, log in zip(odd.tolist(), column[odd].tolist(), odd_logs, strict=True):
            texts[row] = write(name, value, log, digits)
        return texts
    pairs = zip(_plain(values, rows), _plain(logs, rows), strict=True)
    return [write(name, value, log, digits) for value, log in pairs]


def _plain(column: Any, rows: int) -> list[Any]:
    values = np.broadcast_to(np.asarray(column, dtype=object), rows).tolist()
    return [value.item() if isinstance(value, np.generic) else value for value in values]


def _csv(results: Sequence[Tabular], names: list[str]) -> Iterator[str]:
    def text(rows: Iterable[Sequence[str]]) -> str:
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(rows)
        return buffer.getvalue()

    yield text([names])
    for block in _blocks(results, names, _csv_cell):
        yield text(zip(*block, strict=True))


def _csv_cell(name: str, value: Any, log10: Any, digits: int | None) -> str:
    """Text never begins as a spreadsheet's formula does. A path still names the same file."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return ("./" if name == "matrix" else "'") + value
    return number_formats.full(value, log10, digits)


def _json(results: Sequence[Tabular], names: list[str]) -> Iterator[str]:
    keys, separator = [json.dumps(name) + ": " for name in names], ""
    yield "[\n"
    for block in _blocks(results, names, _json_value):
        rows = zip(*block, strict=True)
        if objects := ["  {" + ", ".join(map(str.__add__, keys, row)) + "}" for row in rows]:
            yield separator + ",\n".join(objects)
            separator = ",\n"
    yield "\n]\n"


def _json_value(name: str, value: Any, log10: Any, digits: int | None) -> str:
    if isinstance(value, str):
        return json.dumps(value)
    text = number_formats.full(value, log10, digits)
    return "null" if not text or text in _NOT_FINITE else text


def _dat(results: Sequence[Tabular], names: list[str]) -> Iterator[str]:
    yield " ".join(names) + "\n"
    for block in _blocks(results, names, _word):
        yield "".join(" ".join(row) + "\n" for row in zip(*block, strict=True))


def one_word(text: str) -> str:
    """With `_` for spaces, and for what begins a comment or a quoted cell in a reader of `dat`."""
    return re.sub(r"""[#%"{}]""", "_", "_".join(text.split()))


def _word(name: str, value: Any, log10: Any, digits: int | None) -> str:
    """A cell as one word, since an empty one or one with spaces would shift the columns."""
    if isinstance(value, str):
        return one_word(value) or "-"
    return number_formats.full(value, log10, digits) or "nan"


class _Text(str):
    """The cell of a value that is not a number. It is aligned to the left."""


def _brief(name: str, value: Any, log10: Any, digits: int | None) -> str:
    return (
        _Text(value) if isinstance(value, str) else number_formats.brief(name, value, log10, digits)
    )


@dataclass
class _Survey:
    """What the layout must know of a column before its first row is written."""

    rows: int = 0
    width: int = 0
    words: bool = False
    blanks: bool = False
    samples: set[str] = field(default_factory=set)

    def add(self, texts: list[str]) -> None:
        distinct = set(texts)
        self.rows += len(texts)
        self.width = max(self.width, max(map(len, distinct), default=0))
        self.words |= _Text in map(type, texts)
        self.blanks |= "" in distinct
        if len(self.samples) < 2:
            self.samples |= distinct

    def said_once(self, name: str) -> bool:
        """Settings that never change go above the table. Rates stay where they are sought."""
        if len(self.samples) != 1:
            return False
        return name in _SETTINGS or self.blanks or (name in ("threshold", "eps") and self.rows > 1)


def layout(results: Sequence[Tabular]) -> tuple[str, dict[str, _Survey], Iterator[list[list[str]]]]:
    """A table for people: its title, the columns below it, and their cells block by block."""
    surveys = {name: _Survey() for name in _merge([result.headline() for result in results])}
    for block in _blocks(results, list(surveys), _brief):
        for survey, texts in zip(surveys.values(), block, strict=True):
            survey.add(texts)
    common = {name: min(s.samples) for name, s in surveys.items() if s.said_once(name)}
    if len(common) == len(surveys):
        common = {}
    if "window_shape" in surveys and surveys["window_shape"].samples <= {"", "extended"}:
        common["window_shape"] = ""
    if "W" in surveys:
        surveys["W"].add(["full"] * surveys["W"].blanks)
    body = {name: survey for name, survey in surveys.items() if name not in common}
    blocks = (
        [
            [t or "full" for t in c] if name == "W" else c
            for name, c in zip(body, block, strict=True)
        ]
        for block in _blocks(results, list(body), _brief)
    )
    return _title(common, surveys), body, blocks


def _table(results: Sequence[Tabular]) -> Iterator[str]:
    title, body, blocks = layout(results)
    if title:
        yield title + "\n\n"
    long = any(s.width > _LONGEST_NUMBER_IN_A_GRID and not s.words for s in body.values())
    yield from (_records if long else _grid)(body, blocks)


def _title(common: dict[str, str], surveyed: Collection[str]) -> str:
    """The settings that all rows share, quoted as a shell would need them."""
    words = [f"{name}={shlex.quote(text)}" for name, text in common.items() if text]
    limits = (name for name in ("iterations", "first_iterations") if name in surveyed)
    unlimited = all(common.get(name) == "" for name in limits)
    remarks = ["full BP"] * (common.get("W") == "") + ["unlimited iterations"] * unlimited
    return " ".join([*words, f"({', '.join(remarks)})"] if "W" in surveyed and remarks else words)


def _grid(columns: dict[str, _Survey], blocks: Iterable[list[list[str]]]) -> Iterator[str]:
    layout = "  ".join(
        f"{{:{'<' if survey.words else '>'}{max(survey.width, len(name))}}}"
        for name, survey in columns.items()
    )
    yield layout.format(*columns).rstrip() + "\n"
    for block in blocks:
        yield "".join(layout.format(*row).rstrip() + "\n" for row in zip(*block, strict=True))


def _records(columns: dict[str, _Survey], blocks: Iterable[list[list[str]]]) -> Iterator[str]:
    """One line per value, for numbers too long to sit side by side."""
    width, separator = max(map(len, columns)), ""
    for block in blocks:
        for row in zip(*block, strict=True):
            named = zip(columns, row, strict=True)
            yield separator + "".join(f"{n:<{width}}  {text}\n" for n, text in named if text)
            separator = "\n"
