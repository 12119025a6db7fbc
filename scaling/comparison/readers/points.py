"""Reads a file's simulated points, grouped by the code and decoder that they belong to."""

import io
import itertools
import os
import re
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric import arguments
from numeric.codes.code import CODE_COLUMNS, Code
from numeric.decoders.decoder import SHAPES, Decoder
from numeric.errors import InputError
from scaling.comparison.readers import aff3ct, json_grid, text
from scaling.comparison.readers.columns import Places, place_columns
from scaling.comparison.readers.grid import COMMENT, Grid, Row
from scaling.comparison.readers.lengths import settle_n
from scaling.comparison.readers.measurements import RowReader, measure
from scaling.comparison.readers.own_tables import find_grids
from scaling.comparison.readers.pooling import RowRates, pooled
from scaling.comparison.readers.remarks import Remarks
from scaling.comparison.readers.settings import Asked, Setting
from scaling.output import number_formats
from scaling.simulation.recorded import results_of
from scaling.simulation.resume import Entry, entries_in, is_resume_file

_LONGEST_LINE = 2**20
_RARE = ("rare", "rare-only")
_Runs = dict[tuple[Setting, str, bool], list[RowRates]]


@dataclass(frozen=True)
class SimulatedPoints:
    """Simulated rates of one code under one decoder, in order of ε.

    `counted` says which failures they count: `total` (all but size-2 stopping sets), `raw_total`
    (all) or `waterfall` (large stopping sets, which is what subset simulation sees).
    """

    code: Code | None
    decoder: Decoder
    matrix: tuple[tuple[str, Any], ...]
    """The columns of the matrix that the rows are about, if `code` is not that matrix."""
    counted: str
    subset: bool
    """Whether they come from a method for rare events, and are not counts."""
    values: dict[str, NDArray[np.float64]]
    flags: tuple[str, ...]
    """Those that the file gives each point, parted by `;`."""

    def settings(self) -> dict[str, Any]:
        """The columns that name the code and the decoder."""
        code = dict.fromkeys(CODE_COLUMNS) if self.code is None else self.code.columns()
        matrix = {name: value for name, value in self.matrix if value is not None}
        return code | matrix | self.decoder.columns()

    @property
    def window(self) -> int | None:
        return self.decoder.window

    @property
    def prefix(self) -> str:
        """The prefix of the predicted columns that count the same failures."""
        return "" if self.counted == "waterfall" else f"{self.counted}_"


def read_points(
    file: str | os.PathLike[str],
    code: Code | None = None,
    window: int | None = None,
    columns: str | None = None,
    raw: bool = False,
    **limits: Any,
) -> list[SimulatedPoints]:
    """Read a file. The code and decoder describe its rows, or pick among those that say theirs."""
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"file must be a file name, got {file!r}")
    if columns is not None and not isinstance(columns, str):
        raise InputError(f"columns must be text such as 'eps,fer', got {columns!r}")
    decoder = {"window": window, **limits}
    for name, value in decoder.items():
        if value is not None and name == "window_shape":
            arguments.choice(name, value, SHAPES)
        elif value is not None:
            decoder[name] = arguments.integer(name, value, 1)
    asked, remarks = Asked(code, decoder), Remarks()
    runs: _Runs = {}
    try:
        grids = _grids(file, remarks)
        for grid in grids:
            for key, found in _runs(grid, columns, asked, raw, remarks).items():
                runs.setdefault(key, []).extend(found)
        if not runs:
            have = ", ".join(list(remarks.passed_over)[:5])
            raise InputError(
                f"must have a point of the given code and decoder; its rows have {have}"
            )
    except InputError as error:
        raise InputError(f"file {os.fspath(file)!r}: {error}") from None
    for place in (place for grid in grids for place in grid.footer):
        remarks.pass_over(place, "text after the table")
    groups = [
        SimulatedPoints(*setting, counted, subset, *_arrays(pooled(found, remarks)))
        for (setting, counted, subset), found in runs.items()
    ]
    limit = re.search(r"_(\d+)it_", Path(file).name)  # as Sokolovskii's simulator names its files
    if limit and not any(points.decoder.limited for points in groups):
        remarks.say(f"its name speaks of a limit on iterations; give --iterations {limit[1]}")
    for sentence in remarks.sentences():
        warnings.warn(f"file {os.fspath(file)!r}: {sentence}", stacklevel=3)
    return groups


def _grids(file: str | os.PathLike[str], remarks: Remarks) -> list[Grid]:
    try:
        with open(file, "rb") as stream:  # once only, since it may be a pipe
            data = stream.read(text.MAX_BYTES + 1)
            if data and is_resume_file(data):
                start = io.BytesIO(data + stream.readline(_LONGEST_LINE))
                rest = iter(lambda: stream.readline(_LONGEST_LINE), b"")
                return _resume_grids(itertools.chain(start, rest), Path(file), remarks)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    lines = text.lines_of(data)
    if is_resume_file(lines[0].encode()):  # PowerShell writes UTF-16 when it joins files
        return _resume_grids(map(str.encode, lines), Path(file), remarks)
    if aff3ct.is_aff3ct(lines):
        return [aff3ct.aff3ct_grid(lines, text.overwritten_lines(data))]
    whole = "\n".join("" if _is_remark(line) else line for line in lines)
    return [json_grid.json_grid(whole)] if json_grid.is_json(whole) else find_grids(lines)


