"""The functions that the code of `sympy.lambdify` calls. It imports them by itself."""

import pickle
from fractions import Fraction
from typing import Any
from uuid import uuid4

import mpmath
import numpy as np
import sympy as sp

from derivations.functions import scaled
from derivations.functions.enclosures import value
from derivations.functions.floats import FLOATS, hit_time, two_stalls

_FLOAT_DIGITS = 17
_EXPRESSIONS: dict[bytes, tuple[Any, tuple[Any, ...]]] = {}


def packed(expression: Any, symbols: tuple[Any, ...]) -> bytes:
    """An expression that only mpmath evaluates, as a literal for generated code.

    The code then holds all that it needs, and means the same in another process.
    """
    try:
        literal = pickle.dumps((expression, symbols))
    except (pickle.PicklingError, AttributeError):
        literal = b"\0" + uuid4().bytes  # a user's local class: no pickle, and refused elsewhere
    _EXPRESSIONS[literal] = expression, symbols
    return literal


def in_mpmath(literal: bytes, *arguments: Any) -> Any:
    """The value of that expression, at mpmath's global precision."""
    return +mpmath.mpmathify(_value(literal, arguments, mpmath.mp.dps + 2))


def in_floats(literal: bytes, *arrays: Any) -> Any:
    """The values of that expression on arrays, one point at a time."""

    def one(*arguments: Any) -> float:
        try:
            return float(_value(literal, arguments, _FLOAT_DIGITS))
        except (ArithmeticError, TypeError):
            return np.nan

    with np.errstate(all="ignore"):
        return np.vectorize(one, otypes=[float])(*arrays)[()] if arrays else one()


def erlang_in_floats(k: Any, x: Any) -> Any:
    """P(k, x) on arrays."""
    from scipy.special import gammainc, hyp1f1, rgamma

    k, x = FLOATS.number(k), FLOATS.number(x)
    if not (x < 0).any():
        return gammainc(k, x)
    with np.errstate(all="ignore"):
        return np.where(x < 0, x**k * hyp1f1(k, k + 1, -x) * rgamma(k + 1), gammainc(k, x))[()]


def hit_time_in_floats(literal: bytes, u: Any) -> Any:
    """T(u) on arrays; infinite where it is too large for a float. Below 0, that expression."""
    u = FLOATS.number(u)
    with np.errstate(all="ignore"):
        values = np.array(scaled.plain(hit_time(np.clip(u, 0, 1e3))))
    values[u < 0] = in_floats(literal, u[u < 0])
    return values[()]


def two_stalls_in_floats(m: int, *arguments: Any) -> Any:
    """H(m, t, μ1, μ2) on arrays, for m = 1 or 2."""
    with np.errstate(all="ignore"):
        return np.asarray(scaled.plain(two_stalls(m, *map(FLOATS.number, arguments))))[()]


def _value(literal: bytes, arguments: Any, digits: int) -> Any:
    def exact(x: Any) -> Any:
        if hasattr(x, "_mpf_") and mpmath.isfinite(x):
            return sp.Float(x, precision=max(x._mpf_[3], 53))
        return sp.sympify(x if isinstance(x, int | Fraction) else float(x), strict=True)

    if literal not in _EXPRESSIONS:
        _EXPRESSIONS[literal] = pickle.loads(literal)
    expression, symbols = _EXPRESSIONS[literal]
    return value(expression, dict(zip(symbols, map(exact, arguments), strict=True)), digits)
