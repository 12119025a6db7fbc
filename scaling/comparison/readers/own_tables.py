"""Parts a text into the tables that this project printed, each with the settings of its title."""

import re
import shlex
from dataclasses import replace

from numeric.errors import InputError
from scaling.comparison.readers.grid import Grid, Row, find_grid

_PAIR = r"""\w+=(?:[^\s'"]|'[^']*'|"[^"]*")*+"""
_TITLE = re.compile(rf"((?:{_PAIR}\s*)++)(\(.*\))?")
_CSV_HEADER = re.compile(r'"?dv"?[,;\t ]"?dc\b')
_NAMES_OF_A_RUN = {"termination", "method", "model"}
_NAMES_OF_A_CODE = {"dv", "protograph", "matrix"}
_SILENT_WHEN_ABSENT = (
    *("protograph", "punctured", "doping", "doping_period", "matrix"),
    *("iterations", "first_iterations", "window_shape"),
)
_LONGEST_TITLE = 100_000


def find_grids(lines: list[str]) -> list[Grid]:
    """One grid for each table. Outputs joined with `>>` may differ in code and in columns."""
    starts = [k for k, line in enumerate(lines) if _title(line) or _CSV_HEADER.match(line)]
    # A header directly under a title belongs to it.
    starts = [
        start
        for before, start in zip([None, *starts], starts, strict=False)
        if before is None or _title(lines[start]) or any(map(_has_digit, lines[before + 1 : start]))
    ]
    if starts and _title(lines[starts[0]]) and _holds_a_table(lines[: starts[0]]):
        starts.insert(0, 0)
    ends = [*starts[1:], len(lines)]
    grids: list[Grid] = []
    for start, end in zip(starts or [0], ends, strict=True):
        settings = _title(lines[start])
        first = start + 1 if settings else start if grids else 0
        if grids and not any(map(_has_digit, lines[first:end])):
            continue  # a run that printed no row
        body = _with_tabs(lines[first:end]) if settings else lines[first:end]
        grids.append(_with_settings(find_grid(body, first), settings))
    return grids


def _with_tabs(lines: list[str]) -> list[str]:
    """A protograph or a file name has spaces of its own, but columns are two spaces apart."""
    header = next((line for line in lines if line.strip()), "")
    if "  " not in header or not {"protograph", "matrix"} & set(header.split()):
        return lines
    return [re.sub(" {2,}", "\t", line.strip()) for line in lines]


def _has_digit(line: str) -> bool:
    return bool(re.search(r"\b[0-9]", line))


def _holds_a_table(lines: list[str]) -> bool:
    try:
        return find_grid(lines).header is not None
    except InputError:
        return False


def _title(line: str) -> dict[str, str]:
    """The settings in a line of name=value pairs, with values quoted as for a shell."""
    if "=" not in line or len(line) > _LONGEST_TITLE:
        return {}
    found = _TITLE.fullmatch(line.lstrip('#% \t"').rstrip(',; \t"'))
    if not found:
        return {}
    try:
        settings = dict(pair.partition("=")[::2] for pair in shlex.split(found[1]))
    except ValueError:
        return {}
    if "method" in settings or "unlimited iterations" in (found[2] or ""):
        settings = dict.fromkeys(_SILENT_WHEN_ABSENT, "") | settings
    if _NAMES_OF_A_RUN & settings.keys() or "full BP" in (found[2] or ""):
        return {"W": "", **settings}  # full BP has no window to print
    return settings if _NAMES_OF_A_CODE & settings.keys() and line[:1] not in "#%" else {}


def _with_settings(grid: Grid, settings: dict[str, str]) -> Grid:
    settings = {name: value.rstrip(",;") for name, value in settings.items()}
    if "eps" in settings and grid.header and "eps" not in grid.header:  # a sweep of N, W or L
        rows = [Row(place, [*cells, settings["eps"]]) for place, cells in grid.rows]
        grid = replace(grid, header=[*grid.header, "eps"], rows=rows)
    return replace(grid, settings=settings)
