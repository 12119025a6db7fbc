"""What a proof is: differences that SymPy reduces to exactly 0."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp

from derivations.functions.special import elementary
from derivations.laws.printed import EQUATION_NUMBERS

n = sp.Symbol("n", integer=True, nonnegative=True)
"""The variable of every induction."""


@dataclass(frozen=True)
class Identity:
    """A claim that every one of `differences` is 0, and that none of `signs` is negative.

    Each of the `lines` is a run of expressions or LaTeX strings, shown with = between them.
    A known `erratum` is the value that the single difference has instead.
    """

    name: str
    equation: str
    method: str
    differences: tuple[Any, ...]
    lines: tuple[tuple[Any, ...], ...]
    erratum: Any = None
    signs: tuple[Any, ...] = ()

    @property
    def equation_number(self) -> int | None:
        """The paper's number for `equation`, which is its LaTeX label or empty."""
        return EQUATION_NUMBERS[self.equation] if self.equation else None

    @property
    def residual(self) -> Any:
        """0 if the claim holds, or else the first difference or sign that is left."""
        if self.verdict == "erratum":
            return self.erratum
        left = [difference for difference in map(reduced, self.differences) if difference != 0]
        return next(iter(left + self._unsigned()), sp.S.Zero)

    @property
    def verdict(self) -> str:
        """`proved`, `erratum` if it fails in just the known way, or `failed`."""
        known = 0 if self.erratum is None else self.erratum
        if not self.differences or self._unsigned():
            return "failed"
        if any(reduced(difference - known) != 0 for difference in self.differences):
            return "failed"
        return "proved" if reduced(sp.sympify(known)) == 0 else "erratum"

    def _unsigned(self) -> list[Any]:
        return [value for value in self.signs if not sp.factor(value).is_nonnegative]


@lru_cache(maxsize=1024)
def reduced(difference: Any) -> Any:
    """The difference as one fraction of expanded terms. Only exact rewriting is used."""
    plain = sp.expand_func(elementary(difference))
    top, bottom = sp.together(sp.expand(plain, mul=False, multinomial=False)).as_numer_denom()
    top = sp.expand(top)
    return top / bottom if top != 0 else top


def induction(difference: Any) -> tuple[Any, Any]:
    """The base case and the step that together make the difference 0 for every n ≥ 0."""

    def split_last_term(term: Any, limits: Any) -> Any:
        index, first, last = limits
        return sp.Sum(term, (index, first, last - 1)) + term.subs(index, last)

    following = difference.subs(n, n + 1).replace(sp.Sum, split_last_term)
    return difference.subs(n, 0).doit(), following - difference
