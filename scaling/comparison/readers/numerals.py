"""Reads numbers as people and spreadsheets spell them."""

import re
from decimal import Decimal

_PLAIN = re.compile(r"[+-]?([0-9]{1,1100}([.,][0-9]*)?|[.,][0-9]+)([eEdD][+-]?[0-9]{1,15})?")
_GROUPED = re.compile(r"\+?[1-9][0-9]{0,2}([.,'’_ \xa0\u202f])[0-9]{3}(\1[0-9]{3})*([.,]0+)?")
_MISSING = {"", "-", "nan", "na", "n/a", "#n/a", "null", "none"}


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds one of the usual words for that."""
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    """Whether a cell could be a number, with either decimal mark."""
    return bool(_PLAIN.fullmatch(_bare(cell)) or _GROUPED.fullmatch(cell))


def decimal(cell: str) -> Decimal | None:
    """Read a probability. It has no thousands, so a comma can only be its decimal mark.

    >>> decimal("4,5E-02"), decimal("4.5 %"), decimal("4.5.1")
    (Decimal('0.045'), Decimal('0.045'), None)
    """
    text = _bare(cell)
    if not _PLAIN.fullmatch(text):
        return None
    text = text.lower().replace(",", ".").replace("d", "e")
    sign, digits, exponent = Decimal(text).as_tuple()
    return Decimal((sign, digits, int(exponent) - 2 * cell.endswith("%")))


def count(cell: str, decimal_mark: str) -> int | None:
    """Read a whole number. The file's decimal mark tells a thousand from one with three zeros.

    >>> count("1.000", ","), count("1.000", "."), count("2.44e+08", "."), count("1.5", ".")
    (1000, 1, 244000000, None)
    """
    grouped = _GROUPED.fullmatch(cell)
    if grouped and (grouped[1] != decimal_mark or grouped[2]):
        cell = cell.replace(grouped[1], "")
    number = None if cell.endswith("%") else decimal(cell)
    if number is None or not 0 <= number < 10**30 or number != number.to_integral_value():
        return None
    return int(number)


def _bare(cell: str) -> str:
    return cell.removesuffix("%").strip().replace("−", "-")
