"""The closed forms by which the refined law turns the cost of a wall into inputs for the laws.

They are this project's, so they have no equation number. `evaluate` runs them on float arrays.
"""

from typing import Any

import numpy as np
import sympy as sp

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


_ARRAYS = Arithmetic(
    {"mpf": float, "pi": np.pi, "exp": np.exp, "log": np.log, "Log1p": np.log1p, "P": _first_order}
)


def evaluate(formula: Formula, *values: Any) -> Any:
    """The value of one of these formulas on floats or arrays.

    >>> evaluate(head_start, 2.0, 0.5, 4.0)
    0.25
    """
    return _ARRAYS.compiled(formula)(*values)


@Formula
def equivalent_noise(gamma: Any, Delta: Any, w: Any) -> Any:
    """ν = (γΔ/w)², for which the paper's barrier is u = w√N. A wall of cost I has w = √(2I)."""
    return (gamma * Delta / w) ** 2


@Formula
def stalls_per_position(theta: Any, s: Any, log_T: Any) -> Any:
    """λ = 1/(s·μ0), from log T(u)."""
    return theta / s * sp.exp(-log_T)


@Formula
def head_start(s: Any, theta: Any, u: Any) -> Any:
    """s/(θu²), which Φ(−u)/λ tends to: how far the first of a clump of stalls is from the rest."""
    return s / theta / u**2


@Formula
def swept_loss(r: Any, b: Any) -> Any:
    """r(r/2 + b): the positions lost, summed over stalls within r, with b more lost beyond it."""
    return r * (r / 2 + b)


@Formula
def pair_loss(A: Any, B: Any, C: Any) -> Any:
    """(B + C/3)/A, the mean width between two walls, at least w apart and with room r to spare.

    A, B and C are the means of r², w·r² and r³.
    """
    return (B + C / 3) / A


@Formula
def stuck_at_once(loss: Any, ell: Any, k: Any) -> Any:
    """loss + kℓ/(k + 1): the L at which k rare stalls within a run ℓ have that mean loss."""
    return loss + k * ell / (k + 1)


@Formula
def at_least_one(x: Any) -> Any:
    """1 − e^(−x), the probability of any of a Poisson number of events with mean x."""
    return P(1, x)


@Formula
def geometric_loss(M: Any) -> Any:
    """(M − 1)/ln M, the mean of a loss that falls geometrically from M bits to one."""
    return (M - 1) / sp.log(M)


@Formula
def log_normal_hazard(u: Any, log_Phi: Any) -> Any:
    """ln(φ(u)/Φ(u)), from ln Φ(u): the density of a barrier at u, given that it is no higher."""
    return -(u**2 + sp.log(2 * sp.pi)) / 2 - log_Phi


@Formula
def two_stall_hazard(x: Any) -> Any:
    """x − ln(1 + x) = −ln(1 − FER), for two waves that each stall x times on average."""
    return x - Log1p(x)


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
