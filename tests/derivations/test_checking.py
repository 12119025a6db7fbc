import pytest
import sympy as sp

from derivations import P, check, law
from derivations.algebra import effort

# A user's own symbols, with none of the laws' assumptions.
epsilon, L, alpha, beta, s, mu, x, i = sp.symbols("epsilon L alpha beta s mu x i")
xi = (beta - alpha) / mu
FER = 1 - (1 + xi) * sp.exp(-xi)
TERMINATED = law("terminated")


@pytest.mark.parametrize("name", ["terminated", "unterminated", "olmos-urbanke"])
def test_the_printed_and_integral_forms_are_proved_but_for_the_erratum(name):
    for form in ("printed", "integral"):
        verdicts = [check(*pair).verdict for pair in zip(law(name, form), law(name), strict=True)]
        wrong = (name, form) == ("terminated", "printed")
        assert verdicts == ["proved", "proved", "refuted" if wrong else "proved"]


def test_the_counterexample_holds_both_values_and_the_residual_their_difference():
    printed = law("terminated", "printed").bler
    found = check(printed, TERMINATED.bler)
    point, formula, reference = found.counterexample
    assert not found
    for value, expression in (
        (formula, printed),
        (reference, TERMINATED.bler),
        (formula - reference, found.residual),
    ):
        assert float(value) == pytest.approx(float(expression.subs(point)), rel=1e-12)


@pytest.mark.parametrize(
    "wrong",
    [
        FER * (1 + sp.Rational(1, 10**20)),
        FER + sp.Rational(1, 10**200),
        FER * (1 + sp.exp(-(10**50) / mu)),
        sp.Piecewise((FER, mu < 10**500), (0, True)),
        sp.Piecewise((FER, L < 1000), (0, True)),
        FER.subs(beta, epsilon * L),
        sp.sqrt(alpha - beta),
        0,
    ],
    ids=str,
)
def test_a_formula_that_is_wrong_slightly_or_seldom_is_refuted(wrong):
    found = check(wrong, TERMINATED.fer)
    assert found.verdict == "refuted"
    assert found.counterexample.formula != found.counterexample.reference


@pytest.mark.parametrize(
    "right",
    [
        FER,
        1.0 - (0.1 + 0.1 * xi) * sp.exp(-xi) * 10,
        1 - sp.uppergamma(2, xi),
        1 - sp.Integral((x - alpha) * sp.exp((alpha - x) / mu) / mu**2, (x, beta, sp.oo)),
    ],
    ids=str,
)
def test_a_right_formula_is_proved(right):
    found = check(right, TERMINATED.fer)
    assert (found.verdict, found.residual, found.counterexample) == ("proved", 0, None)


@pytest.mark.parametrize(
    "zero",
    [(sp.atan(mu) + sp.atan(1 / mu) - sp.pi / 2) * mu**3, sp.cosh(mu) ** 2 - sp.sinh(mu) ** 2 - 1],
    ids=str,
)
def test_a_right_formula_that_cancels_badly_agrees_when_nothing_can_be_proved(monkeypatch, zero):
    monkeypatch.setattr(effort, "_MOST_CALLS", 0)
    assert check(FER + zero, TERMINATED.fer).verdict == "agrees"


def test_the_open_sum_is_proved_equal_to_its_closed_form():
    term = sp.exp(-i / (s * mu)) * P(2, (beta - alpha - i / s) / mu)
    typed = FER - 2 / L * sp.Sum(term, (i, 1, sp.floor((beta - alpha) * s)))
    assert check(typed, law("terminated", whole_blocks=True).bler).verdict == "proved"


def test_the_papers_condition_on_beta_is_used_for_one_wave_and_is_reported():
    found = check(1 - sp.exp(-(epsilon * L - alpha) / mu), law("unterminated").fer)
    assert str(found) == "proved, given beta = L*epsilon"
    assert check(1 - sp.exp(-xi), law("unterminated").fer).given == ()


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (sp.Symbol("xi") ** 2, "unknown symbol xi: use epsilon, L, alpha, beta, s, mu"),
        (sp.Function("P")(2, xi), "calls P, which is not a defined function"),
        (TERMINATED, "take its .fer"),
        (sp.Eq(mu, 1), "must be a SymPy expression"),
        (sp.series(FER, mu, sp.oo, 3), "removeO"),
    ],
)
def test_what_is_no_formula_of_the_laws_is_refused(formula, words):
    with pytest.raises(ValueError, match=words):
        check(formula, TERMINATED.fer)


def test_text_is_refused_and_never_run(tmp_path):
    text = f"open({str(tmp_path / 'ran')!r}, 'w')"
    for pair in ((text, FER), (FER, text)):
        with pytest.raises(ValueError, match="not text"):
            check(*pair)
    assert not list(tmp_path.iterdir())
