"""Argument checks whose errors name the argument, the rule and the value."""

import math
import secrets
import sys
from collections.abc import Collection
from decimal import Decimal
from numbers import Rational, Real
from typing import Any

from numeric.errors import InputError


def integer(name: str, value: object, least: int, most: int | None = None) -> int:
    """Return `value` as an int if it is a whole number in the range, such as 1000 or 1e3."""
    real = _real(value)
    if real is None or real != int(real):
        raise InputError(f"{name} must be an integer, got {value!r}")
    number = int(real)
    if number < least:
        raise InputError(f"{name} must be at least {least}, got {number}")
    if most is not None and number > most:
        raise InputError(f"{name} must be at most {most}, got {number}")
    return number


def positive(name: str, value: object) -> float:
    """Return `value` as a float if it is a finite number above zero."""
    real = _real(value)
    if real is None or not 0 < real <= sys.float_info.max:
        raise InputError(f"{name} must be a finite number above 0, got {value!r}")
    return float(real)


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    """Return `value` if it is one of the allowed words."""
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}, got {value!r}")
    return value


def seed(value: object) -> int:
    """Check a seed, or for None draw one that is short enough to type and exact in any table."""
    return secrets.randbelow(10**12) if value is None else integer("seed", value, 0, 2**64 - 1)


def _real(value: Any) -> Any:
    """The finite number that `value` is, or holds as an array of no dimensions; else None."""
    if getattr(value, "shape", None) == () and hasattr(value, "item"):
        value = None if getattr(value, "mask", False) else value.item()
    if isinstance(value, Decimal):
        return value if value.is_finite() and math.isfinite(value) else None
    if isinstance(value, bool) or not isinstance(value, Real):
        return None
    return value if isinstance(value, Rational) or math.isfinite(value) else None
