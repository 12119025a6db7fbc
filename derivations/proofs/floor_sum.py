"""The unterminated BLER, which counts only whole decoded blocks: a sum of symbolic length."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import sympy as sp
from sympy.concrete.gosper import gosper_sum

from derivations.functions.formula import symbols
from derivations.functions.special import P
from derivations.laws import paper, printed
from derivations.proofs.identity import Identity, induction, n, reduced
from derivations.proofs.integrals import density, derived, with_xi

epsilon, L, alpha, beta, s, mu, x, q, h = symbols("epsilon L alpha beta s mu x q h")
i = sp.Symbol("i", integer=True, nonnegative=True)


@cache
def _pieces() -> tuple[Any, Any]:
    """∫⌊(x − α)s⌋f over position i, where the floor is i, and over what is left after n."""
    antiderivative = sp.integrate(density(1), x)

    def mass(start: Any, end: Any) -> Any:
        return antiderivative.subs(x, end) - antiderivative.subs(x, start)

    return i * mass(alpha + i / s, alpha + (i + 1) / s), n * mass(alpha + n / s, beta)


@cache
def _closed_sum() -> Any:
    """The sum over whole positions, found by Gosper's algorithm, in q = e^(−1/(sμ))."""
    term = sp.expand(_pieces()[0]).replace(sp.exp, lambda power: q ** (-power * s * mu))
    return gosper_sum(sp.factor(term), (i, 0, n - 1))


def _for_any_length(expression: Any, end: Any) -> Any:
    """Put n for ⌊(β − α)s⌋, and for no other floor. What holds for every n holds for that one."""
    length = (end - alpha) * s
    return expression.replace(sp.floor, lambda z: n if reduced(z - length) == 0 else sp.floor(z))


def floor_sum() -> Iterator[Identity]:
    r"""One wave, with $n = \lfloor (\beta - \alpha) s \rfloor$ whole positions, $h = 1/(s \mu)$
    and $q = e^{-h}$."""
    term, rest = _pieces()
    blocks = sp.Sum(term, (i, 0, n - 1)) + rest
    bler = derived(1, 0) - blocks / L
    integral = sp.Integral(sp.floor((x - alpha) * s) * sp.Function("f_1")(x), (x, alpha, beta))

    as_printed = _for_any_length(printed.unterminated_bler.expr, epsilon * L)
    yield Identity(
        "unterminated BLER: printed",
        "eq:bler_unterm",
        "integral (17), induction on n",
        induction(as_printed - bler.subs(beta, epsilon * L)),
        ((r"L (P_\mathrm{f} - P_\mathrm{bl})", integral, with_xi(blocks)),),
    )

    geometric = q * (1 - q**n) / (1 - q) - n * sp.exp(-(beta - alpha) / mu)
    in_mu = {q: sp.exp(-1 / (s * mu))}
    yield Identity(
        "unterminated BLER: closed sum",
        "eq:bler_floor",
        "Gosper's algorithm, induction on n",
        (
            *induction(blocks - geometric.subs(in_mu)),
            (_closed_sum() + rest - geometric).subs(in_mu),
        ),
        ((integral, with_xi(geometric)),),
    )

    stable = _for_any_length(paper.one_wave.expr[2], beta)
    yield Identity(
        "unterminated BLER: stable",
        "eq:bler_unterm",
        "integral (17), induction on n",
        induction(stable - bler),
        ((r"P_\mathrm{bl}", with_xi(stable).subs(s, 1 / (h * mu))),),
    )


@cache
def _reaches_and_fails() -> Any:
    """The probability that one wave passes i positions, and yet the two fail to meet."""
    t, rest = symbols("t rest")
    stall = density(1).subs(x, alpha + t)
    other = sp.integrate(stall, (t, 0, rest)).subs(rest, beta - alpha - t)
    return sp.integrate(sp.expand(stall * other), (t, i / s, beta - alpha))


def two_waves() -> Iterator[Identity]:
    r"""Each of two waves clears whole blocks of its own. A wave that stalls after time $t$ clears
    one for each $i \le st$, so their mean is a sum of probabilities, up to
    $n = \lfloor (\beta - \alpha) s \rfloor$. Again $h = 1/(s \mu)$."""
    term = sp.exp(-i / (s * mu)) * P(2, (beta - alpha - i / s) / mu)
    blocks = 2 * sp.Sum(term, (i, 1, n))
    fer, ber, bler = paper.two_waves_whole_blocks.expr
    stable = _for_any_length(bler, beta)

    yield Identity(
        "terminated BLER, whole blocks: sum",
        "eq:bler_floor",
        "integral over both stall times",
        (term - _reaches_and_fails(),),
        ((r"L (P_\mathrm{f} - P_\mathrm{bl})", blocks),),
    )
    yield Identity(
        "terminated BLER, whole blocks: stable",
        "eq:bler_floor",
        "induction on n",
        (
            fer - derived(2, 0),
            ber - derived(2, 1),
            *induction(stable - (derived(2, 0) - blocks / L)),
        ),
        ((r"P_\mathrm{bl}", with_xi(stable).subs(s, 1 / (h * mu))),),
    )
