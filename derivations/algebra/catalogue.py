"""`law`: the laws by name. A new one is a formula, and one entry of `LAWS`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, Literal

import sympy as sp

from derivations.algebra.deriving import Law, as_law, integrals
from derivations.functions.formula import Formula, symbols
from derivations.functions.special import H, P, elementary
from derivations.laws import doped, iterations, paper, printed

epsilon, L, W, alpha, alpha_1, beta, s, x = symbols("epsilon L W alpha alpha_1 beta s x")
mu, mu_1, mu_2 = symbols("mu mu_1 mu_2")
psi, period, reach = symbols("psi period reach")
FORMS = ("stable", "printed", "integral")

Form = Formula | Callable[[Any], Iterable[sp.Expr] | None] | None
"""FER, BER and BLER: a formula, or a function of `whole_blocks` that gives None if it has none."""


@dataclass(frozen=True)
class NamedLaw:
    """A law's forms, and how it counts blocks unless told: None where its parts differ in that.

    The page of formulas gives `summary` and the stable form. If that is too long to read, `lines`
    are shown in its place: runs of expressions or LaTeX, with = between them.
    """

    summary: str
    stable: Form
    printed: Form = None
    integral: Form = None
    whole_blocks: bool | None = False
    lines: tuple[tuple[Any, ...], ...] = ()

    def rates(self, form: str, whole_blocks: bool | None) -> Iterable[sp.Expr] | None:
        found = getattr(self, form)
        if isinstance(found, Formula):
            return found.expr if whole_blocks == self.whole_blocks else None
        return found and found(whole_blocks)


def _one_wave(whole: bool) -> Any:
    return (paper.one_wave if whole else paper.one_process).expr


def _one_wave_integrals(whole: bool) -> Any:
    return integrals(printed.exponential_density.expr, x, whole)


def _two_waves(whole: bool) -> Any:
    return (paper.two_waves_whole_blocks if whole else paper.two_waves).expr


def _pair_integrals(density: Any, means: tuple[Any, Any], whole: bool) -> Any:
    fer, ber, bler = integrals(density, x, whole_blocks=False)
    return fer, ber, fer - _whole_blocks(*means) / L if whole else bler


def _whole_blocks(*means: Any) -> Any:
    """Each wave counts whole blocks of its own, when the other stalls before they meet."""
    stalls = sum(
        printed.exponential_density.at(x, alpha, own) * P(1, (beta - x) / other)
        for own, other in (means, means[::-1])
    )
    return sp.Integral(sp.floor(s * (x - alpha)) * stalls, (x, alpha, beta))


def _unequal_integrals(whole: bool) -> Any:
    return _pair_integrals(H(0, x - alpha, mu_1, mu_2), (mu_1, mu_2), whole)


def _unequal(whole: bool) -> Any:
    fer, ber, bler = paper.unequal_waves.expr
    return fer, ber, fer - _whole_blocks(mu_1, mu_2) / L if whole else bler


def _terminated_printed(whole: bool) -> Any:
    forms = (printed.terminated_fer, printed.terminated_ber, printed.terminated_bler)
    return None if whole else [form.expr for form in forms]


def _unterminated_printed(whole: bool) -> Any:
    forms = (printed.unterminated_fer, printed.unterminated_ber, printed.unterminated_bler)
    return [form.expr for form in forms] if whole else None


def _olmos_printed(whole: bool) -> Any:
    """The paper prints only the FER. The other two are what its integrals give, in its style."""
    rest = (elementary(rate).subs(beta, epsilon * L) for rate in paper.one_process.expr[1:])
    return None if whole else (printed.olmos_fer.expr, *rest)


def _window(form: str, whole: bool | None) -> Any:
    parts = [LAWS[name] for name in ("unterminated", "terminated")]
    one, two = (p.rates(form, p.whole_blocks if whole is None else whole) for p in parts)
    if one is None or two is None:
        return None

    def single(length: Any) -> list[Any]:
        return [r.xreplace({L: length, alpha: alpha_1, beta: epsilon * length}) for r in one]

    sliding, last, alone = single(L - W), [rate.xreplace({L: W}) for rate in two], single(W)
    source = printed if form == "printed" else paper
    shares = (
        source.window_share.at(sliding[0], sliding[i], last[i], alone[i], L, W) for i in (1, 2)
    )
    return source.window_fer.at(sliding[0], last[0]), *shares


def _doped(endless: bool, integral: bool, whole: bool) -> Any:
    point, periods = (psi, period, s * mu), L / period
    stuck = doped.no_wave.at(*point) if endless else doped.mean_no_wave.at(*point, periods)
    share = doped.lost_share.at(stuck, psi, period, reach, s * mu)
    if integral:
        # A position is lost unless a wave enters its period and gets so far, or one comes back.
        lost = stuck + (1 - stuck) * P(1, x / (s * mu))
        rescued, all_of_it = (sp.Integral(lost, (x, 0, end)) for end in (period - reach, period))
        share = (psi * rescued + (1 - psi) * all_of_it) / period
    fer = doped.any_period.at(doped.period_fails.at(psi, period, reach, s * mu), periods)
    return None if whole else (1 if endless else fer, share / s, share)


LAWS = {
    "terminated": NamedLaw(
        "Two waves, which must both stall. Equations (9), (11) and, corrected, (13).",
        _two_waves,
        _terminated_printed,
        lambda whole: _pair_integrals(printed.erlang_density.expr, (mu, mu), whole),
    ),
    "unterminated": NamedLaw(
        "One wave, counting whole blocks. Equations (15), (16) and (18), where β = εL.",
        _one_wave,
        _unterminated_printed,
        _one_wave_integrals,
        whole_blocks=True,
    ),
    "olmos-urbanke": NamedLaw(
        "One process for the whole chain. Equation (6), where β = εL.",
        _one_wave,
        _olmos_printed,
        _one_wave_integrals,
    ),
    "window": NamedLaw(
        "A window of W positions. Equations (23), (27) and (28). The sliding phase is the "
        "unterminated law for L − W positions, with FER f₁ and BER or BLER b₁. The last window "
        "is the terminated law for W, with f₂ and b₂, or after a stall the unterminated one, with "
        "b₃. A single wave's steady state starts at `alpha_1`, and the last window's is [α, β].",
        partial(_window, "stable"),
        partial(_window, "printed"),
        partial(_window, "integral"),
        whole_blocks=None,
        lines=(
            (r"P_\mathrm{f}", paper.window_fer.expr),
            (r"P_\mathrm{b}, P_\mathrm{bl}", paper.window_share.expr),
        ),
    ),
    "unequal-waves": NamedLaw(
        "Two waves with mean hit times `mu_1` and `mu_2`. H₀ is the density of the sum of their "
        "stall times, H₁ its integral from 0, and H₂ the integral of that.",
        _unequal,
        integral=_unequal_integrals,
    ),
    "doped": NamedLaw(
        "The first L positions of a stream under a window. Every `period` positions a doping point "
        "works with the chance ψ, and then frees `reach` positions behind it.",
        partial(_doped, False, False),
        integral=partial(_doped, False, True),
        lines=(
            (r"\text{span}", s * mu),
            (r"\text{stuck}", doped.mean_no_wave.expr),
            (r"P_\mathrm{bl}", r"s P_\mathrm{b}", doped.lost_share.expr),
            (r"\text{fails}", doped.period_fails.expr),
            (r"P_\mathrm{f}", doped.any_period.expr),
        ),
    ),
    "stream": NamedLaw(
        "The same without end, where the FER is 1.",
        partial(_doped, True, False),
        integral=partial(_doped, True, True),
        lines=((r"\text{stuck}", doped.no_wave.expr),),
    ),
    "constant-reach": NamedLaw(
        "Two waves that also run out of iterations after a time B, with (β − α)/2 ≤ B ≤ β − α.",
        iterations.constant_reach,
    ),
}


def law(
    name: str,
    form: Literal["stable", "printed", "integral"] = "stable",
    whole_blocks: bool | None = None,
) -> Law:
    """A scaling law, as SymPy expressions in the symbols of `symbols`.

    Args:
        name: `terminated`, `unterminated`, `olmos-urbanke`, `window`, `unequal-waves`, or another
            that the manual's page of formulas lists.
        form: `stable`, which does not cancel at any μ; `printed`, as in the paper with its errata;
            or the defining `integral`.
        whole_blocks: Whether the BLER counts only the whole blocks that each wave clears. By
            default as in the paper: for a single wave, and not for two.

    Returns:
        The FER, BER and BLER.

    Examples:
        >>> law("terminated").bler
        P(2, (-alpha + beta)/mu) - 2*mu*s*P(3, (-alpha + beta)/mu)/L
    """
    if not isinstance(name, str) or name not in LAWS:
        raise ValueError(f"name must be one of {', '.join(LAWS)}, got {name!r}")
    if form not in FORMS:
        raise ValueError(f"form must be one of {', '.join(FORMS)}, got {form!r}")
    if whole_blocks not in (None, True, False):
        raise ValueError(f"whole_blocks must be True, False or None, got {whole_blocks!r}")
    entry = LAWS[name]
    rates = entry.rates(form, entry.whole_blocks if whole_blocks is None else whole_blocks)
    if rates is not None:
        return as_law(rates)
    if getattr(entry, form) is None:
        raise ValueError(f"the {name} law has no {form} form: use form='stable'")
    raise ValueError(
        f"the {name} law has no {form} form with whole_blocks={whole_blocks}: leave out "
        + ("whole_blocks" if form == "stable" else "whole_blocks, or use form='stable'")
    )


def ends_at_the_last_bit(rate: sp.Expr) -> bool:
    """Whether it is a rate of a one-wave law, which the paper states for β = εL."""
    return rate in _one_wave_rates()


@cache
def _one_wave_rates() -> set[Any]:
    forms = (_one_wave, _one_wave_integrals)
    return {rate for form in forms for whole in (False, True) for rate in as_law(form(whole))}
