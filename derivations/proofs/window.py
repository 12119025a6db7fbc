"""The window laws, from the four ways in which the two phases can end."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import sympy as sp

from derivations.functions.formula import symbols
from derivations.laws import paper, printed
from derivations.proofs.identity import Identity

f_1, f_2, b_1, b_2, b_3, L, W, a, b = symbols("f_1 f_2 b_1 b_2 b_3 L W a b")


def _any_fails(*rates: Any) -> Any:
    """Sum the probabilities of the outcomes in which at least one phase fails."""
    total = sp.S.Zero
    for failed in product((False, True), repeat=len(rates)):
        if any(failed):
            total += sp.prod(p if fails else 1 - p for p, fails in zip(rates, failed, strict=True))
    return total


def window() -> Iterator[Identity]:
    """The first $L - W$ positions have FER $f_1$ and BER or BLER $b_1$. The last $W$ have $f_2$
    and $b_2$ if the first wave arrives, and $b_3$ if it does not."""
    method, fer = "total probability", _any_fails(f_1, f_2)
    for label, form in (("printed", printed.window_fer), ("stable", paper.window_fer)):
        lines = ((r"P_\mathrm{f}", fer, form.expr),)
        yield Identity(f"window FER: {label}", "eq:PfSWb", method, (form.expr - fer,), lines)

    # Only a stall loses anything in the first phase: b₁/f₁ of it on average.
    lost_if_stalled, lost_if_not = (L - W) * b_1 / f_1 + W * b_3, W * b_2
    share = (f_1 * lost_if_stalled + (1 - f_1) * lost_if_not) / L
    for rate, equation, mark in (("BER", "eq:PbSWb", "b"), ("BLER", "eq:PbSWbl", "bl")):
        for label, form in (("printed", printed.window_share), ("stable", paper.window_share)):
            lines = ((rf"P_\mathrm{{{mark}}}", share, form.expr),)
            yield Identity(f"window {rate}: {label}", equation, method, (form.expr - share,), lines)


def totals() -> Iterator[Identity]:
    """The floor $a$ and the waterfall $b$, taken as independent."""
    total = _any_fails(a, b)
    lines = ((r"P_\mathrm{total}", total, paper.either.expr),)
    yield Identity("total rate", "", "total probability", (paper.either.expr - total,), lines)
