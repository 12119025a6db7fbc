"""`check`: is a typed formula equal to a law?"""

from dataclasses import dataclass
from typing import Any, Literal

import sympy as sp

from derivations.algebra import catalogue, moments, typed
from derivations.algebra.effort import attempt
from derivations.algebra.evidence import Counterexample, compare
from derivations.functions.formula import symbols
from derivations.functions.special import elementary
from derivations.proofs.identity import induction, n, reduced

epsilon, L, W, alpha, alpha_1, beta = symbols("epsilon L W alpha alpha_1 beta")


@dataclass(frozen=True)
class Check:
    """The answer of `check`. It is true unless the formula is refuted.

    Attributes:
        verdict: `proved` by exact rewriting, `refuted` at a point, or `agrees` if it is equal at
            every point tried, and no proof was found.
        residual: The formula less the reference; 0 if proved.
        counterexample: If refuted, the `point` and the values `formula` and `reference` there.
        given: β = εL where the paper's own condition was used, and else empty.
    """

    verdict: Literal["proved", "refuted", "agrees"]
    residual: sp.Expr
    counterexample: Counterexample | None = None
    given: tuple[sp.Eq, ...] = ()

    def __bool__(self) -> bool:
        return self.verdict != "refuted"

    def __str__(self) -> str:
        text = self.verdict + "".join(f", given {eq.lhs} = {eq.rhs}" for eq in self.given)
        if self.counterexample is None:
            return text
        point, formula, reference = self.counterexample
        place = ", ".join(f"{name}={_short(value)}" for name, value in point.items())
        return f"{text}: {formula}, not {reference}" + (f", at {place}" if place else "")


def _short(number: Any) -> str:
    return f"{float(number):.12g}" if number < 1e300 else str(number.evalf(3))


def check(formula: sp.Expr, reference: sp.Expr) -> Check:
    """Compare a formula with a law, exactly where SymPy can and else at many digits.

    The points have 0 < α < β ≤ εL, and μ from 0.05 to 1e400. The precision rises with the
    cancellation, and a difference counts only if it is far beyond the rounding errors.

    Args:
        formula: Your expression. Its symbols are matched by name, and its decimals are exact.
        reference: One rate of a law, or any other expression.

    Returns:
        The verdict, the residual and a counterexample.

    Raises:
        ValueError: For text, and for a symbol that neither the laws nor the reference have.

    Examples:
        >>> from derivations import law
        >>> alpha, beta, mu = sp.symbols("alpha beta mu")
        >>> xi = (beta - alpha) / mu
        >>> check(1 - (1 + xi) * sp.exp(-xi), law("terminated").fer).verdict
        'proved'
        >>> check(xi**2 / 2, law("terminated").fer).verdict
        'refuted'
    """
    formula = typed.by_name(typed.expression("formula", formula))
    reference = typed.by_name(typed.expression("reference", reference))
    known = dict.fromkeys((*typed.NOTATION, *sorted(x.name for x in reference.free_symbols)))
    if unknown := sorted({x.name for x in formula.free_symbols} - known.keys()):
        raise ValueError(
            f"formula has the unknown symbol {', '.join(unknown)}: use {', '.join(known)}"
        )
    given: tuple[Any, ...] = ()
    for one, other in ((formula, reference), (reference, formula)):
        if not one.has(beta) and one.has(epsilon) and catalogue.ends_at_the_last_bit(other):
            given = (sp.Eq(beta, epsilon * L),)
    if given:
        formula, reference = (x.subs(beta, epsilon * L) for x in (formula, reference))

    difference = formula - reference
    plain = _plain(difference)
    if difference == 0 or attempt(_is_zero, plain):
        return Check("proved", sp.S.Zero, given=given)
    counterexample, agreed = compare(formula, reference)
    if counterexample is not None:
        tidy = attempt(lambda f: sp.powsimp(sp.factor(reduced(f))), plain)
        is_shorter = tidy is not None and sp.count_ops(tidy) < sp.count_ops(difference)
        return Check("refuted", tidy if is_shorter else difference, counterexample, given)
    if attempt(lambda f: sp.simplify(f, doit=False), plain) == 0:
        return Check("proved", sp.S.Zero, given=given)
    if not agreed:
        raise ValueError("formula and reference could not both be evaluated at any point")
    return Check("agrees", difference, given=given)


def _is_zero(plain: Any) -> bool:
    # What holds for every whole number holds for a floor.
    floors = plain.atoms(sp.floor)
    lengths = dict.fromkeys(sp.ordered(sp.expand(f.args[0]) for f in floors))
    if plain.has(sp.Sum) and len(lengths) == 1 and _counts_positions(*lengths):
        steps = induction(plain.xreplace(dict.fromkeys(floors, n)))
        return all(reduced(step) == 0 for step in steps)
    whole = {length: sp.Dummy(integer=True) for length in lengths}
    return bool(reduced(plain.xreplace({f: whole[sp.expand(f.args[0])] for f in floors})) == 0)


def _counts_positions(length: Any) -> bool:
    """Whether it is surely not negative in the laws' domain, where no steady state is empty."""
    run, rest = sp.Dummy(positive=True), sp.Dummy(nonnegative=True)
    chain = length.subs(epsilon, (beta + rest) / L).subs(beta, alpha + run)
    phases = (length.subs(alpha_1, epsilon * positions - run) for positions in (W, L - W))
    return any(sp.expand(inside).is_extended_nonnegative for inside in (chain, *phases))


def _plain(expression: Any) -> Any:
    """In SymPy's own functions, and with the integrals of `moments` worked out."""

    def worked_out(integral: Any) -> Any:
        if len(integral.limits) > 1 or len(integral.limits[0]) != 3:
            return integral
        (x, start, end), t = integral.limits[0], sp.Dummy(positive=True)
        if not (start.is_finite and _counts_positions(end - start)):
            return integral
        found = moments.integral(integral.function.subs(x, start + t), t, end - start)
        return integral if found is None or found.has(sp.oo, -sp.oo, sp.nan, sp.zoo) else found

    expression = expression.replace(lambda f: isinstance(f, sp.Integral), worked_out)
    for kind in (sp.floor, sp.Sum):
        expression = expression.replace(
            lambda f, kind=kind: isinstance(f, kind), lambda f, kind=kind: kind(*f.args)
        )
    return elementary(expression)
