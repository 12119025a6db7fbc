"""Finds the table in a text: its separator, its header and its rows."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from numeric.errors import InputError
from scaling.comparison.readers.names import quantity_of
from scaling.comparison.readers.numerals import is_missing, is_number

MAX_ROWS = 100_000
MAX_CELLS = 10_000_000

_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLED_LINES = 200
# A spreadsheet's #N/A or #DIV/0! is a bad cell, not a comment.
COMMENT = re.compile(r'\s*"?(?!#(N/A|NV|[A-ZÀ-Ý/0]+[!?]))[#%]+\s*')
_TRAILING_COMMENT = re.compile(r" +(#|%\s*[^\W\d]).*")
_HARD_GAP = r"(?<![0-9])\xa0|\xa0(?![0-9])"
_SUMMARY = re.compile(r"(elapsed|time|total|sum|mean|average|real|user|sys)\b", re.IGNORECASE)
_WORD = re.compile(r'"[^"]*"|[^ \t]+')


class Row(NamedTuple):
    place: str
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    """Rows of equal width. `header` is None where the file has none."""

    header: list[str] | None
    rows: list[Row]
    settings: dict[str, str] = field(default_factory=dict)
    """What the file says once about all its rows, such as N."""
    footer: tuple[str, ...] = ()
    """The places of the lines of text after the last row."""


def check_size(rows: int, columns: int) -> None:
    """Refuse a table before it is built: a small file can describe a huge one."""
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"must have at most {MAX_ROWS} rows and {MAX_CELLS} cells, got {rows} rows of {columns}"
        )


def find_grid(lines: list[str], offset: int = 0) -> Grid:
    """Try the separators, the likeliest first, until one gives a table with straight columns.

    `offset` lines of the file come before these.
    """
    sample = [line for line in lines if line.strip() and not COMMENT.match(line)]
    if len(sample) > 2 * MAX_ROWS:  # headers and titles are no rows; `check_size` is exact
        raise InputError(f"must have at most {MAX_ROWS} rows, got {len(sample)} lines")
    sample[_SAMPLED_LINES:-_SAMPLED_LINES] = []
    scores = {s: score for s in _SEPARATORS if (score := _score(sample, s))}
    complaints = []
    for separator in sorted(scores, key=scores.__getitem__, reverse=True):
        try:
            return _grid(lines, separator, offset)
        except InputError as complaint:
            complaints.append(complaint)
    raise complaints[0] if complaints else InputError("must hold rows of numbers, and has none")


def _score(lines: list[str], separator: str) -> tuple[bool, int] | None:
    """The right separator leaves whole numbers; a wrong one leaves scraps with digits in them."""
    rows = [_cells(line, separator) for line in lines]
    cells = [cell for row in rows if len(row) > 1 for cell in row]
    numbers = sum(map(is_number, cells))
    scraps = sum(bool(re.search("[0-9]", cell)) for cell in cells) - numbers
    named = separator != " " and any(map(_is_header, rows))
    return (named, numbers - scraps) if numbers else None


def _cells(line: str, separator: str) -> list[str]:
    if line.lstrip()[:1].isdigit():
        line = _TRAILING_COMMENT.sub("", line)
    if separator == " ":
        # No-break spaces part thousands too, unless the line has no other kind.
        gap = _HARD_GAP if " " in line else "\xa0"
        line = re.sub(gap, " ", line)
        return [word.strip('"').strip() for word in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip().strip("'") for cell in cells]


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, str]]:
    """Number the lines, joining those that a line break inside a quoted cell has split."""
    opens = re.compile(rf'(^|{re.escape(separator)})"([^"]|"")*$')
    index = 0
    while index < len(lines):
        start, line = index, lines[index]
        index += 1
        if line.count('"') % 2 and not COMMENT.match(line) and opens.search(line):
            ahead = lines[index : index + 10]
            closing = next((k for k, text in enumerate(ahead) if text.count('"') % 2), None)
            if closing is not None:
                line, index = " ".join([line, *ahead[: closing + 1]]), index + closing + 1
        yield start + 1, line


def _is_header(cells: list[str]) -> bool:
    known = {quantity_of(cell) for cell in cells} - {None} if len(cells) < 1000 else set()
    return len(known) >= 2 and not any(map(is_number, cells))


def _grid(lines: list[str], separator: str, offset: int) -> Grid:
    rows: list[Row] = []
    comments: deque[list[str]] = deque(maxlen=_SAMPLED_LINES)
    for number, line in _records(lines, separator):
        mark = COMMENT.match(line)
        cells = _cells(line[mark.end() :] if mark else line, separator)
        if mark and not _numbers_have_begun(rows):
            comments.append(cells)
        elif not mark and any(re.search(r"\w", cell) for cell in cells):
            rows.append(Row(f"line {number + offset}", cells))
    start = _first_data_row(rows)
    above, body = [row.cells for row in rows[:start]], rows[start:]
    repeated = set(map(tuple, above))  # joined files repeat their headers
    body = [row for row in body if tuple(row.cells) not in repeated] or body
    footer = []
    while len(body) > 1 and _is_text(body[-1].cells, body[0].cells):
        footer.append(body.pop().place)
    width = _usual_width(body)
    header = _header(above, list(comments), width, separator)
    if header and len(header) == width - 1 and _has_row_numbers(body):
        header = ["", *header]
    return Grid(header, _straighten(body, header, separator), footer=tuple(footer[::-1]))


def _is_text(cells: list[str], model: list[str]) -> bool:
    """Whether a closing line is a remark, such as the elapsed time, rather than a spoilt row."""
    numeric = [k for k, cell in enumerate(model) if is_number(cell)]
    first = next(filter(None, cells), "")
    if not numeric or is_missing(first) or not re.match(r"[^\w#]*[^\W\d]{2}", first):
        return False
    if numeric[0] == 0 and _SUMMARY.match(first):
        return True
    numbers = sum(is_number(cells[k]) for k in numeric if k < len(cells))
    return numbers * 2 < len(numeric) or (numeric[0] == 0 and len(cells) != len(model))


def _numbers_have_begun(rows: list[Row]) -> bool:
    return bool(rows) and sum(map(is_number, rows[-1].cells)) * 2 > len(rows[-1].cells)


def _usual_width(rows: list[Row]) -> int:
    return Counter(len(row.cells) for row in rows).most_common(1)[0][0]


def _first_data_row(rows: list[Row]) -> int:
    numeric = [k for k, row in enumerate(rows) if any(map(is_number, row.cells))]
    if not numeric:
        raise InputError("must hold rows of numbers, and has none")
    named = next((k for k in range(numeric[-1]) if _is_header(rows[k].cells)), None)
    width = _usual_width([rows[k] for k in numeric[::-1]])
    for k in numeric:
        cells = [cell for cell in rows[k].cells if cell]
        numbers = sum(map(is_number, cells))
        if named is not None and k < named:
            continue
        # A row with one bad cell is still data, and must be reported rather than skipped.
        fits = len(rows[k].cells) == width and len(cells) > 1
        if numbers * 2 > len(cells) > 1 or fits or named is not None:
            later = rows[k + 1 : k + 2]
            if not (later and _is_header(later[0].cells) and numbers * 2 <= len(cells)):
                return k
    return numeric[0]


def _header(
    above: list[list[str]], comments: list[list[str]], width: int, separator: str
) -> list[str] | None:
    """The nearest line above the data that names its columns; it may be a comment."""
    if separator == " ":
        above, comments = ([_rejoin(c, width) for c in lines] for lines in (above, comments))
    candidates = (
        *(cells for cells in above[::-1] if _is_header(cells)),
        *(cells for cells in above[::-1][:1] if len(cells) == width and sum(map(bool, cells)) > 1),
        *(cells for cells in comments[::-1] if _is_header(cells) and len(cells) == width),
        *(cells for cells in comments[::-1][:1] if len(cells) == width and _are_names(cells)),
    )
    return candidates[0] if candidates else None


def _are_names(cells: list[str]) -> bool:
    return all(re.search(r"[^\W\d]", cell) and not is_number(cell) for cell in cells)


def _rejoin(words: list[str], width: int) -> list[str]:
    """Put names such as `frame errors` together again, where spaces also part the columns."""
    if not width < len(words) < 100:
        return words
    names, index = [], 0
    while index < len(words):
        size = next((n for n in (4, 3, 2) if quantity_of(" ".join(words[index : index + n]))), 1)
        while size > 1 and index + size > len(words):
            size -= 1
        names.append(" ".join(words[index : index + size]))
        index += size
    return names


def _has_row_numbers(rows: list[Row]) -> bool:
    firsts = [row.cells[0] for row in rows]
    return all(cell.isdecimal() for cell in firsts) and len(set(firsts)) == len(firsts)


def _straighten(rows: list[Row], header: list[str] | None, separator: str) -> list[Row]:
    """Give every row the same width. Only empty cells and remarks may be absent at its end."""
    width = len(header) if header else _usual_width(rows)
    check_size(len(rows), width)
    numeric = [k for row in rows for k, cell in enumerate(row.cells[:width]) if is_number(cell)]
    needed = max(numeric, default=0) + 1
    if header and separator == " ":
        needed = max([needed, *(k + 1 for k, name in enumerate(header) if quantity_of(name))])
    for place, cells in rows:
        if len(cells) < needed or any(cells[width:]):
            advice = "; decimal commas need another separator" * (
                separator == "," and len(cells) > width
            )
            raise InputError(f"{place}: a row must have {width} cells, got {len(cells)}{advice}")
        if header and separator == "\t":
            # Tabs that only line the columns up leave values under no name.
            for name, cell in zip(header[1:], cells[1:], strict=False):
                if not name and not is_missing(cell):
                    raise InputError(f"{place}: a value must have a column name, got {cell!r}")
    return [Row(place, (cells + [""] * width)[:width]) for place, cells in rows]
