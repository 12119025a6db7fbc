"""Writes one value as text: in full for files, or briefly for people."""

import math
import re
import sys
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

_RATE = re.compile(r"(?!log10_)(\w+_)?(fer|ber|bler)(_low|_high)?")
_BRIEF_FORMATS = {"eps": ".10g", "seconds": ".2f", "ratio": ".3g", "uncoupled_threshold": ".6f"}


def full(value: Any, log10: Any = None, digits: int | None = None) -> str:
    """Write every digit of a value. A float that underflowed is rebuilt from its logarithm.

    >>> full(0.1), full(0.0, log10=-400.5), full(Fraction(23, 50))
    ('0.1', '3.16227766017e-401', '0.46')
    """
    if isinstance(value, float):
        if _underflowed(value, log10):
            # The exponent uses up some of the logarithm's 16 digits.
            return _from_log10(log10, max(1, 15 - len(str(int(-log10)))))
        return repr(float(value))
    if isinstance(value, Fraction):
        return _decimal(value, digits)
    if hasattr(value, "_mpf_"):
        return _multiprecision(value, digits)
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def brief(column: str, value: Any, log10: Any = None, digits: int | None = None) -> str:
    """Write a float to the few digits that a person reads, and anything else in full.

    >>> brief("fer", 0.0123456), brief("fer", 0.0, log10=-400.5), brief("gamma", 2.1077123)
    ('1.235e-02', '3.162e-401', '2.10771')
    """
    if not isinstance(value, float):
        return full(value, log10, digits)
    if _underflowed(value, log10):
        return _from_log10(log10, 4)
    if _RATE.fullmatch(column):
        return "0" if value == 0 else f"{value:.3e}"
    return format(value, _BRIEF_FORMATS.get(column, ".6g"))


def _underflowed(value: float, log10: Any) -> bool:
    return 0 <= value < sys.float_info.min and log10 is not None and -math.inf < log10 < -300


def _from_log10(log10: float, digits: int) -> str:
    exponent = math.floor(log10)
    mantissa, carry = f"{10 ** (float(log10) - exponent):.{digits - 1}e}".split("e")
    return f"{mantissa}e{exponent + int(carry)}"


def _decimal(value: Fraction, digits: int | None) -> str:
    with localcontext() as context:
        # Enough for any fraction that is a finite decimal; others are cut at `digits`.
        context.prec = value.numerator.bit_length() + value.denominator.bit_length()
        quotient = Decimal(value.numerator) / Decimal(value.denominator)
        if Fraction(quotient) != value:
            context.prec = max(digits or 0, 17)
            quotient = Decimal(value.numerator) / Decimal(value.denominator)
    return str(quotient).lower()


def _multiprecision(value: Any, digits: int | None) -> str:
    from mpmath import libmp

    _, mantissa, _, bits = value._mpf_
    if not mantissa:
        return repr(float(value))
    shown = digits or libmp.repr_dps(max(bits, 53))
    return str(libmp.to_str(value._mpf_, shown, strip_zeros=digits is None, min_fixed=-2))


def listed(items: list[str], most: int = 5) -> str:
    """The first few of the items, and how many more there are.

    >>> listed(list("abcdefg"))
    'a, b, c, d, e and 2 more'
    """
    more = len(items) - most
    return ", ".join(items[:most]) + f" and {more} more" * (more > 0)
