"""A formula is written once, in SymPy. Proofs read its expression; arithmetics compile it."""

from collections.abc import Callable, Mapping
from functools import cached_property
from inspect import getdoc, signature
from typing import Any

import sympy as sp
from sympy.printing.pycode import MpmathPrinter


def symbol(name: str) -> sp.Symbol:
    """The one symbol of this name that all formulas share."""
    return sp.Symbol(name, positive=True)


def symbols(names: str) -> tuple[sp.Symbol, ...]:
    """The shared symbols of several names, given with spaces between them."""
    return tuple(map(symbol, names.split()))


class Formula:
    """Decorates a function of symbols that returns an expression, or a tuple of them.

    The expression is built on first use, so a prediction pays only for what it evaluates.
    """

    def __init__(self, build: Callable[..., Any]) -> None:
        self._build = build
        self.name = build.__name__
        self.__doc__ = getdoc(build)
        self.__module__ = build.__module__

    @cached_property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(symbol(name) for name in signature(self._build).parameters)

    @cached_property
    def expr(self) -> Any:
        return sp.sympify(self._build(*self.symbols), strict=True)

    def at(self, *arguments: Any) -> Any:
        """The expression with other expressions in the place of its symbols."""
        values = (sp.sympify(argument, strict=True) for argument in arguments)
        return self.expr.xreplace(dict(zip(self.symbols, values, strict=True)))


class _Printer(MpmathPrinter):
    # No function prints itself: each arithmetic brings its own P, T and H.
    printmethod = "_arithmeticcode"


class Arithmetic:
    """A kind of number, with the functions that compiled formulas call on it."""

    def __init__(self, functions: Mapping[str, Any]) -> None:
        self._functions = dict(functions)
        self._compiled: dict[Formula, Callable[..., Any]] = {}

    def number(self, value: Any) -> Any:
        """Convert an int, a fraction, floats or a number of this arithmetic."""
        raise NotImplementedError

    def evaluate(self, formula: Formula, *values: Any) -> Any:
        """The value of the formula, or a list of values if it is a tuple."""
        return self.compiled(formula)(*map(self.number, values))

    def compiled(self, formula: Formula) -> Callable[..., Any]:
        if formula not in self._compiled:
            # This printer writes 1/3 as mpf(1)/mpf(3), so each arithmetic does its own division.
            printer = _Printer({"fully_qualified_modules": False, "allow_unknown_functions": True})
            expr = list(formula.expr) if isinstance(formula.expr, sp.Tuple) else formula.expr
            self._compiled[formula] = sp.lambdify(
                formula.symbols, expr, [self._functions], printer, cse=True, docstring_limit=0
            )
        return self._compiled[formula]
