"""Reads what the AFF3CT simulator prints in a terminal."""

import csv
import re

from numeric.errors import InputError
from scaling.comparison.readers.grid import Grid, Row

_HEADER = re.compile(r'[\s"]*#.*([|;,\t])[ "]*FRA[ "]*\1.*\bFE[ "]*\1')
_CHANNEL_TYPE = re.compile(r"\* Channel -+\s*#\s*\*\* Type\s*= (\w+)")
_DATA = re.compile(r'[\s"]*(?!\(..\))[^#|;,"\s]')


def is_aff3ct(lines: list[str]) -> bool:
    """Whether the text has AFF3CT's header: a comment with columns between bars."""
    return any(map(_separator, lines))


def aff3ct_grid(lines: list[str], overwritten: set[int]) -> Grid:
    """The finished points of a run on the erasure channel."""
    for channel in _CHANNEL_TYPE.findall("\n".join(lines)):
        if channel != "BEC":
            raise InputError(f"must be an AFF3CT run on the BEC, got the channel {channel}")
    header: list[str] = []
    rows: list[Row] = []
    separator, latest = "|", None
    for number, line in enumerate(lines, 1):
        if found := _separator(line):
            separator, latest = found, None
            header = _cells(line.replace("#", " ", 1), separator, number, header)
        elif header and _DATA.match(line) and separator in line:
            # A running total ends in a bare CR and may have a star. An editor or a spreadsheet
            # loses the CR, but a run still has one finished line for each point: its last.
            point = next(csv.reader([line[:10_000]], delimiter=separator))[0].strip()
            if point == latest:
                rows.pop()
            finished = "*" not in line and number not in overwritten
            if finished:
                rows.append(Row(f"line {number}", _cells(line, separator, number, header)))
            latest = point if finished else None
    if "EP" not in (name.upper() for name in header):
        raise InputError(f"must be an AFF3CT run over erasure probability (EP), got {header[0]}")
    if not rows:
        raise InputError("must hold a finished point, and this AFF3CT run has none")
    # AFF3CT's BER is over information bits, and counts a guessed erasure only when it is wrong.
    return Grid(["" if name.upper() == "BER" else name for name in header], rows)


def _separator(line: str) -> str | None:
    """What parts the columns, if this is the header. A spreadsheet may have replaced the bars."""
    found = _HEADER.match(line[:1000].replace("\xa0", " "))
    # Without bars, only the column of elapsed times tells it from a table with the same names.
    return found[1] if found and (found[1] == "|" or "ET/RT" in line) else None


def _cells(line: str, separator: str, number: int, header: list[str]) -> list[str]:
    (parts,) = csv.reader([line[:10_000]], delimiter=separator)
    cells = [cell.strip() for cell in parts if cell]  # a double bar leaves an empty one
    if header and len(cells) != len(header):
        raise InputError(f"line {number}: a row must have {len(header)} cells, got {len(cells)}")
    return cells
