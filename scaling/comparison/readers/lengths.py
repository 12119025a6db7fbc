"""Decides what a column called `n` holds: bits per position, bits per frame, or frames."""

from numeric.codes.code import Code
from numeric.errors import InputError
from scaling.comparison.readers.columns import Places, option_for
from scaling.comparison.readers.grid import Grid
from scaling.comparison.readers.measurements import RowReader
from scaling.comparison.readers.names import EXPURGATED, folded
from scaling.comparison.readers.remarks import Remarks


def settle_n(grid: Grid, places: Places, code: Code | None, remarks: Remarks) -> Places:
    """Move the column `n` to `N` or `length`, or say which `--columns` would settle it."""
    if "n" not in places:
        return places
    header, index = grid.header or [], places["n"]
    others = {quantity: k for quantity, k in places.items() if quantity != "n"}
    if {"N", "length"} & others.keys():
        return others
    if any(folded(name) in EXPURGATED for name in header):  # Sokolovskii's simulator
        return others | {"length": index}
    lower_case = "L" in others and header[others["L"]] == "l"
    named = others.keys() | grid.settings.keys()
    says_code = {"dv", "dc", "L"} <= named or bool({"protograph", "matrix"} & named)
    if says_code and (header[index] != "n" or lower_case):
        return others | {"N": index}

    meanings = {"N": "the bits of one position", "length": "the bits of a frame"}
    if "frames" not in others:
        meanings["frames"] = "the number of frames"
    if code is not None:
        values = {RowReader(grid, places, row).count("n") for row in grid.rows}
        wanted = {"N": code.N, "length": code.L * code.N} if code.N else {"length": code.sent_bits}
        fits = [quantity for quantity, value in wanted.items() if value in values]
        if header[index] != "n" and (len(fits) != 1 or fits == ["N"]):
            return others | {"N": index}
        if len(fits) == 1 and (len(values) == 1 or "frames" in others or header[index] != "n"):
            if fits == ["N"] and "L" in others:
                remarks.say("its column 'n' is taken as N, the bits of one position, not as N·L")
            return others | {fits[0]: index}
    elif not says_code:
        return others  # it lacks a code whatever this column is
    choices = (f"{what} ({option_for(grid, {q: index})})" for q, what in meanings.items())
    raise InputError(f"the column {header[index]!r} could be {' or '.join(choices)}; say which")
