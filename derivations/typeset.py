"""Writes the derivations out, as LaTeX for a paper or as Markdown for the manual."""

from collections.abc import Iterable, Iterator, Sequence
from inspect import getdoc
from typing import Any

import sympy as sp

from derivations.algebra.catalogue import LAWS, law
from derivations.algebra.deriving import as_law
from derivations.functions import forms
from derivations.functions.formula import symbols
from derivations.functions.special import T
from derivations.laws.printed import LATEX_NAMES
from derivations.proofs import SECTIONS
from derivations.proofs.identity import Identity
from derivations.proofs.integrals import with_xi

_SECTIONS_IN_THE_MANUAL = ("Small stopping sets", "The wall of a stalled wave")
_LONGEST_LATEX = 400
_NOTATION = (
    r"The steady state is $[\alpha, \beta]$, a wave crosses $s$ positions in unit time and stalls "
    r"after a mean time $\mu$, and $\xi = (\beta - \alpha)/\mu$. $P(k, x)$ is the regularised "
    r"lower incomplete gamma function."
)


def latex() -> str:
    """Every derivation, in ASCII that needs only amsmath."""
    parts = [r"% Needs \usepackage{amsmath}. Written by scldpc verify --latex.", _NOTATION]
    for title, section in SECTIONS.items():
        parts += [rf"\subsection*{{{title}}}", _introduction(section)]
        for identity in section():
            caption = _caption(identity).replace("_", r"\_")
            parts.append(
                rf"\paragraph{{{identity.name}}} {caption}" + "\n"
                f"\\begin{{align*}}\n{_aligned(_lines(identity))}\n\\end{{align*}}"
            )
    return "\n\n".join(parts) + "\n"


def markdown() -> str:
    """The page docs/formulas.md: the stable form of each named law, the floor and the wall."""
    u, theta = symbols("u theta")
    integral = r"\frac{\sqrt{2\pi}}{\theta} \int_0^u \Phi(z)\, e^{z^2/2}\, dz"
    barrier = r"\gamma (\epsilon^* - \epsilon) \sqrt{N/\nu}"
    parts = [
        "# Formulas",
        "<!-- Written by: python -m derivations > docs/formulas.md -->",
        "These are the forms that predictions evaluate, and that [`law`](derivations.md) returns. "
        "`scldpc verify` proves them, and `scldpc verify --latex` prints each derivation. "
        "Equation numbers are "
        "[the paper's](bibliography.md).",
        _NOTATION + r" Whole blocks take $n = \lfloor (\beta - \alpha) s \rfloor$ and "
        r"$h = 1/(s\mu)$. By equation (4),",
        _block([(r"\mu", T(u) / theta, integral), (u, barrier), (T(u), forms.hit_time.expr)]),
    ]
    for name, entry in LAWS.items():
        parts += [f"## {name}", entry.summary]
        default = law(name)
        lines = entry.lines or tuple(zip(LATEX_NAMES, map(_short, default), strict=True))
        if any(len(sp.latex(line[-1])) > _LONGEST_LATEX for line in lines):
            parts.append(f'Its rates are too long to read here; `law("{name}")` returns them.')
            continue
        parts.append(_block(lines))
        whole = None if entry.lines else entry.rates("stable", True)
        if whole is not None and (bler := as_law(whole).bler) != default.bler:
            parts += ["With `whole_blocks=True`:", _block([(LATEX_NAMES[2], _short(bler))])]
    for title in _SECTIONS_IN_THE_MANUAL:
        section = SECTIONS[title]
        lines = tuple(line for identity in section() for line in identity.lines)
        parts += [f"## {title}", _introduction(section), _block(lines)]
    return "\n\n".join(parts) + "\n"


def _short(rate: Any) -> Any:
    """In the notation of the page, where that is shorter."""
    alpha, beta, s, mu, xi, n, h = symbols("alpha beta s mu xi n h")
    rate = rate.replace(
        lambda f: isinstance(f, sp.floor) and f.args[0] == (beta - alpha) * s, lambda _: n
    )
    if rate.has(n):
        rate = rate.xreplace({(beta - alpha) * s: xi / h}).subs(beta, alpha + xi * mu)
        return rate.subs(s, 1 / (h * mu))
    return with_xi(rate) if rate.has(mu) else rate


def _block(lines: Iterable[Sequence[Any]]) -> str:
    return f"```math\n\\begin{{aligned}}\n{_aligned(lines)}\n\\end{{aligned}}\n```"


def _introduction(section: Any) -> str:
    return " ".join((getdoc(section) or "").split())


def _caption(identity: Identity) -> str:
    source = f", equation ({identity.equation_number})" if identity.equation else ""
    return f"{identity.verdict.capitalize()}{source}. Method: {identity.method}."


def _lines(identity: Identity) -> Iterator[Sequence[Any]]:
    yield from identity.lines
    if identity.verdict != "proved":
        yield r"\text{stated} - \text{derived}", with_xi(identity.residual)


def _aligned(lines: Iterable[Sequence[Any]]) -> str:
    rows = []
    for line in lines:
        first, *rest = (side if isinstance(side, str) else sp.latex(side) for side in line)
        rows += [f"{first if i == 0 else ''} &= {side}".strip() for i, side in enumerate(rest)]
    return " \\\\\n".join(rows)