def _is_remark(line: str) -> bool:
    return bool(COMMENT.match(line)) or line.lstrip().startswith(("//", "```"))


def _resume_grids(lines: Iterable[bytes], path: Path, remarks: Remarks) -> list[Grid]:
    unread: list[int] = []

    def numbered() -> Iterator[bytes]:
        for number, line in enumerate(lines, 1):
            if line.strip() and not is_resume_file(line):
                unread.append(number)
            yield line

    def sound() -> Iterator[Entry]:
        for entry in entries_in(numbered(), path):
            unread.pop()
            yield entry

    results = [list(simulation) for simulation in results_of(sound())]
    if not results:
        raise InputError("must hold a finished batch, and this resume file has none")
    for number in unread:
        remarks.pass_over(f"line {number}", "damaged")
    return [
        Grid(
            list(rows[0]),
            [Row(f"eps {r['eps']}", [*map(number_formats.full, r.values())]) for r in rows],
        )
        for rows in results
    ]


def _runs(
    grid: Grid,
    columns: str | None,
    asked: Asked,
    raw: bool,
    remarks: Remarks,
) -> _Runs:
    places = settle_n(grid, place_columns(grid, columns), asked.code, remarks)
    places = _settle_iterations(grid, places, "iterations" in (columns or ""), remarks)
    header = grid.header or []
    if columns is None and "floor_fer" in header and "simulated_fer" not in header:
        remarks.say("holds predictions; its fer is taken as simulated")
    has_raw = bool({"raw_fer", "raw_frame_errors"} & places.keys())
    if not raw and not {"fer", "frame_errors"} & places.keys():
        raise InputError("has raw rates only, which count size-2 stopping sets; add --raw")
    runs: _Runs = {}
    for row in (RowReader(grid, places, row) for row in grid.rows):
        setting, place = asked.setting(row), row.row.place
        subset = row.text("method") == "subset" or row.remark("counted") == "waterfall"
        # Subset simulation of a matrix counts every failure, so its rates are the raw ones too.
        large_only = subset and row.is_blank("matrix")
        subset |= row.text("method") in _RARE
        frames = None if row.is_blank("frames") else row.count("frames")
        if isinstance(setting, str):
            remarks.pass_over(place, setting)
        elif row.is_blank("fer") if subset else frames == 0:
            remarks.pass_over(place, "no frames")  # a run that was interrupted before this point
        elif raw and (
            large_only or (row.text("method") in ("monte-carlo", *_RARE) and not has_raw)
        ):
            raise InputError(f"{place}: --raw needs raw counts, and this row has none")
        else:
            counted = "waterfall" if large_only else "raw_total" if raw else "total"
            rates = measure(row, "raw_" if raw and has_raw else "", counted=not subset)
            poolable = bool(frames) and not subset
            run = RowRates(place, rates, frames, _identity(row, rates), poolable, row.flags())
            runs.setdefault((setting, counted, subset), []).append(run)
    return runs


def _identity(row: RowReader, rates: dict[str, float]) -> Hashable | None:
    """What shows two rows to be one run. Equal counts do not: independent runs have them too."""
    if "simulated_fer" in (row.grid.header or []):  # `compare` prints a point once for each model
        return repr(rates)
    if row.is_blank("seed"):
        return None
    if row.text("method") in ("monte-carlo", "subset", *_RARE):  # our own seed fixes every frame
        return row.text("seed"), rates["eps"]
    return tuple(row.row.cells)


def _arrays(
    points: list[tuple[dict[str, float], str]],
) -> tuple[dict[str, NDArray[np.float64]], tuple[str, ...]]:
    rates, flags = zip(*points, strict=True)
    return {name: np.array([point[name] for point in rates]) for name in rates[0]}, flags


def _settle_iterations(grid: Grid, places: Places, named: bool, remarks: Remarks) -> Places:
    """In others' files such a column is often the mean that was used. A limit serves several ε."""
    ours = {"first_iterations", "method"} & {*places, *grid.settings}
    if "iterations" not in places or named or ours:
        return places
    limits, eps = ([row.cells[places[name]] for row in grid.rows] for name in ("iterations", "eps"))
    whole = all(re.fullmatch(r"\d*(\.0)?|inf|nan|-", cell.lower()) for cell in limits)
    if whole and len(eps) > 1 and (len(set(eps)) == 1 or min(Counter(limits).values()) > 1):
        return places
    remarks.say("its iterations are not taken as a limit; give --iterations if there was one")
    return {quantity: k for quantity, k in places.items() if quantity != "iterations"}
