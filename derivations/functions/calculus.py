"""What makes a law an ordinary SymPy expression: `evalf` and `lambdify` for its every part.

SymPy's own integrals and sums are evaluated to an absolute tolerance, which says nothing of a
rate of 1e-60, and its floor has no derivative. The classes here differ in that alone.
"""

import sys
from typing import Any

import sympy as sp
from mpmath.libmp import prec_to_dps
from sympy.core.evalf import evalf_table

from derivations.functions.enclosures import value
from derivations.functions.lambdified import packed


def _evalf(expression: Any, bits: int, options: dict[str, Any]) -> tuple[Any, ...]:
    try:
        number = value(expression, options.get("subs", {}), prec_to_dps(bits) + 2)
    except ArithmeticError as error:
        # This is how SymPy is told to leave an expression as it stands.
        raise NotImplementedError from error
    parts = [part._mpf_ if part else None for part in (number.real, number.imag)]
    return (*parts, *(part and bits for part in parts))


class Evaluated:
    """Gives a SymPy class its value to any relative accuracy, by `evalf` and by `lambdify`."""

    __slots__ = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # Only a class in this table sees the values of `evalf(subs=...)` before they are rounded.
        evalf_table[cls] = _evalf

    def _eval_evalf(self, bits: int) -> Any:
        try:
            real, imaginary, *_ = _evalf(self, bits, {})
        except NotImplementedError:
            return None
        real, imaginary = (sp.Float(x, precision=bits) if x else 0 for x in (real, imaginary))
        return sp.S(real + sp.I * imaginary)

    def _call(self, printer: Any, function: str, *arguments: Any) -> str:
        """Code that calls a function of `lambdified`, which `lambdify` imports."""
        name = printer._module_format(f"derivations.functions.lambdified.{function}")
        texts = (repr(a) if isinstance(a, bytes) else printer._print(sp.S(a)) for a in arguments)
        return f"{name}({', '.join(texts)})"

    def _code(self: Any, printer: Any, function: str) -> str:
        symbols = tuple(sp.ordered(self.free_symbols))
        return str(self._call(printer, function, packed(self, symbols), *symbols))

    def _mpmathcode(self, printer: Any) -> str:
        return self._code(printer, "in_mpmath")

    def _numpycode(self, printer: Any) -> str:
        return self._code(printer, "in_floats")

    def _pythoncode(self, printer: Any) -> str:
        return self._numpycode(printer)


class _Binding:
    """Keeps `sympy.cse` out, which would move terms away from the variable that is bound here.

    It has no hook for that, so it alone is shown other arguments: the free symbols, whose names
    it must not reuse, and none when it rebuilds.
    """

    __slots__ = ()

    @property
    def args(self: Any) -> tuple[Any, ...]:
        caller = sys._getframe(1)
        if caller.f_globals.get("__name__") != "sympy.simplify.cse_main":
            return self._args
        return () if caller.f_code.co_name == "_rebuild" else tuple(self.free_symbols)


class Integral(_Binding, Evaluated, sp.Integral):
    """An integral that keeps its relative accuracy, and is cut where its integrand jumps."""


class Sum(_Binding, Evaluated, sp.Sum):
    """A finite sum that keeps its relative accuracy, and whose limits may be floats."""


class floor(Evaluated, sp.floor):
    """⌊x⌋, with the slope 0 that it has between its steps. The laws are continuous at them."""

    def fdiff(self, argindex: int = 1) -> Any:
        return sp.S.Zero

    def _mpmathcode(self, printer: Any) -> str:
        return str(printer._print(sp.floor(*self.args)))

    _numpycode = _mpmathcode
