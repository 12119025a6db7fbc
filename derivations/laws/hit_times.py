"""`mu0`: the mean time to a stall, on which every law rests."""

import math
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, TypeAlias

import mpmath
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from derivations.functions import scaled
from derivations.functions.digits import Digits, Rounded, working_digits
from derivations.functions.floats import FLOATS
from derivations.laws import paper

MOST_DIGITS = 100_000
_SPARE_DIGITS = 12
# Past this, u² is no float.
_LARGEST_FLOAT_BARRIER = 1e152
_LARGEST_BARRIER = "1e1000"

Numbers: TypeAlias = ArrayLike | Fraction | Decimal | mpmath.mpf
Values: TypeAlias = float | mpmath.mpf | NDArray[np.float64] | NDArray[np.object_]


def mu0(u: Numbers, theta: Numbers, digits: int | None = None) -> Values:
    """The mean hit time μ0 = (√(2π)/θ) ∫₀ᵘ Φ(z) e^(z²/2) dz, the paper's equation (4).

    For an expression in symbols, write `T(u) / theta`.

    Args:
        u: The barrier γ(ε* − ε)√(N/ν), at least 0. A number or an array.
        theta: The decay constant θ, above 0. It broadcasts against `u`.
        digits: Significant digits, if floats are not enough. A float then stands for the decimal
            that prints it; give longer decimals as text, `Fraction` or `Decimal`.

    Returns:
        Floats, which are infinite from about u = 37.7 on; or mpmath numbers, with `digits`.

    Examples:
        >>> round(mu0(2, 0.5), 10)
        20.856818796
        >>> print(mu0(100, 1.64, digits=20))
        4.5362715325528802802e+2169
    """
    return _evaluate(u, theta, digits, logarithm=False)


def log10_mu0(u: Numbers, theta: Numbers, digits: int | None = None) -> Values:
    """log10 of `mu0`, which stays a float far beyond where μ0 overflows.

    Args:
        u: The barrier γ(ε* − ε)√(N/ν), at least 0. A number or an array.
        theta: The decay constant θ, above 0. It broadcasts against `u`.
        digits: Significant digits, if floats are not enough.

    Returns:
        Floats; or mpmath numbers, with `digits`.

    Examples:
        >>> log10_mu0([2, 1000], 1).round(6).tolist()
        [1.018218, 217144.640042]
    """
    return _evaluate(u, theta, digits, logarithm=True)


def _evaluate(u: Any, theta: Any, digits: Any, logarithm: bool) -> Any:
    u, theta = _numbers("u", u), _numbers("theta", theta)
    try:
        u, theta = np.broadcast_arrays(u, theta)
    except ValueError:
        raise ValueError(f"u and theta must broadcast, got {u.shape} and {theta.shape}") from None
    if digits is None:
        values = _in_floats(u.astype(float), theta.astype(float), logarithm)
        return values if values.ndim else float(values)
    if (
        isinstance(digits, bool)
        or not isinstance(digits, Real)
        or not (1 <= float(digits) <= MOST_DIGITS)
        or digits % 1
    ):
        raise ValueError(f"digits must be a whole number from 1 to {MOST_DIGITS}, got {digits!r}")
    values = np.empty(u.shape, object)
    for at in np.ndindex(u.shape):
        values[at] = _in_digits(u[at], theta[at], int(float(digits)), logarithm)
    return values[()]


def _numbers(name: str, given: Any) -> NDArray[Any]:
    array = np.asarray(given)
    if array.dtype.kind in "iuf":
        return array
    exact = np.empty(array.shape, object)
    for at, x in np.ndenumerate(np.asarray(given, dtype=object)):
        if isinstance(x, str):
            try:
                x = Decimal(x)
            except InvalidOperation:
                raise ValueError(f"{name} must be a number, got {x!r}") from None
        is_symbolic = isinstance(x, sp.Expr) and x.is_number and x.is_extended_real
        if isinstance(x, bool) or not (
            is_symbolic or isinstance(x, Real | Decimal) or hasattr(x, "_mpf_")
        ):
            hint = ": for symbols, write T(u) / theta" if isinstance(x, sp.Expr) else ""
            raise ValueError(f"{name} must be a real number, got {x!r}{hint}")
        exact[at] = x
    return exact


def _refuse_out_of_range(u: Any, theta: Any) -> None:
    if np.any(u < 0):
        raise ValueError(f"u must be at least 0, as it is up to the threshold, got {np.nanmin(u)}")
    if np.any(theta <= 0):
        raise ValueError(f"theta must be above 0, got {np.nanmin(theta)}")


def _in_floats(u: Any, theta: Any, logarithm: bool) -> Any:
    _refuse_out_of_range(u, theta)
    with np.errstate(all="ignore"):
        # θ goes in afterwards, so that an extreme one cannot overflow a mantissa.
        hit_time = FLOATS.evaluate(paper.mean_hit_time, np.minimum(u, _LARGEST_FLOAT_BARRIER), 1)
        if not logarithm:
            values = scaled.plain(hit_time / theta)
            return np.where(u > 100, math.inf / theta, values)
        values = scaled.log10(hit_time) - np.log10(theta)
        return np.where(u > _LARGEST_FLOAT_BARRIER, u * (u / math.log(100)), values)


def _in_digits(u: Any, theta: Any, digits: int, logarithm: bool) -> Rounded:
    with working_digits(15) as arithmetic:
        rough, mp = _exact(arithmetic, u), arithmetic.context
        _refuse_out_of_range(rough, _exact(arithmetic, theta))
        if mp.isfinite(rough) and rough > mp.mpf(_LARGEST_BARRIER):
            raise ValueError(f"u must be at most {_LARGEST_BARRIER}, got {rough}")
        # μ0 goes as e^(u²/2), so it needs that many more digits of u.
        spare = _SPARE_DIGITS + (2 * int(mp.log10(rough + 1)) if mp.isfinite(rough) else 0)
    lost = 0
    while True:
        with working_digits(digits + spare + lost) as arithmetic:
            barrier, decay = _exact(arithmetic, u), _exact(arithmetic, theta)
            value = (arithmetic.hit_time(barrier) if mp.isfinite(barrier) else barrier) / decay
            if not logarithm:
                return Rounded(value, digits)
            # Near μ0 = 1 the logarithm loses as many digits as it has leading zeros.
            value = mp.log10(value)
            if not abs(value) * 10 ** (lost + 3) < 1:
                return Rounded(value, digits)
        lost = 2 * lost + 20


def _exact(arithmetic: Digits, x: Any) -> Any:
    mp = arithmetic.context
    if isinstance(x, Decimal | np.floating):
        return mp.mpf(str(x).lower().replace("infinity", "inf"))
    if isinstance(x, sp.Expr):
        return mp.mpf(str(x.evalf(mp.dps + 2) if not x.is_Float else x).replace("oo", "inf"))
    return arithmetic.number(int(x) if isinstance(x, Integral) else x)
