"""The closed forms by which the refined law turns a wall's rate function into error rates.

They are this project's, so they have no equation number. `evaluate` runs them on float arrays.
"""

from typing import Any

import numpy as np
import sympy as sp
from scipy.special import erfc, i0e

from derivations.functions.formula import Arithmetic, Formula
from derivations.functions.special import P


def _first_order(k: int, x: Any) -> Any:
    if k != 1:
        raise NotImplementedError(f"P({k}, x) needs the arithmetic of derivations.functions.floats")
    return -np.expm1(-x)


class Log1p(sp.Function):
    """ln(1 + x), kept whole so that floats do not round a small x away."""

    def _latex(self, printer: Any) -> str:
        return str(printer._print(sp.log(1 + self.args[0])))


class I0e(sp.Function):
    """e^(−x)·I₀(x), kept whole so that floats do not overflow."""

    def _latex(self, printer: Any) -> str:
        return str(printer._print(sp.exp(-self.args[0]) * sp.besseli(0, self.args[0])))


ARRAYS = Arithmetic(
    {
        "mpf": float,
        "pi": np.pi,
        "exp": np.exp,
        "log": np.log,
        "sqrt": np.sqrt,
        "Log1p": np.log1p,
        "erfc": erfc,
        "I0e": i0e,
        "P": _first_order,
    }
)


def evaluate(formula: Formula, *values: Any) -> Any:
    """The value of one of these formulas on floats or arrays.

    >>> evaluate(equivalent_noise, 2.0, 0.5, 4.0)
    0.0625
    """
    return ARRAYS.compiled(formula)(*values)


@Formula
def equivalent_noise(gamma: Any, Delta: Any, w: Any) -> Any:
    """ν = (γΔ/w)², for which the paper's barrier is u = w√N. A wall of exponent I has w = √(2I)."""
    return (gamma * Delta / w) ** 2


@Formula
def at_least_one(x: Any) -> Any:
    """1 − e^(−x), the probability of any of a Poisson number of events with mean x."""
    return P(1, x)


@Formula
def log_normal_hazard(u: Any, log_Phi: Any) -> Any:
    """ln(φ(u)/Φ(u)), from ln Φ(u): the density of a barrier at u, given that it is no higher."""
    return -(u**2 + sp.log(2 * sp.pi)) / 2 - log_Phi


@Formula
def corrected_drift(d: Any, delta: Any, h: Any, c_1: Any, c_2: Any) -> Any:
    """d + δ(c1·h − c2): at a low barrier a wall is also stopped by its own noise δ.

    Its density of stops is this times h = φ(u)/Φ(u). The form is chosen, and c1 and c2 are fitted.
    """
    return d + delta * (c_1 * h - c_2)


@Formula
def at_a_low_barrier(c: Any, u: Any) -> Any:
    """c/(1 + u²): an effect of size c with no barrier, which fades as a fluctuation's width does.

    It gives the places that a wave gains as it sets out, and the positions that one run loses.
    """
    return c / (1 + u**2)


@Formula
def held_places(m: Any, N: Any, k: Any, c_5: Any) -> Any:
    """The places of a set on a short chain: its room m, and no more than both ends allow.

    With k the curvature of I along the chain, Laplace's method gives c5·√(2π/(Nk)) for those.
    """
    return (1 / (1 + m**4) + (N * k / (2 * sp.pi * c_5**2)) ** 2) ** sp.Rational(-1, 4)


@Formula
def self_starts(z: Any, c_6: Any, c_7: Any) -> Any:
    """2·c6·Φ(−c7·z): waves that start at a position, z deviations above the uncoupled threshold."""
    return c_6 * sp.erfc(c_7 * z / sp.sqrt(2))


@Formula
def ripple_amplitude(u: Any, k: Any) -> Any:
    """A, for an exponent u²/2 that gains A·(1 − cos 2πx) where u has the curvature k."""
    return u * k / (2 * sp.pi) ** 2


@Formula
def ripple_means(A: Any) -> Any:
    """The mean of e^(−A·(1 − cos 2πx)) over a position, and the integral over its parabola."""
    return I0e(A), 1 / sp.sqrt(2 * sp.pi * A)


PEAK = sp.Rational(996, 1000)
"""The mean of the peak of B(t) − t²/2, for a two-sided Brownian motion B. A test samples it."""


@Formula
def hard_place(a: Any) -> Any:
    """How much likelier a stall is near the bottom of a parabolic barrier than at that very place.

    It is E exp(a·M), where M = max(B(t) − a|t|/2 − t²/2). That is 1 + `PEAK`·a for a narrow valley,
    and F + 2π/F for one that is F = √(π/2)·a^(3/2) clumps of stalls wide. The two last terms of
    the cubic join those ends to 0.3%, which a test checks against the diffusion equation.
    """
    rise = 4 * sp.pi - 1
    cubic = 1 + 2 * PEAK / rise * a + sp.Rational(16, 100) * a**2 + sp.Rational(12, 1000) * a**3
    return sp.sqrt(sp.pi / 2 * a**3 + 1 + rise * (1 - 1 / cubic))


@Formula
def two_stall_hazard(x: Any, y: Any) -> Any:
    """−ln(1 − FER), for two waves that would stall x and x + y times on average along the chain."""
    return x - Log1p(x * mean_of_decay.at(y))


@Formula
def mean_of_decay(x: Any) -> Any:
    """(1 − e^(−x))/x, the mean over a step of a rate that falls from 1 to e^(−x)."""
    return P(1, x) / x


@Formula
def stuck_share(x: Any) -> Any:
    """The positions stuck among ℓ, over λℓ², of a wave that stalls at rate λ and restarts at κ.

    x = (λ + κ)ℓ. The second form is the start of the series, for where the first one cancels.
    """
    return (1 - P(1, x) / x) / x, sp.S.Half - x / 6
