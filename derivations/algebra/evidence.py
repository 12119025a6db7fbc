"""Compares two expressions at points of the laws' domain, from high error rates to tiny ones."""

import math
import random
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import sympy as sp

from derivations.functions.enclosures import enclose
from derivations.functions.formula import symbol

_DIGITS, _DIGITS_OF_AN_INTEGRAL, _MOST_DIGITS = 60, 30, 1000
_SAFETY = 1000
_RANDOM_POINTS = 12
_MOST_FAILED_QUADRATURES = 2
TYPICAL = {"epsilon": "0.46", "L": 60, "alpha": "3.3", "beta": "25.1", "s": "2.17", "W": 20}
_MEANS = (15, 10**3, 10**6, 10**12, 10**30, 10**100, 10**400, 1, sp.Rational(1, 20))


class Counterexample(NamedTuple):
    """A point where two expressions differ.

    Attributes:
        point: An exact value for each symbol, ready for `subs`.
        formula: The first expression's value there.
        reference: The second's. Both have enough digits to show the difference.
    """

    point: dict[sp.Symbol, sp.Expr]
    formula: sp.Expr
    reference: sp.Expr


def compare(
    formula: sp.Expr, reference: sp.Expr, most_points: int | None = None
) -> tuple[Counterexample | None, int]:
    """The first point where they surely differ, and at how many they agreed before it."""
    both = sp.Tuple(formula, reference)
    sizes = {round(math.log10(abs(x.p)) - math.log10(x.q)) for x in both.atoms(sp.Rational) if x}
    # A constant with many digits may be wrong only in its last.
    longest = max((math.log10(max(abs(x.p), x.q)) for x in both.atoms(sp.Rational)), default=0)
    digits = _DIGITS_OF_AN_INTEGRAL if both.has(sp.Integral) else _DIGITS
    digits = min(digits + int(longest), _MOST_DIGITS)
    agreed = unsettled = 0
    for point in islice(_points(both, sizes), most_points):
        try:
            (a, a_error), (b, b_error) = (enclose(x, point, digits) for x in both)
        except ArithmeticError:
            continue
        if abs(a - b) > _SAFETY * (a_error + b_error):
            shown = 15 + int(a.context.log10(max(abs(a), abs(b)) / abs(a - b)))
            return Counterexample(point, _shown(a, shown), _shown(b, shown)), agreed
        size = max(abs(a), abs(b)) or sp.Rational(1, 10**1000)
        if (a_error + b_error) * 10 ** (digits - 5) <= size:
            agreed += 1
        elif both.has(sp.Integral) and (unsettled := unsettled + 1) == _MOST_FAILED_QUADRATURES:
            break
    return None, agreed


def _shown(number: Any, digits: int) -> Any:
    return sp.Float(number.real, digits) + sp.I * sp.Float(number.imag, digits)


def _points(both: Any, sizes: set[int]) -> Iterator[dict[Any, Any]]:
    """Chains with 0 < α < β ≤ εL. The same ones come each time."""
    names, draw = sorted(x.name for x in both.free_symbols), random.Random(0)
    typical = {name: sp.Rational(value) for name, value in TYPICAL.items()}

    def between(low: float, high: float) -> Any:
        return sp.Rational(f"{math.exp(draw.uniform(math.log(low), math.log(high))):.3g}")

    def point(known: dict[str, Any], mean: Any, others: tuple[float, float]) -> dict[Any, Any]:
        values = {n: between(*others) * (mean if n.startswith("mu") else 1) for n in names}
        values |= known | {"mu": sp.S(mean)}
        return {symbol(name): values[name] for name in names}

    # A formula may go wrong only beyond one of its own constants.
    own = [sp.Integer(10) ** (sign * size + 1) for size in sorted(sizes) for sign in (1, -1)]
    for mean in dict.fromkeys((*_MEANS, *(x for x in own if x > 1))):
        yield point(typical, mean, (1, 3))
    # Sums and integrals take a term for each position.
    longest = 40 if both.has(sp.Integral, sp.Sum) else 1e6
    for count in range(_RANDOM_POINTS):
        length, epsilon = sp.ceiling(between(4, longest)), between(0.05, 0.95)
        end = epsilon * length * between(0.7, 1)
        known = {"epsilon": epsilon, "L": length, "beta": end, "s": between(0.3, 1.5) / epsilon}
        known |= {"alpha": end * (between(0.01, 0.9) if count % 3 else 1 - between(1e-4, 0.1))}
        known |= {"W": length * between(0.3, 0.7), "alpha_1": end * between(0.01, 0.2)}
        yield point(known, between(0.1, 1e40 if count % 2 else 1e3), (0.2, 8))
