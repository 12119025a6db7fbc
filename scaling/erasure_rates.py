"""Reads the `eps` argument: numbers, arrays, comma lists and start:step:stop ranges."""

import math
from collections.abc import Iterator
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Rational, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from derivations.functions.formatting import Exact
from numeric.errors import InputError

MAX_POINTS = 10**7
MAX_RANGE_POINTS = 10**6
_MAX_EXPONENT = 5000


Number = float | str | Fraction | Decimal
"""A number, or its decimal text, which `digits` takes as exact."""

ErasureRates = Number | ArrayLike
"""One ε, an array of them, or text as on the command line: "0.45,0.47" or "0.45:0.005:0.48"."""


def exact_number(name: str, value: Any) -> Fraction:
    """Read one number exactly. A float stands for the decimal that prints it: 0.46 is 46/100."""
    if isinstance(value, Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if hasattr(value, "man_exp") and math.isfinite(value):
        mantissa, exponent = value.man_exp  # an mpmath number, whose text would drop digits
        if abs(exponent) <= 4 * _MAX_EXPONENT:
            return Fraction(int(mantissa)) * Fraction(2) ** int(exponent) * (-1 if value < 0 else 1)
    try:
        number = Decimal(str(value).strip())
    except InvalidOperation:
        raise InputError(f"{name} must be a number, got {value!r}") from None
    if not number.is_finite():
        raise InputError(f"{name} must be a finite number, got {value}")
    if abs(number.adjusted()) > _MAX_EXPONENT:
        raise InputError(f"{name} must have an exponent within ±{_MAX_EXPONENT}, got {value}")
    return Fraction(number)


def count_eps(text: str) -> int:
    """How many values a text holds, without making them."""
    return sum(run.points for run in _runs(text))


def exact_eps(eps: Any, most: int = MAX_POINTS) -> NDArray[np.object_]:
    """Return ε as an array of at most `most` fractions, with no dimensions for a single number.

    >>> [str(e) for e in exact_eps("0.45:0.01:0.47")]
    ['9/20', '23/50', '47/100']
    """
    if isinstance(eps, str):
        _check_size(count_eps(eps), most)
        points = [Exact(*ratio) for run in _runs(eps) for ratio in run.ratios()]
        return np.array(points, dtype=object).reshape(_shape(eps))
    _check_size(np.size(eps) if hasattr(eps, "__array__") else 1, most)
    given = np.asarray(eps, dtype=object)
    _check_size(given.size, most)
    points = [Exact(_probability(e)) for e in given.flat]
    return np.array(points, dtype=object).reshape(given.shape)


def float_eps(eps: Any) -> NDArray[np.float64]:
    """Return ε as a new float array, with no dimensions for a single number."""
    if isinstance(eps, str):
        values = (top / bottom for run in _runs(eps) for top, bottom in run.ratios())
        return np.fromiter(values, float).reshape(_shape(eps))
    numeric = isinstance(eps, Real | np.ndarray | list | tuple) or hasattr(eps, "__array__")
    given = np.asarray(eps) if numeric else None
    if given is None or given.dtype.kind not in "fiu":
        return exact_eps(eps).astype(float)
    _check_size(given.size)
    outside = ~((given >= 0) & (given <= 1))
    if outside.any():
        raise _out_of_range(given[outside].flat[0])
    return given.astype(float)


class _Run(NamedTuple):
    start: Fraction
    step: Fraction
    points: int

    def ratios(self) -> Iterator[tuple[int, int]]:
        """The numerator and denominator of each value."""
        bottom = math.lcm(self.start.denominator, self.step.denominator)
        top, step = int(self.start * bottom), int(self.step * bottom)
        return ((top + k * step, bottom) for k in range(self.points))


def _shape(text: str) -> tuple[int, ...]:
    return (-1,) if "," in text or ":" in text else ()


def _runs(text: str) -> list[_Run]:
    runs = [_run(part) for part in text.split(",")]
    if (total := sum(run.points for run in runs)) > MAX_RANGE_POINTS:
        raise InputError(f"eps must list at most {MAX_RANGE_POINTS} points in all, got {total}")
    return runs


def _run(text: str) -> _Run:
    parts = text.split(":")
    if len(parts) == 1:
        return _Run(_probability(text), Fraction(0), 1)
    if len(parts) != 3:
        raise InputError(f"eps must be a number, a comma list or start:step:stop, got {text!r}")
    start, stop = _probability(parts[0]), _probability(parts[2])
    step = exact_number("eps", parts[1])
    if step == 0 or (stop - start) / step < 0:
        raise InputError(f"eps must not be an empty range (start:step:stop), got {text!r}")
    count = (stop - start) // step + 1
    if count > MAX_RANGE_POINTS:
        raise InputError(f"eps must be a range of at most {MAX_RANGE_POINTS} points, got {text!r}")
    return _Run(start, step, count)


def _probability(value: Any) -> Fraction:
    # A float32 counts as the float that it widens to, alone or in an array, with digits or not.
    narrow = isinstance(value, np.generic | np.ndarray) and value.shape == ()
    number = exact_number("eps", value.item() if narrow else value)
    if not 0 <= number <= 1:
        raise _out_of_range(value)
    return number


def _out_of_range(value: Any) -> InputError:
    return InputError(f"eps must be between 0 and 1, got {value}")


def _check_size(size: int, most: int = MAX_POINTS) -> None:
    if not 1 <= size <= most:
        when = "" if most == MAX_POINTS else " with digits"
        raise InputError(f"eps must hold between 1 and {most} values{when}, got {size}")
