"""`derive`: from the density of the stall time to a law, by the paper's integrals."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import sympy as sp

from derivations.algebra import moments, typed
from derivations.algebra.density import check_density
from derivations.algebra.effort import attempt
from derivations.algebra.evidence import compare
from derivations.functions import calculus
from derivations.functions.formula import symbols
from derivations.functions.special import H
from derivations.laws.printed import LATEX_NAMES

epsilon, L, alpha, beta, s = symbols("epsilon L alpha beta s")


class Law(NamedTuple):
    """Three SymPy expressions, which Jupyter shows typeset.

    Attributes:
        fer: The frame error rate.
        ber: The bit error rate.
        bler: The block error rate, where a block is one position.
    """

    fer: sp.Expr
    ber: sp.Expr
    bler: sp.Expr

    def subs(self, values: Mapping[sp.Symbol, sp.Expr | float]) -> "Law":
        """The law with numbers or expressions in place of symbols.

        Args:
            values: What to put for each symbol.

        Examples:
            >>> from derivations import law, symbols
            >>> law("terminated").subs({symbols("alpha"): 0}).fer
            P(2, beta/mu)
        """
        return Law(*(rate.subs(values) for rate in self))

    def _repr_latex_(self) -> str:
        rows = (f"{name} &= {sp.latex(x)}" for name, x in zip(LATEX_NAMES, self, strict=True))
        return r"$\displaystyle \begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$"


def as_law(rates: Iterable[Any]) -> Law:
    """FER, BER and BLER, with the floors, sums and integrals of `calculus`."""
    own = {sp.floor: calculus.floor, sp.Sum: calculus.Sum, sp.Integral: calculus.Integral}

    def converted(rate: Any) -> Any:
        return sp.S(rate).replace(lambda f: type(f) in own, lambda f: own[type(f)](*f.args))

    return Law(*map(converted, rates))


def integrals(density: sp.Expr, x: sp.Symbol, whole_blocks: bool) -> Law:
    """The paper's (3), (10), and (12) or (17): the shares lost by a stall at x, over [α, β]."""
    cleared = sp.floor(s * (x - alpha)) if whole_blocks else s * (x - alpha)
    shares = (1, epsilon - x / L, 1 - cleared / L)
    return as_law(sp.Integral(share * density, (x, alpha, beta)) for share in shares)


def derive(density: sp.Expr, x: sp.Symbol, whole_blocks: bool = False) -> Law:
    """The law of a decoder that stalls at a random time x, by the paper's (3), (10) and (12).

    A stall between α and β loses the frame, a share ε − x/L of the bits, and all but s(x − α) of
    the L blocks. Powers times exponentials give forms that do not cancel. Other densities give
    SymPy's closed form if it finds one in some seconds, and else the integral, which evaluates.

    Args:
        density: The density of the stall time, for x ≥ α. Its parameters are taken as positive.
            Symbols named as those of the laws become those symbols.
        x: The symbol for the stall time.
        whole_blocks: Count only the ⌊s(x − α)⌋ whole blocks as decoded, as (17) does.

    Returns:
        The FER, BER and BLER.

    Raises:
        ValueError: For a density that is negative, or integrates to more than 1, on a typical
            chain. If that depends on its parameters, it is a warning.

    Examples:
        >>> from derivations import symbols
        >>> alpha, mu, x = symbols("alpha mu x")
        >>> three_waves = (x - alpha) ** 2 * sp.exp(-(x - alpha) / mu) / (2 * mu**3)
        >>> derive(three_waves, x).fer
        P(3, (-alpha + beta)/mu)
    """
    density = typed.by_name(typed.expression("density", density), typed.NOTATION)
    if not isinstance(x, sp.Symbol) or x.name in typed.NOTATION:
        raise ValueError(f"x must be a SymPy symbol that the laws do not use, got {x!r}")
    if whole_blocks not in (True, False):
        raise ValueError(f"whole_blocks must be True or False, got {whole_blocks!r}")
    density = density.xreplace({y: x for y in density.free_symbols if y.name == x.name})
    defined, t = integrals(density, x, whole_blocks), sp.Dummy("t", positive=True)
    fer, time, blocks = _means(density.subs(x, alpha + t), t, whole_blocks)
    check_density(density, x, defined.fer if fer is None else fer)
    if fer is None:
        return defined
    ber = defined.ber if time is None else (epsilon - alpha / L) * fer - time / L
    return as_law((fer, ber, defined.bler if blocks is None else fer - blocks / L))


def _means(f: Any, t: Any, whole_blocks: bool) -> tuple[Any, Any, Any]:
    """∫f, ∫t·f and the blocks cleared, up to t = β − α. Each is None if it has no closed form."""
    end = beta - alpha
    if stages := moments.stages(f, t):
        fer, area = (sum(w * H(m, end, *means) for w, means in stages) for m in (1, 2))
        return fer, end * fer - area, None if whole_blocks else s * (end * fer - area)
    fer = _closed(f, t)
    time = None if fer is None else _closed(t * f, t)
    if whole_blocks:
        return fer, time, moments.integral(sp.floor(s * t) * f, t, end)
    return fer, time, None if time is None else s * time


def _closed(f: Any, t: Any) -> Any:
    found = moments.integral(f, t, beta - alpha)
    if found is not None:
        return found
    end = sp.Dummy(positive=True)
    found = attempt(lambda g: sp.integrate(g, (t, 0, end)).subs(end, beta - alpha), f)
    if found is None or found.has(sp.Integral, sp.meijerg, sp.nan, sp.zoo, sp.oo, sp.I):
        return None
    # SymPy's closed forms are sometimes wrong, or right on another branch.
    integral = calculus.Integral(f, (t, 0, beta - alpha))
    counterexample, agreed = compare(typed.by_name(found), typed.by_name(integral), most_points=3)
    return found if agreed and counterexample is None else None
