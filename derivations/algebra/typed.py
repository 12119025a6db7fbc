"""Takes in what a user typed: symbols by their names, and decimals exactly. Never text."""

from collections.abc import Container
from numbers import Real
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from derivations.functions.formula import symbol

NOTATION = ("epsilon", "L", "alpha", "beta", "s", "mu")
_LARGEST_EXPONENT = 100_000


def symbols(names: str) -> sp.Symbol | tuple[sp.Symbol, ...]:
    """The symbols that the laws are written in. All are positive, so `Symbol("mu")` is another.

    Args:
        names: One name, or several parted by spaces or commas, as `sympy.symbols` takes them.

    Returns:
        One symbol, or a tuple of them.

    Examples:
        >>> from derivations import law
        >>> alpha, beta, mu = symbols("alpha beta mu")
        >>> law("terminated").fer.subs({alpha: 3, beta: 25, mu: 11})
        P(2, 2)
    """
    return sp.symbols(names, positive=True)


def expression(name: str, given: Any) -> sp.Expr:
    """The argument called `name` as an expression, with each float the decimal that prints it."""
    if isinstance(given, str | bytes):
        raise ValueError(
            f"{name} must be a SymPy expression, not text: build it from derivations.symbols"
        )
    if isinstance(given, Real) and not isinstance(given, bool):
        given = sp.sympify(given, strict=True)
    if not isinstance(given, sp.Expr) or given.is_Matrix:
        hint = ": take its .fer, .ber or .bler" if hasattr(given, "bler") else ""
        raise ValueError(f"{name} must be a SymPy expression, got a {type(given).__name__}{hint}")
    if unknown := sorted({str(f.func) for f in given.atoms(AppliedUndef)}):
        raise ValueError(f"{name} calls {', '.join(unknown)}, which is not a defined function")
    if given.has(sp.nan, sp.zoo, sp.Order):
        hint = "drop its O(...) with .removeO()" if given.has(sp.Order) else "it divides by zero"
        raise ValueError(f"{name} has no value: {hint}")
    return given.xreplace({x: _decimal(x) for x in given.atoms(sp.Float)})


def _decimal(x: sp.Float) -> sp.Expr:
    if abs(x._mpf_[2]) > _LARGEST_EXPONENT:
        return x
    is_double = x._prec == 53 and 1e-300 < abs(x) < 1e300
    return sp.Rational(repr(float(x)) if is_double else str(x))


def by_name(given: sp.Expr, names: Container[str] | None = None) -> sp.Expr:
    """Put the shared symbol in place of each free one of those names, or of every free one."""
    chosen = (x for x in given.free_symbols if names is None or x.name in names)
    return given.xreplace({x: symbol(x.name) for x in chosen})
