"""Lets SymPy try something that may never end, and gives up after a fixed amount of work."""

import inspect
import sys
from collections.abc import Callable
from typing import Any

import mpmath
import sympy as sp

# Some seconds' worth. Calls are counted, and not time, so the machine's load plays no part.
_MOST_CALLS = 2_500_000


class _Exhausted(BaseException):
    """Not an `Exception`, which SymPy would catch and go on."""


def attempt(work: Callable[[sp.Expr], Any], expression: sp.Expr) -> Any:
    """`work(expression)`, or None if it takes too long or SymPy cannot do it."""
    # SymPy takes e^(10⁵⁰x) for a polynomial of that degree, and fills the memory in one call.
    powers = [f.exp for f in expression.atoms(sp.exp, sp.Pow)]
    large = {x for power in powers for x in power.atoms(sp.Rational) if max(abs(x.p), x.q) > 100}
    names = {size: sp.Dummy(positive=True) for size in map(abs, large)}
    found = _within_budget(
        work, expression.xreplace({x: sp.sign(x) * names[abs(x)] for x in large})
    )
    numbers = {name: size for size, name in names.items()}
    return found.xreplace(numbers) if isinstance(found, sp.Basic) else found


def _within_budget(work: Callable[[sp.Expr], Any], expression: sp.Expr) -> Any:
    calls = 0

    def count(frame: Any, event: str, argument: Any) -> None:
        nonlocal calls
        calls += 1
        # An exception is lost if it lands in a generator that is being closed.
        if calls > _MOST_CALLS and not frame.f_code.co_flags & inspect.CO_GENERATOR:
            raise _Exhausted

    before = sys.gettrace()
    try:
        with mpmath.workprec(mpmath.mp.prec):
            sys.settrace(count)
            return work(expression)
    except (_Exhausted, Exception):
        # SymPy's integrators and simplifiers fail with every kind of error.
        return None
    finally:
        sys.settrace(before)
