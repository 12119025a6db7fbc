"""Evaluates formulas to any number of digits, without touching mpmath's global precision."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
from mpmath import libmp

from derivations.functions import forms
from derivations.functions.formatting import formatted
from derivations.functions.formula import Arithmetic

_SPARE_BITS = 32
_local = threading.local()


class Digits(Arithmetic):
    """mpmath arithmetic on single numbers, in a context of its own."""

    def __init__(self) -> None:
        self.context = context = mpmath.MPContext()
        # The phases of a window law share some of their arguments.
        self._remembered_erlang = lru_cache(maxsize=16)(self._erlang_at)
        names = ("mpf", "pi", "sqrt", "floor", "exp")
        own = {"hyper": self._series, "P": self.erlang, "T": self.hit_time, "H": self.two_stalls}
        super().__init__({name: getattr(context, name) for name in names} | own)

    def number(self, value: Any) -> Any:
        """A float stands for the decimal that prints it: 0.46 is 46/100."""
        if type(value) is self.context.mpf:
            return value
        if isinstance(value, np.ndarray | np.generic):
            value = value.item()
        if isinstance(value, Fraction):
            return self.context.mpf(value.numerator) / value.denominator
        if isinstance(value, float):
            return self.context.make_mpf(_decimal(value, self.context.prec))
        return self.context.mpf(value)

    def hit_time_switch(self) -> float:
        """The u beyond which the asymptotic series of T is right to the last bit."""
        return math.sqrt(2 * math.log(2) * (self.context.prec + 2 * _SPARE_BITS))

    def hit_time(self, u: Any) -> Any:
        """T(u), for u ≥ 0."""
        form = forms.hit_time_far if u >= self.hit_time_switch() else forms.hit_time_near
        return self.compiled(form)(u)

    def two_stalls(self, m: int, t: Any, *means: Any) -> Any:
        """H(m, t, μ1, μ2), for m = 1 or 2."""
        context = self.context
        if not t or context.inf in means:
            return context.zero
        # Rates beyond this, and gaps below it, change nothing in the last bit.
        huge = context.ldexp(1, context.prec + _SPARE_BITS)
        slow, fast = sorted(min(t / mean, huge) if mean else huge for mean in means)
        gap = max(fast - slow, fast / huge)
        return self.compiled(forms.two_stalls)(slow, gap)[m - 1] * t ** (m - 1)

    def erlang(self, k: int, x: Any) -> Any:
        """P(k, x), for k up to 3 and x ≥ 0."""
        return self._remembered_erlang(k, x, self.context.prec)

    def _erlang_at(self, k: int, x: Any, bits: int) -> Any:
        near, far = forms.ERLANG_FORMS[k]
        return self.compiled(far if x >= forms.ERLANG_SWITCH else near)(x)

    def _series(self, upper: tuple[Any, ...], lower: tuple[Any, ...], z: Any) -> Any:
        """A hypergeometric series with positive terms and half-integer parameters.

        mpmath's own first tries an asymptotic expansion, which can take seconds to give up.
        """
        if not self.context.isfinite(z):
            return self.context.nan
        bits = self.context.prec + _SPARE_BITS
        tops, bottoms = [int(2 * a) for a in upper], [int(2 * b) for b in (*lower, 1)]
        step = int(self.context.ldexp(z, bits + len(bottoms) - len(tops)))
        total, term, doubled = 0, 1 << bits, 0
        while term:
            total += term
            top = bottom = 1
            for a in tops:
                top *= a + doubled
            for b in bottoms:
                bottom *= b + doubled
            term = (term * step >> bits) * top // bottom
            doubled += 2
        return self.context.ldexp(total, -bits)


@lru_cache(maxsize=64)
def _decimal(value: float, bits: int) -> Any:
    return libmp.from_str(repr(value), bits, "n")


@contextmanager
def working_digits(digits: int) -> Iterator[Digits]:
    """This thread's arithmetic, set to so many digits."""
    if not hasattr(_local, "arithmetic"):
        _local.arithmetic = Digits()
    with _local.arithmetic.context.workdps(digits):
        yield _local.arithmetic


class Rounded(mpmath.mpf):
    """An `mpmath.mpf` that prints all its digits, whatever the global precision is."""

    def __new__(cls, value: Any, digits: int) -> "Rounded":
        number = object.__new__(cls)
        raw = getattr(value, "_mpf_", value)
        number._mpf_ = libmp.mpf_pos(raw, libmp.dps_to_prec(digits) + _SPARE_BITS, "n")
        number.digits = digits
        return number

    def log10(self) -> "Rounded":
        """The logarithm, to as many digits, or as many decimals where it is near 0."""
        with working_digits(self.digits + 5) as arithmetic:
            return Rounded(arithmetic.context.log10(self), self.digits)

    def __str__(self) -> str:
        return str(libmp.to_str(self._mpf_, self.digits, strip_zeros=False, min_fixed=-5))

    def __format__(self, spec: str) -> str:
        # With some of the spare digits, so that the value is not rounded twice.
        digits = self.digits + (8 if "." in spec else 0)
        return formatted(Decimal(libmp.to_str(self._mpf_, digits)), spec, str(self))

    def __repr__(self) -> str:
        return f"mpf('{self}')"

    def __reduce__(self) -> tuple[Any, ...]:
        return Rounded, (self._mpf_, self.digits)
