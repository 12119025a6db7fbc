"""Reads JSON: a list of rows, one row per line, or a table as pandas writes it."""

import json
import re
from typing import Any

from numeric.errors import InputError
from scaling.comparison.readers.grid import Grid, Row, check_size
from scaling.comparison.readers.names import quantity_of
from scaling.comparison.readers.numerals import decimal, is_number

# Numbers stay text, so that they get the same checks as any other cell.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_BETWEEN_ROWS = re.compile(r"[\s,\[\]]*")


def is_json(text: str) -> bool:
    """Whether the text opens an object or a list of objects."""
    return re.match(r'\s*(\[\s*)?\{\s*"', text) is not None


def json_grid(text: str) -> Grid:
    """The rows of the text, under the names of all their keys."""
    records = _objects(text)
    if len(records) == 1 and any(isinstance(v, list | dict) for v in records[0][1].values()):
        records = _with_index(_entries(records[0][1]))
    header = list(dict.fromkeys(key for _, record in records for key in record))
    check_size(len(records), len(header))
    if not records:
        raise InputError("must hold rows of numbers, and has none")
    rows = [Row(place, [_cell(record.get(key)) for key in header]) for place, record in records]
    return Grid(header, rows)


def _objects(text: str) -> list[tuple[str, dict[str, Any]]]:
    records, end, counted, line = [], 0, 0, 1
    while (gap := _BETWEEN_ROWS.match(text, end)) and gap.end() < len(text):
        line, counted = line + text.count("\n", counted, gap.end()), gap.end()
        try:
            record, end = _DECODER.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno}: must be valid JSON: {error.msg}") from None
        except RecursionError:
            record = None
        if not isinstance(record, dict):
            raise InputError(f"line {line}: a JSON row must be a flat object")
        records.append((f"line {line}", record))
        check_size(len(records), 1)
    return records


def _entries(table: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The rows under their index, in each orientation of `DataFrame.to_json`."""
    names, rows = table.get("columns"), table.get("data")
    if isinstance(rows, list) and "schema" in table and all(isinstance(r, dict) for r in rows):
        return {str(k): row for k, row in enumerate(rows)}
    if isinstance(rows, list) and isinstance(names, list):
        index = table.get("index", [*range(len(rows))])
        straight = all(isinstance(row, list) and len(row) == len(names) for row in rows)
        if not (
            straight
            and isinstance(index, list)
            and len(set(map(str, index))) == len(index) == len(rows)
        ):
            raise InputError("its data must have a row for each index, and a cell for each column")
        check_size(len(rows), len(names))
        return {
            str(key): dict(zip(map(str, names), row, strict=True))
            for key, row in zip(index, rows, strict=True)
        }
    if all(is_number(key) and isinstance(row, dict) for key, row in table.items()) and not any(
        is_number(key) for row in table.values() for key in row
    ):
        return table
    return _transposed(table)


def _with_index(entries: dict[str, dict[str, Any]]) -> list[tuple[str, dict[str, Any]]]:
    """pandas leaves out the name of an index. One of fractions is ε, if no column is."""
    names = {name for row in entries.values() for name in row}
    is_eps = all(map(_is_rate, entries)) and "eps" not in map(quantity_of, names)
    is_eps = is_eps and not all(key.isdecimal() for key in entries)
    return [
        (f"entry {key}", {"eps": key, **row} if is_eps else row) for key, row in entries.items()
    ]


def _is_rate(key: object) -> bool:
    number = decimal(key) if isinstance(key, str) else None
    return number is not None and 0 <= number <= 1


def _transposed(columns: dict[str, Any]) -> dict[str, dict[str, Any]]:
    shared = {name: _cell(v) for name, v in columns.items() if not isinstance(v, list | dict)}
    listed = [column for name, column in columns.items() if name not in shared]
    check_size(max(map(len, listed)), len(columns))
    keys = {str(key) for c in listed for key in (c if isinstance(c, dict) else range(len(c)))}
    check_size(len(keys), len(columns))
    records: dict[str, dict[str, Any]] = {}
    for name, column in columns.items():
        if name not in shared:
            for key, value in column.items() if isinstance(column, dict) else enumerate(column):
                if str(key) not in records:
                    records[str(key)] = dict(shared)
                records[str(key)][name] = value
    return records


def _cell(value: Any) -> str:
    return "" if value is None else str(value).strip()
