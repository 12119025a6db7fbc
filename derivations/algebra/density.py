"""Tries whether what a user gave `derive` is a density: never negative, and of mass at most 1."""

import warnings
from contextlib import suppress
from typing import Any

import sympy as sp

from derivations.algebra.evidence import TYPICAL
from derivations.functions.enclosures import enclose
from derivations.functions.formula import symbol

_MEANS = (15, 1000)
_OWN_VALUES = (3, sp.Rational(1, 4))
_PLACES = (
    *(sp.Rational(1, 4**k) for k in range(6, 1, -1)),
    *(sp.Rational(k, 13) for k in range(1, 13)),
)
_DIGITS = 6


def check_density(density: Any, x: Any, mass: Any) -> None:
    """Refuse it if it fails on a typical chain. `mass` is its integral from α to β.

    It may be meant only for a large μ, or for a weight below 1. So a fault that other values of
    the parameters mend is only warned of.
    """
    chain = {symbol(name): sp.Rational(value) for name, value in TYPICAL.items()}
    mu = symbol("mu")
    own = list(sp.ordered(density.free_symbols - {x, mu, *chain}))
    faults = []
    for mean in _MEANS if density.has(mu) else _MEANS[:1]:
        for value in _OWN_VALUES if own else _OWN_VALUES[:1]:
            # Unequal, since a density may divide by the difference of two.
            values = {y: value * sp.Rational(7 + k, 7) for k, y in enumerate(own)}
            faults.append(_fault(density, x, mass, chain | {mu: sp.S(mean)} | values))
    if all(faults):
        raise ValueError(f"density must be at least 0 and integrate to at most 1: {faults[0]}")
    if doubt := next(filter(None, faults), None):
        warnings.warn(f"this is a density only for some parameters: {doubt}", stacklevel=3)


def _fault(density: Any, x: Any, mass: Any, point: dict[Any, Any]) -> str | None:
    start, end = point[symbol("alpha")], point[symbol("beta")]
    shown = ", ".join(
        f"{y} = {float(v):g}" for y, v in point.items() if mass.has(y) or density.has(y)
    )
    for place in (start + (end - start) * share for share in _PLACES):
        with suppress(ArithmeticError):
            middle, radius = enclose(density, point | {x: place}, _DIGITS)
            if middle.real + 10 * radius < 0:
                return f"it is negative at {x} = {float(place):g}, {shown}"
    with suppress(ArithmeticError):
        middle, radius = enclose(mass, point, _DIGITS)
        # A constant that was typed to three digits is no fault.
        if middle.real - 10 * radius > 1.005:
            return f"it integrates to {float(middle.real):.3g} at {shown}"
    return None
