import math
import subprocess
import sys

import pytest
import sympy as sp
from scipy.integrate import quad

from derivations import T, law, symbols

NAMES = epsilon, L, alpha, beta, s, mu = symbols("epsilon L alpha beta s mu")
POINT = (0.46, 12, 1.25, 4.5, 2.125, 1.5)

ELSEWHERE = """
import pickle, sys, sympy, derivations
y = derivations.symbols("y")
sympy.lambdify(y, derivations.P(5, y), "mpmath")  # this process has laws of its own
print(*(float(f(x)) for f, x in pickle.load(sys.stdin.buffer)))
"""


def test_a_lambdified_law_has_the_same_value_in_another_process():
    cloudpickle = pytest.importorskip("cloudpickle")
    fer = law("terminated").fer.subs({alpha: 0, beta: 3})
    calls = [(sp.lambdify(mu, fer, "mpmath"), 2), (sp.lambdify(mu, T(mu), "numpy"), -1.0)]
    sent = cloudpickle.dumps(calls)
    out = subprocess.check_output([sys.executable, "-c", ELSEWHERE], input=sent)
    below = quad(lambda z: math.erfc(-z / math.sqrt(2)) * math.exp(z * z / 2), 0, -1)[0]
    expected = [1 - 2.5 * math.exp(-1.5), math.sqrt(math.pi / 2) * below]
    assert [float(word) for word in out.split()] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("modules", ["numpy", "mpmath"])
@pytest.mark.parametrize("name", ["terminated", "unterminated"])
def test_common_subexpressions_stay_inside_their_integrals(name, modules):
    found = sp.lambdify(NAMES, list(law(name, "integral")), modules, cse=True)(*POINT)
    closed = law(name).subs(dict(zip(NAMES, POINT, strict=True)))
    assert list(map(float, found)) == pytest.approx([float(rate) for rate in closed], rel=1e-12)


def test_a_common_subexpression_does_not_take_the_name_of_a_symbol_in_an_integral():
    x, x0 = symbols("x x0")
    integral = type(law("terminated", "integral").fer)(x0 * x, (x, 0, 1))
    expression = integral + sp.sin(mu + 1) + sp.cos(mu + 1)
    found = sp.lambdify((x0, mu), expression, cse=True)(6, 1)
    assert found == pytest.approx(3 + math.sin(2) + math.cos(2))
