"""The formulas exactly as the paper prints them, errata included. No prediction uses these.

R. Sokolovskii, A. Graell i Amat and F. Brännström, "Finite-Length Scaling of Spatially Coupled
LDPC Codes Under Window Decoding Over the BEC", IEEE Trans. Commun. 68(10), 2020.
"""

from typing import Any

import sympy as sp

from derivations.functions.formula import Formula

LATEX_NAMES = (r"P_\mathrm{f}", r"P_\mathrm{b}", r"P_\mathrm{bl}")
EQUATION_NUMBERS = {
    "eq:fer": 3,
    "eq:olmos_mean": 4,
    "eq:olmos_pdf_approx": 5,
    "eq:olmos_fer": 6,
    "eq:terminated_pdf_approx": 7,
    "eq:our_fer": 9,
    "eq:ber": 10,
    "eq:our_ber": 11,
    "eq:bler": 12,
    "eq:our_bler": 13,
    "eq:calc_speed": 14,
    "eq:untF": 15,
    "eq:untB": 16,
    "eq:bler_floor": 17,
    "eq:bler_unterm": 18,
    "eq:PfSWb": 23,
    "eq:PbSWb": 27,
    "eq:PbSWbl": 28,
}
"""The number that the paper prints, for each label in its LaTeX source."""


@Formula
def barrier(gamma: Any, Delta: Any, N: Any, nu: Any) -> Any:
    """The upper limit in (4), with Δ = ε* − ε."""
    return gamma * sp.sqrt(N / nu) * Delta


@Formula
def exponential_density(x: Any, alpha: Any, mu: Any) -> Any:
    """Equation (5), for x > α."""
    return sp.exp(-(x - alpha) / mu) / mu


@Formula
def erlang_density(x: Any, alpha: Any, mu: Any) -> Any:
    """Equation (7), for x > α."""
    return (x - alpha) * sp.exp(-(x - alpha) / mu) / mu**2


@Formula
def olmos_fer(epsilon: Any, L: Any, alpha: Any, mu: Any) -> Any:
    """Equation (6)."""
    return 1 - sp.exp(-(epsilon * L - alpha) / mu)


@Formula
def terminated_fer(alpha: Any, beta: Any, mu: Any) -> Any:
    """Equation (9)."""
    return 1 - (1 + (beta - alpha) / mu) * sp.exp(-(beta - alpha) / mu)


@Formula
def terminated_ber(epsilon: Any, L: Any, alpha: Any, beta: Any, mu: Any) -> Any:
    """Equation (11)."""
    top = beta**2 + alpha * epsilon * L - (epsilon * L + alpha - 2 * mu) * (beta + mu)
    return (epsilon * L - alpha - 2 * mu) / L + sp.exp((alpha - beta) / mu) * top / (mu * L)


@Formula
def terminated_bler(L: Any, alpha: Any, beta: Any, s: Any, mu: Any) -> Any:
    """Equation (13), with its wrong sign."""
    xi = (beta - alpha) / mu
    bracket = sp.exp(-xi) * (xi**2 + 2 * xi + 2) + 2
    return terminated_fer.at(alpha, beta, mu) - s * mu / L * bracket


@Formula
def speed_reading_time(alpha: Any, beta: Any) -> Any:
    """The time at which (14) reads the erased bits; meant to be mid-steady-state."""
    return (beta - alpha) / 2


@Formula
def unterminated_fer(epsilon: Any, L: Any, alpha: Any, mu: Any) -> Any:
    """Equation (15)."""
    return 1 - sp.exp(-(epsilon * L - alpha) / mu)


@Formula
def unterminated_ber(epsilon: Any, L: Any, alpha: Any, mu: Any) -> Any:
    """Equation (16)."""
    return mu / L * sp.exp(-(epsilon * L - alpha) / mu) + (epsilon * L - alpha - mu) / L


@Formula
def unterminated_bler(epsilon: Any, L: Any, alpha: Any, s: Any, mu: Any) -> Any:
    """Equation (18)."""
    omega, i = epsilon * L - alpha, sp.Symbol("i", integer=True, nonnegative=True)
    n = sp.floor(omega * s)
    whole = sp.Sum(i * (sp.exp(-i / (s * mu)) - sp.exp(-(i + 1) / (s * mu))), (i, 0, n - 1))
    last = n * (sp.exp(-n / (s * mu)) - sp.exp(-omega / mu))
    return unterminated_fer.at(epsilon, L, alpha, mu) - whole / L - last / L


@Formula
def window_fer(f_1: Any, f_2: Any) -> Any:
    """Equation (23)."""
    return 1 - (1 - f_1) * (1 - f_2)


@Formula
def window_share(f_1: Any, b_1: Any, b_2: Any, b_3: Any, L: Any, W: Any) -> Any:
    """Equation (27), and (28), which is the same with block error rates."""
    return b_1 * (1 - W / L) + (b_2 * (1 - f_1) + b_3 * f_1) * W / L
