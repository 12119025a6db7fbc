"""Evaluates formulas on NumPy arrays, keeping an exponent apart where floats would underflow.

It sums its own series because importing scipy.special costs more than a whole prediction.
"""

import math
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np

from derivations.functions import forms, scaled
from derivations.functions.formula import Arithmetic

HIT_TIME_SWITCH = 8.0
# Rates beyond the first, and relative gaps below 1 over the second, change no digit.
_SURE, _BEYOND_A_FLOAT = 1e30, 1e17


class Floats(Arithmetic):
    """Float arithmetic whose series have a fixed length, so no point depends on another."""

    def __init__(self, terms: int = 0) -> None:
        super().__init__(
            {
                "mpf": float,
                "pi": math.pi,
                "sqrt": np.sqrt,
                "floor": np.floor,
                "exp": scaled.exp,
                "hyper": partial(_series, terms),
                "P": _erlang,
                "T": hit_time,
                "H": two_stalls,
            }
        )

    def number(self, value: Any) -> Any:
        return value if isinstance(value, scaled.Scaled) else np.asarray(value, dtype=float)


@cache
def _coefficients(terms: int, upper: tuple[float, ...], lower: tuple[float, ...]) -> list[float]:
    coefficients = [Fraction(1)]
    for k in range(terms - 1):
        ratio = Fraction(math.prod(a + k for a in upper))
        coefficients.append(coefficients[-1] * ratio / Fraction(math.prod(b + k for b in lower)))
        coefficients[-1] /= k + 1
    return [float(c) for c in reversed(coefficients)]


def _series(terms: int, upper: tuple[float, ...], lower: tuple[float, ...], z: Any) -> Any:
    z = scaled.plain(z)
    # Python's own floats round alike, and are much quicker than arrays of one number.
    x, total = (z.item(), 0.0) if z.size == 1 else (z, np.zeros(z.shape))
    for coefficient in _coefficients(terms, upper, lower):
        total *= x
        total += coefficient
    return np.reshape(total, z.shape)


def _erlang(k: int, x: Any) -> Any:
    near, far = forms.ERLANG_FORMS[k]
    value = scaled.plain(x)
    is_far = value >= forms.ERLANG_SWITCH
    if is_far.all():
        return FLOATS.evaluate(far, value)
    series = _ERLANG_NEAR.evaluate(near, x)
    return scaled.where(is_far, FLOATS.evaluate(far, value), series) if is_far.any() else series


def hit_time(u: Any) -> Any:
    """T(u), for u ≥ 0."""
    is_far = u >= HIT_TIME_SWITCH
    if not is_far.any():
        return _HIT_TIME_NEAR.evaluate(forms.hit_time_near, u)
    far = _HIT_TIME_FAR.evaluate(forms.hit_time_far, u)
    if is_far.all():
        return far
    return scaled.where(is_far, far, _HIT_TIME_NEAR.evaluate(forms.hit_time_near, u))


def two_stalls(m: int, t: Any, mu_1: Any, mu_2: Any) -> Any:
    """H(m, t, μ1, μ2), for m = 1 or 2. A mean may be 0 or infinite."""
    with np.errstate(all="ignore"):
        one, other = (_stalls_expected(t, mu) for mu in (mu_1, mu_2))
        never = (scaled.parts(t)[0] == 0) | (one.mantissa == 0) | (other.mantissa == 0)
        ordered = scaled.plain(one / other) <= 1
        slow, fast = scaled.where(ordered, one, other), scaled.where(ordered, other, one)
        gap = fast * np.maximum(1 - scaled.plain(slow / fast), 1 / _BEYOND_A_FLOAT)
        value = FLOATS.evaluate(forms.two_stalls, slow, gap)[m - 1] * t ** (m - 1)
        value = scaled.where(never, 0.0, value)
    mantissa, exponent = scaled.parts(value)
    return value if np.any(exponent) else mantissa


def _stalls_expected(t: Any, mu: Any) -> scaled.Scaled:
    """t/μ, no larger than matters, with a mantissa whose sixth power is still a float."""
    x = t / mu
    mantissa, exponent = scaled.parts(scaled.where(scaled.plain(x) > _SURE, _SURE, x))
    shift = np.where((mantissa > 0) & (mantissa < 1e-20), np.ceil(np.log(mantissa)), 0.0)
    return scaled.Scaled(mantissa / np.exp(shift), exponent + shift)


FLOATS = Floats()
# Enough terms for a relative error below 1e-13 at each switch.
_ERLANG_NEAR = Floats(terms=14)
_HIT_TIME_NEAR = Floats(terms=90)
_HIT_TIME_FAR = Floats(terms=30)
