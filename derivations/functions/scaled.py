"""Arrays of floats with a separate exponent, for rates far below the smallest float."""

import math
from typing import Any

import numpy as np

_PLAIN_BELOW = 100.0
_EXPONENT_OF_ZERO = -1e300


class Scaled:
    """The numbers mantissa·e^exponent.

    Nothing is renormalised: the laws are short, so a mantissa within e^±100 stays in range.
    """

    __slots__ = ("exponent", "mantissa")
    __array_ufunc__ = None  # makes `array * scaled` come here

    def __init__(self, mantissa: Any, exponent: Any) -> None:
        self.mantissa = mantissa
        self.exponent = exponent

    def __neg__(self) -> "Scaled":
        return Scaled(-self.mantissa, self.exponent)

    def __pow__(self, power: float) -> "Scaled":
        return Scaled(self.mantissa**power, self.exponent * power)

    def __mul__(self, other: Any) -> "Scaled":
        if isinstance(other, Scaled):
            return Scaled(self.mantissa * other.mantissa, self.exponent + other.exponent)
        return Scaled(self.mantissa * other, self.exponent)

    def __truediv__(self, other: Any) -> "Scaled":
        if isinstance(other, Scaled):
            return Scaled(self.mantissa / other.mantissa, self.exponent - other.exponent)
        return Scaled(self.mantissa / other, self.exponent)

    def __rtruediv__(self, other: Any) -> "Scaled":
        return Scaled(other / self.mantissa, -self.exponent)

    def __add__(self, other: Any) -> "Scaled":
        a, j = self.mantissa, self.exponent
        b, k = parts(other)
        if np.all(j == k):
            return Scaled(a + b, j)
        # A zero must not impose its exponent on the other term.
        j, k = np.where(a == 0, _EXPONENT_OF_ZERO, j), np.where(b == 0, _EXPONENT_OF_ZERO, k)
        top = np.maximum(j, k)
        return Scaled(a * _exp_or_zero(j - top) + b * _exp_or_zero(k - top), top)

    def __sub__(self, other: Any) -> "Scaled":
        return self + -other

    def __rsub__(self, other: Any) -> "Scaled":
        return -self + other

    __radd__ = __add__
    __rmul__ = __mul__


def parts(x: Any) -> tuple[Any, Any]:
    """The mantissa and exponent of scaled or plain numbers."""
    return (x.mantissa, x.exponent) if isinstance(x, Scaled) else (x, 0.0)


def plain(x: Any) -> Any:
    """Ordinary floats, with 0 for what is too small to be one."""
    if not isinstance(x, Scaled):
        return x
    # In two halves, since a large mantissa can bring an underflowing factor back into range.
    half = _exp_or_zero(x.exponent / 2)
    return x.mantissa * half * half


def log10(x: Any) -> Any:
    mantissa, exponent = parts(x)
    return np.log10(mantissa) + exponent / math.log(10)


def exp(x: Any) -> Any:
    """e^x, scaled if it is large. Small values underflow: the laws only add those to 1."""
    x = plain(x)
    large = x > _PLAIN_BELOW
    if not np.any(large):
        return np.exp(x)
    # Dropping the last 8 bits keeps small multiples exact, so like terms keep equal exponents.
    spread = x * 257
    exponent = np.where(large, spread - (spread - x), 0.0)
    # From 1e15 on, those bits alone could take a mantissa out of range, either way.
    rest = np.clip(x - exponent, np.where(large, -_PLAIN_BELOW, -np.inf), _PLAIN_BELOW)
    return Scaled(np.exp(rest), exponent)


def where(condition: Any, x: Any, y: Any) -> Any:
    if not isinstance(x, Scaled) and not isinstance(y, Scaled):
        return np.where(condition, x, y)
    return Scaled(*(np.where(condition, a, b) for a, b in zip(parts(x), parts(y), strict=True)))


def _exp_or_zero(x: Any) -> Any:
    # NumPy's exp is many times slower where it underflows.
    return np.exp(np.maximum(x, -700.0)) * (x > -700.0)
