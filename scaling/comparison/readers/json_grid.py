"""Reads JSON: a list of rows, one row per line, or an object of columns."""

import json
import re
from typing import Any

from scaling.comparison.readers.grid import Grid, Row, check_size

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
        records = _transposed(records[0][1])
    header = list(dict.fromkeys(key for _, record in records for key in record))
    check_size(len(records), len(header))
    if not records:
        raise ValueError("must hold rows of numbers, and has none")
    rows = [Row(place, [_cell(record.get(key)) for key in header]) for place, record in records]
    return Grid(header, rows)


def _objects(text: str) -> list[tuple[str, dict[str, Any]]]:
    records, end, counted, line = [], 0, 0, 1
    while (gap := _BETWEEN_ROWS.match(text, end)) and gap.end() < len(text):
        line, counted = line + text.count("\n", counted, gap.end()), gap.end()
        try:
            record, end = _DECODER.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise ValueError(f"line {error.lineno}: must be valid JSON: {error.msg}") from None
        except RecursionError:
            record = None
        if not isinstance(record, dict):
            raise ValueError(f"line {line}: a JSON row must be a flat object")
        records.append((f"line {line}", record))
        check_size(len(records), 1)
    return records


def _transposed(columns: dict[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    shared = {name: _cell(v) for name, v in columns.items() if not isinstance(v, list | dict)}
    listed = [column for name, column in columns.items() if name not in shared]
    check_size(max(map(len, listed)), len(columns))
    keys = {str(key) for c in listed for key in (c if isinstance(c, dict) else range(len(c)))}
    check_size(len(keys), len(columns))
    records: dict[str, dict[str, Any]] = {}
    for name, column in columns.items():
        if name not in shared:
            for key, value in column.items() if isinstance(column, dict) else enumerate(column):
                if f"entry {key}" not in records:
                    records[f"entry {key}"] = dict(shared)
                records[f"entry {key}"][name] = value
    return list(records.items())


def _cell(value: Any) -> str:
    return "" if value is None else str(value).strip()
