"""Reads the numbers of one row, and reports a bad cell with its place."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from numeric.errors import InputError
from scaling.comparison.readers import numerals
from scaling.comparison.readers.columns import Places
from scaling.comparison.readers.grid import Grid, Row
from scaling.simulation.intervals import interval

RATES = ("fer", "ber", "bler")
ENDS = ("", "_low", "_high")

_FLAG = re.compile(r"[a-z][a-z0-9-]{0,39}")
_ROUNDING_OF_COUNTS = 0.01  # AFF3CT prints large counts to three digits


@dataclass(frozen=True)
class RowReader:
    """One row of a grid, by quantity."""

    grid: Grid
    places: Places
    row: Row

    def text(self, quantity: str) -> str | None:
        """The cell as it stands, or None where the file has no such quantity."""
        if quantity in self.places:
            return self.row.cells[self.places[quantity]]
        return self.grid.settings.get(quantity)

    def remark(self, name: str) -> str:
        """The cell under exactly this name, which is no quantity that `--columns` could give."""
        header = self.grid.header or []
        if name in header:
            return self.row.cells[header.index(name)]
        return self.grid.settings.get(name, "")

    def flags(self) -> tuple[str, ...]:
        """The row's own flags. In the output of `compare`, `flags` has the law's too."""
        compared = "simulated_fer" in (self.grid.header or [])
        words = self.remark("simulated_flags" if compared else "flags").split(";")
        return tuple(w for w in words if _FLAG.fullmatch(w) and not numerals.is_missing(w))

    def refusal(self, quantity: str, rule: str) -> InputError:
        """An error that names the line, the quantity, the rule and the cell."""
        cell = (self.text(quantity) or "")[:40]
        return InputError(f"{self.row.place}: {quantity} must be {rule}, got {cell!r}")

    def is_blank(self, quantity: str) -> bool:
        """Whether the quantity is absent from this row."""
        return numerals.is_missing(self.text(quantity) or "")

    def probability(self, quantity: str) -> Decimal:
        """A number from 0 to 1. A percent sign counts in the cell or in the header."""
        cell = self.text(quantity) or ""
        if self.grid.header and quantity in self.places:
            percent = "%" in self.grid.header[self.places[quantity]]
            cell += "%" * (percent and not cell.endswith("%"))
        number = numerals.decimal(cell)
        if number is None or not 0 <= number <= 1:
            raise self.refusal(quantity, "a number between 0 and 1")
        return number

    def count(self, quantity: str) -> int:
        """A whole number. ε, which has decimals, shows which mark they take."""
        mark = "," if "," in (self.text("eps") or "") else "."
        number = numerals.count(self.text(quantity) or "", mark)
        if number is None:
            raise self.refusal(quantity, "a whole number, 0 or more")
        return number


def measure(row: RowReader, prefix: str, counted: bool) -> dict[str, float]:
    """Read ε and the rates whose columns start with `prefix`. What the row lacks is NaN.

    Where the row is `counted` frame by frame, its counts give the FER, and an interval if it has
    none of its own.
    """
    point = _rates(row, prefix, counted)
    if point["eps"] == 0 and any(point[rate] > 0 for rate in RATES):
        raise row.refusal("eps", "above 0 where there are errors (is this the right column?)")
    return point


def _rates(row: RowReader, prefix: str, counted: bool) -> dict[str, float]:
    point = {"eps": float(row.probability("eps"))}
    for name in (rate + end for rate in RATES for end in ENDS):
        blank = row.is_blank(prefix + name)
        point[name] = math.nan if blank else float(row.probability(prefix + name))
    errors_name = prefix + "frame_errors"
    if not (counted and "frames" in row.places and errors_name in row.places):
        return point | {"fer": float(row.probability(prefix + "fer"))}

    frames, errors = row.count("frames"), row.count(errors_name)
    if errors > frames:
        raise row.refusal(errors_name, f"at most the {frames} frames")
    point["fer"] = errors / frames
    if not row.is_blank(prefix + "fer"):
        printed = row.probability(prefix + "fer")
        last_digit = 10.0 ** min(0, int(printed.as_tuple().exponent))
        if abs(float(printed) - point["fer"]) > last_digit + _ROUNDING_OF_COUNTS * point["fer"]:
            rule = f"{errors}/{frames} as its counts say (or choose one with --columns)"
            raise row.refusal(prefix + "fer", rule)
    if math.isnan(point["fer_high"]):
        # With no spread between graphs to go by, the frames are taken as independent.
        point["fer_low"], point["fer_high"] = interval(point["fer"], float(frames), graphs=1)
    return point
