from collections import defaultdict
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

import pytest
import sympy as sp

import derivations
from derivations import typeset
from derivations.functions import forms
from derivations.functions.formula import Formula, symbols
from derivations.laws import paper, printed, wall
from derivations.proofs import SECTIONS, floor_sum, stationary
from derivations.proofs.identity import Identity, induction, n, reduced
from scaling import verify
from scaling.cli import main


def every_formula():
    """Found by looking, so that a new formula without a proof fails the test below."""
    for module in walk_packages(derivations.__path__, "derivations."):
        for name, value in vars(import_module(module.name)).items():
            if isinstance(value, Formula) and value.__module__ == module.name:
                yield f"{module.name}.{name}", value
    for k, pair in forms.ERLANG_FORMS.items():
        yield from ((f"derivations.functions.forms.P{k}_{form.name}", form) for form in pair)


def every_expression():
    for name, formula in every_formula():
        for part in range(len(formula.expr)) if isinstance(formula.expr, sp.Tuple) else [None]:
            yield pytest.param(formula, part, id=f"{name}[{part}]")


@pytest.fixture(scope="module")
def readers():
    """The sections of proofs that read each formula."""
    found = defaultdict(dict)

    def spy(formula, name):
        found[formula][section] = None
        return object.__getattribute__(formula, name)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Formula, "__getattribute__", spy)
        for section in SECTIONS.values():
            list(section())
    return found


def corrupted(expression, factor):
    """Multiply one term of the outermost sum by `factor`, or the whole if it has no sum."""
    for node in (expression, *sp.Mul.make_args(expression)):
        if node.is_Add:
            return expression.xreplace({node: node + (factor - 1) * node.args[-1]})
    return factor * expression


def test_everything_is_proved_but_the_two_errata():
    result = verify()
    unproved = {row.equation: row.verdict for row in result.rows if row.verdict != "proved"}
    assert unproved == {"eq:our_bler": "erratum", "eq:calc_speed": "erratum"}
    assert result.ok
    assert all((row.residual == "0") == (row.verdict == "proved") for row in result.rows)


def test_each_equation_of_the_laws_has_a_row():
    labels = "olmos_mean olmos_pdf_approx terminated_pdf_approx olmos_fer our_fer our_ber our_bler"
    labels += " untF untB bler_floor bler_unterm PfSWb PbSWb PbSWbl"
    assert {f"eq:{label}" for label in labels.split()} <= {row.equation for row in verify().rows}


def test_the_printed_terminated_bler_is_hugely_negative_at_a_low_error_rate():
    point = (50, sp.Rational("4.4"), sp.Rational("20.3"), sp.Rational("2.34"), 10**6)
    assert printed.terminated_bler.at(*point) < -(10**5)


CORRUPTIONS = {
    "sign": lambda expression: corrupted(expression, -1),
    "coefficient": lambda expression: corrupted(expression, 2),
    "constant": lambda expression: expression + 10**6,
}


@pytest.mark.parametrize("corrupt", CORRUPTIONS.values(), ids=CORRUPTIONS)
@pytest.mark.parametrize(("formula", "part"), list(every_expression()))
def test_a_corrupted_formula_fails(monkeypatch, readers, formula, part, corrupt):
    if part is None:
        wrong = corrupt(formula.expr)
    else:
        parts = list(formula.expr)
        parts[part] = corrupt(parts[part])
        wrong = sp.Tuple(*parts)
    monkeypatch.setattr(formula, "expr", wrong)
    assert any(claim.verdict == "failed" for section in readers[formula] for claim in section())


@pytest.mark.parametrize("name", ["bit_weight", "check_weight", "edge_weight", "position_exponent"])
def test_a_constant_in_the_cost_of_a_wall_fails_the_row_that_shows_the_cost(monkeypatch, name):
    formula = getattr(wall, name)
    monkeypatch.setattr(formula, "expr", formula.expr + 10**6)
    assert next(stationary.wall_equations()).verdict == "failed"


def test_a_claim_of_nothing_or_of_an_unknown_sign_is_not_proved():
    a, b = symbols("a b")
    assert Identity("", "", "", (), ()).verdict == "failed"
    assert Identity("", "", "", (a - a,), (), signs=(a + b,)).verdict == "proved"
    assert Identity("", "", "", (a - a,), (), signs=(a - b,)).residual == a - b


@pytest.mark.parametrize(("u", "terms"), [(2, 1), (2, 2), (8, 3), (8, 30), (8, 32), (20, 200)])
def test_the_series_for_large_u_keeps_within_its_bounds(u, terms):
    first = sp.sqrt(2 * sp.pi) * sp.exp(sp.Rational(u**2, 2)) / u
    cut = first * sum(sp.factorial2(2 * k - 1) / u ** (2 * k) for k in range(terms))
    lower, upper = forms.hit_time_far_error.at(u, terms)
    assert lower < forms.hit_time.at(u).evalf(150) - cut.evalf(150) < upper


def test_the_command_exits_1_only_when_a_proof_fails(monkeypatch, capsys):
    assert main(["verify", "--format", "csv"]) == 0
    assert ",failed," not in capsys.readouterr().out
    monkeypatch.setattr(paper.window_fer, "expr", corrupted(paper.window_fer.expr, -1))
    assert main(["verify", "--format", "csv"]) == 1
    assert capsys.readouterr().out.count(",failed,") == 1


def test_induction_needs_both_its_base_case_and_its_step():
    i = sp.Symbol("i", integer=True)
    total = sp.Sum(i, (i, 0, n - 1))

    def holds(closed):
        return [reduced(part) == 0 for part in induction(total - closed)]

    assert holds(n * (n - 1) / 2) == [True, True]
    assert holds(n * (n - 1) / 2 + 1) == [False, True]
    assert holds(n * (n + 1) / 2) == [True, False]


def test_a_floor_of_the_wrong_length_is_not_proved(monkeypatch):
    alpha, beta, s = symbols("alpha beta s")
    wrong = paper.one_wave.expr.xreplace({sp.floor((beta - alpha) * s): sp.floor(beta * s)})
    monkeypatch.setattr(paper.one_wave, "expr", wrong)
    assert [claim.verdict for claim in floor_sum.floor_sum()] == ["proved", "proved", "failed"]


def test_the_latex_is_ascii_with_one_balanced_block_for_each_identity():
    result = verify()
    text = result.latex()
    assert text.isascii()
    assert text.count(r"\begin{align*}") == text.count(r"\end{align*}") == len(result.rows)
    assert text.count("{") == text.count("}")


def test_the_page_of_formulas_is_current():
    page = Path(__file__).parents[2] / "docs" / "formulas.md"
    hint = "run: python -m derivations > docs/formulas.md"
    assert page.read_text(encoding="utf-8") == typeset.markdown(), hint
