"""Format specs, as in f"{x:.3e}", for numbers with more digits or range than a float has."""

import re
import sys
from decimal import Decimal, localcontext
from fractions import Fraction

_SPEC = re.compile(
    r"(?P<align>.?[<>^])?(?P<sign>[-+ ]?)(?P<width>[1-9]\d*)?"
    r"(?P<grouping>,?)(?:\.(?P<precision>\d+))?(?P<kind>[eEfFgG%]?)"
)


def formatted(number: Decimal, spec: str, plain: str) -> str:
    """Write `number` as a float would be written. A spec that only pads writes `plain`.

    >>> formatted(Decimal("1.23456e-400"), ">12.2e", "")
    '   1.23e-400'
    """
    parts = _SPEC.fullmatch(spec)
    if parts is None:
        return format(float(number) if _fits_a_float(number) else number, spec)
    text = plain
    if parts["kind"] or parts["precision"] or parts["sign"]:
        precision = parts["precision"] or ("6" if parts["kind"] else None)
        form = parts["sign"] + parts["grouping"] + (f".{precision}" if precision else "")
        form += parts["kind"]
        short = precision and int(precision) < 10 and number.adjusted() < 3
        if (short and _fits_a_float(number)) or not number or not number.is_finite():
            text = format(float(number), form)
        else:
            text = re.sub(r"(?<=[eE][-+])(?=\d$)", "0", format(number, form))
    return format(text, (parts["align"] or ">") + (parts["width"] or ""))


def _fits_a_float(number: Decimal) -> bool:
    return (
        not number or not number.is_finite() or abs(number.adjusted()) < -sys.float_info.min_10_exp
    )


class Exact(Fraction):
    """A `Fraction` that takes a float's format specs, which its base does only from Python 3.12."""

    __slots__ = ()

    def __format__(self, spec: str) -> str:
        with localcontext() as context:
            context.prec = 2000 + self.denominator.bit_length()
            return formatted(Decimal(self.numerator) / self.denominator, spec, str(self))

    def __repr__(self) -> str:
        return repr(Fraction(self))
