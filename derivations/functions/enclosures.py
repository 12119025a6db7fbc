"""Evaluates any expression with a running estimate of its error, so cancellation cannot hide.

Two precisions can agree on the same wrong 0. Here each operation passes on the error that it
was given and adds its own rounding, and the precision rises until what is left is small.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from derivations.functions.digits import Digits, working_digits
from derivations.functions.quadrature import quadrature

MOST_SPARE_DIGITS = 6000
_MOST_TERMS = 100_000
# Beyond this, e^x has an exponent too long to work out.
_MOST_BITS_OF_AN_ARGUMENT = 20_000
# e^(−x) past this is taken as 0, give or take 2^(−this).
_NEGLIGIBLE = 10**18
# These mean the same in mpmath, which is far quicker than going through SymPy.
_SMOOTH = {sp.Pow: "power", sp.Abs: "fabs"} | {
    function: function.__name__
    for function in (
        sp.exp,
        sp.log,
        sp.sin,
        sp.cos,
        sp.atan,
        sp.sinh,
        sp.cosh,
        sp.tanh,
        sp.erf,
        sp.erfc,
        sp.gamma,
    )
}


class Enclosure(NamedTuple):
    """A number, and about how far from it the true value may be."""

    middle: Any
    radius: Any


def value(expression: Any, point: Mapping[Any, Any], digits: int) -> Any:
    """The mpmath value at `point`, right to so many digits. Raises ArithmeticError if none is."""
    middle, radius = enclose(expression, point, digits)
    if radius * 10**digits <= abs(middle):
        return middle
    if abs(middle) <= radius < 1 and radius * 10 ** (MOST_SPARE_DIGITS // 4) < 1:
        return middle * 0
    raise ArithmeticError(f"{expression} cannot be evaluated to {digits} digits")


def enclose(expression: Any, point: Mapping[Any, Any], digits: int) -> Enclosure:
    """The value at `point`, to so many digits unless it is 0 or cancels beyond all reason."""
    given = {symbol: sp.sympify(x, strict=True) for symbol, x in point.items()}
    fractions = {s: sp.Rational(x) for s, x in given.items() if x.is_Rational or _is_modest(x)}
    spare = 15
    while True:
        with working_digits(digits + spare) as arithmetic:
            walk = _Walk(arithmetic, digits + min(spare // 3, 100), fractions)
            known = {symbol: walk.of(x, {}) for symbol, x in given.items()}
            found = walk.of(expression, known)
        if found.radius * 10**digits <= abs(found.middle) or spare >= MOST_SPARE_DIGITS:
            return found
        if not walk.integrals_converge:
            return found
        spare = min(4 * spare, MOST_SPARE_DIGITS)


def _is_modest(number: Any) -> bool:
    """Whether it is a float whose fraction is short enough to write out."""
    return bool(number.is_Float and abs(number._mpf_[2]) < _MOST_BITS_OF_AN_ARGUMENT)


@lru_cache(maxsize=64)
def _from_zero(body: Any, x: Any, start: Any, end: Any) -> tuple[Any, Any, list[Any]]:
    """The same integral from 0 to a finite end. A density in x − α then loses no digit near α."""
    t = sp.Dummy(real=True)
    if start.is_infinite and end.is_infinite:
        body, start = body + body.xreplace({x: -x}), sp.S.Zero
    elif start.is_infinite:
        body, start, end = -body, end, start
    if end.is_infinite:
        way = sp.sign(end)
        return way * body.xreplace({x: start + way * (1 / t - 1)}) / t**2, t, [sp.S.Zero, sp.S.One]
    return body.xreplace({x: start + t}), t, [sp.S.Zero, end - start]


class _Walk:
    """One pass over an expression, at one precision. Quadrature aims at `digits` only."""

    def __init__(self, arithmetic: Digits, digits: int, fractions: dict[Any, Any]) -> None:
        self.fractions = fractions
        self.arithmetic, self.mp, self.digits = arithmetic, arithmetic.context, digits
        self.unit = self.mp.ldexp(1, 4 - self.mp.prec)
        self.unknown = Enclosure(self.mp.zero, self.mp.inf)
        self.integrals_converge = True

    def of(self, node: Any, known: dict[Any, Enclosure]) -> Enclosure:
        if node not in known:
            known[node] = self._new(node, known)
        return known[node]

    def _new(self, node: Any, known: dict[Any, Enclosure]) -> Enclosure:
        if node.is_Atom:
            return self._atom(node)
        if isinstance(node, sp.Integral | sp.Sum):
            return self._over_a_range(node, known)
        if isinstance(node, sp.Piecewise):
            for piece, condition in node.args:
                if self._holds(condition, known):
                    return self.of(piece, known)
            raise ArithmeticError(f"no piece of {node} applies")
        if isinstance(node, sp.floor | sp.ceiling) and node.free_symbols <= self.fractions.keys():
            # Exactly on a step, no precision decides. Fractions do.
            exact = node.xreplace(self.fractions)
            if exact.is_Integer:
                return self._atom(exact)
        if isinstance(node, sp.hyper):
            p, q = len(node.ap), len(node.bq)
            parts = [self.of(a, known) for a in (*node.ap, *node.bq, node.argument)]
            return self._apply(lambda *a: self.mp.hyper(a[:p], a[p : p + q], a[-1]), parts)
        if not all(isinstance(argument, sp.Expr) for argument in node.args):
            raise ArithmeticError(f"{node} has no value")
        parts = [self.of(argument, known) for argument in node.args]
        if any(self.mp.isinf(part.radius) for part in parts):
            return self.unknown
        if node.is_Add:
            return self._add(parts)
        if node.is_Mul:
            return self._multiply(parts)
        is_smooth = type(node) in _SMOOTH or hasattr(node, "in_digits")
        return self._apply(self._function(node), parts, (1,) if is_smooth else (-1, 1))

    def _atom(self, node: Any) -> Enclosure:
        mp = self.mp
        if node.is_Float:
            return Enclosure(mp.make_mpf(node._mpf_), mp.zero)
        if node.is_Rational:
            if node.q & (node.q - 1) == 0 and abs(node.p).bit_length() <= mp.prec:
                return Enclosure(mp.mpf(node.p) / node.q, mp.zero)
            return self._rounded(mp.mpf(node.p) / node.q)
        if node in (sp.oo, -sp.oo):
            return Enclosure(mp.inf if node > 0 else -mp.inf, mp.zero)
        return self._rounded(self._from_sympy(node))

    def _rounded(self, number: Any, radius: Any = 0) -> Enclosure:
        return Enclosure(+number, radius + abs(number) * self.unit)

    def _from_sympy(self, node: Any) -> Any:
        parts = node.evalf(self.mp.dps + 2).as_real_imag() if node.is_number else (node,)
        if not all(part.is_Number and part.is_finite for part in parts):
            raise ArithmeticError(f"{node} has no value")
        real, imaginary = (self.mp.make_mpf(part._as_mpf_val(self.mp.prec)) for part in parts)
        return self.mp.mpc(real, imaginary) if imaginary else real

    def _add(self, parts: list[Enclosure]) -> Enclosure:
        total = radius = self.mp.zero
        for part in parts:
            total += part.middle
            radius += part.radius + abs(total) * self.unit
        return Enclosure(total, radius)

    def _multiply(self, parts: list[Enclosure]) -> Enclosure:
        product, radius = parts[0]
        for middle, own in parts[1:]:
            radius = radius * (abs(middle) + own) + abs(product) * own
            product *= middle
        return self._rounded(product, radius)

    def _function(self, node: Any) -> Any:
        """The node's function, on numbers of this arithmetic."""
        mp = self.mp
        if hasattr(node, "in_digits"):
            return lambda *numbers: node.in_digits(self.arithmetic, *numbers)
        if type(node) in _SMOOTH:
            return getattr(mp, _SMOOTH[type(node)])
        if isinstance(node, sp.floor):
            return mp.floor

        def through_sympy(*numbers: Any) -> Any:
            floats = (
                a if a.is_Integer else sp.Float(x.real, mp.dps) + sp.I * sp.Float(x.imag, mp.dps)
                for a, x in zip(node.args, numbers, strict=True)
            )
            return self._from_sympy(node.func(*floats))

        return through_sympy

    def _apply(self, function: Any, parts: list[Enclosure], sides: Any = (1,)) -> Enclosure:
        """The error is what moving each argument by its own error does."""
        middles = [part.middle for part in parts]
        if function == self.mp.exp and 4 * parts[0].radius < -middles[0].real > _NEGLIGIBLE:
            return Enclosure(self.mp.zero, self.mp.ldexp(1, -_NEGLIGIBLE))
        if any(part.radius > abs(part.middle) / 4 and part.radius > 1e-10 for part in parts):
            return self.unknown
        if (
            function == self.mp.power
            and middles[1].real < 0 < parts[0].radius > abs(middles[0]) / 4
        ):
            return self.unknown
        if any(self.mp.isfinite(x) and self.mp.mag(x) > _MOST_BITS_OF_AN_ARGUMENT for x in middles):
            raise OverflowError("an argument is too large")
        try:
            middle, radius = function(*middles), self.mp.zero
            for i, (x, own) in enumerate(parts):
                moved = (function(*middles[:i], x + d * own, *middles[i + 1 :]) for d in sides)
                radius += max(abs(other - middle) for other in moved) if own else 0
        except (ZeroDivisionError, ValueError, self.mp.NoConvergence):
            return self.unknown
        return self._rounded(middle, radius) if self.mp.isfinite(middle) else self.unknown

    def _holds(self, condition: Any, known: dict[Any, Enclosure]) -> bool:
        def decided(relation: Any) -> Any:
            gap, radius = self.of(relation.lhs - relation.rhs, known)
            return relation.func(0 if abs(gap) <= radius else int(self.mp.sign(gap.real)), 0)

        return bool(condition.xreplace({r: decided(r) for r in condition.atoms(sp.Rel)}))

    def _over_a_range(self, node: Any, known: dict[Any, Enclosure]) -> Enclosure:
        *inner, (variable, *ends) = node.limits
        if len(ends) != 2:
            raise ArithmeticError(f"{node} has no limits")
        body = node.func(node.function, *inner) if inner else node.function
        if isinstance(node, sp.Integral):
            body, variable, ends = _from_zero(body, variable, *ends)
        # What does not depend on the variable is worked out once.
        parts = sp.preorder_traversal(body)
        for part in parts:
            if isinstance(part, sp.Piecewise | sp.Integral | sp.Sum):
                parts.skip()
            elif isinstance(part, sp.Expr) and not part.has(variable):
                self.of(part, known)
                parts.skip()
        fixed = {key: x for key, x in known.items() if not key.has(variable)}

        def at(x: Any) -> Enclosure:
            return self.of(body, fixed | {variable: Enclosure(x, self.mp.zero)})

        start, end = (self.of(limit, known) for limit in ends)
        if isinstance(node, sp.Sum):
            return self._sum(at, start.middle, end.middle)
        cuts = self._jumps(body, variable, fixed, start.middle, end.middle)
        total, radius, converged = quadrature(self.mp, at, cuts, self.digits)
        self.integrals_converge &= converged
        if start.middle != end.middle:
            radius += abs(total / (end.middle - start.middle)) * (start.radius + end.radius)
        return Enclosure(total, radius)

    def _sum(self, term: Any, start: Any, end: Any) -> Enclosure:
        if not abs(end - start) < _MOST_TERMS:
            raise OverflowError("a sum is too long")
        first, last = int(self.mp.nint(start)), int(self.mp.nint(end))
        # SymPy's convention: a sum that runs backwards is minus the sum of what lies between.
        sign, indices = (
            (1, range(first, last + 1)) if first <= last else (-1, range(last + 1, first))
        )
        total, radius = self._add([term(self.mp.mpf(i)) for i in indices])
        return Enclosure(sign * total, radius)

    def _jumps(self, body: Any, x: Any, known: dict[Any, Enclosure], start: Any, end: Any) -> Any:
        """The limits, and between them each step or corner whose place is linear in x."""
        steps = [f.args[0] for f in body.atoms(sp.floor, sp.ceiling, sp.frac)]
        corners = [f.args[0] for f in body.atoms(sp.Heaviside, sp.Abs, sp.sign)]
        corners += [f.args[0] - f.args[1] for f in body.atoms(sp.Rel, sp.Min, sp.Max)]
        low, high = sorted((start, end))
        cuts = set()
        for line in steps + corners:
            if not line.has(x) or line.diff(x).has(x):
                continue
            slope, offset = (self.of(f, known).middle for f in (line.diff(x), line.subs(x, 0)))
            first, last = sorted(slope * limit + offset for limit in (low, high))
            if line in steps and not last - first < _MOST_TERMS:
                raise OverflowError("an integrand has too many steps")
            levels = range(int(first) - 1, int(last) + 1) if line in steps else [0]
            cuts |= {(level - offset) / slope for level in levels if first < level < last}
        return sorted([low, *cuts, high], reverse=start > end)
