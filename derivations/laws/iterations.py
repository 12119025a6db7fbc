"""The closed forms of the law for a limit on iterations, in which waves race a clock.

A wave's own time counts the positions that it would cross in the open. Behind a window's front it
loses the share h of its speed, and h grows e-fold in each length f that it comes closer.
"""

from typing import Any

import sympy as sp

from derivations.functions.formula import Formula
from derivations.functions.special import P


@Formula
def constant_reach(epsilon: Any, L: Any, alpha: Any, beta: Any, s: Any, mu: Any, B: Any) -> Any:
    """FER, BER and BLER of two waves that stall after a mean time μ, and run out after B.

    B is from half of β − α, below which every frame fails, to all of it, where the limit is idle.

    >>> constant_reach.at(0.46, 50, 4, 20, 2.3, 200, 12)[0].evalf(4)
    0.03996
    """
    span, spare = beta - alpha, beta - alpha - B
    alone = 2 * spare / mu * sp.exp(-span / mu)
    fer = P(2, span / mu) + alone
    done = 2 * mu * (P(3, span / mu) - sp.exp(-B / mu) * P(2, spare / mu)) + span * alone
    return fer, (epsilon - alpha / L) * fer - done / L, fer - s * done / L


@Formula
def neighbour_correlation(k: Any) -> Any:
    """Of a chain of one value a position, whose sums spread as if the correlation were e^(−kx)."""
    return (2 - k) / (2 + k)


@Formula
def felt_length(x: Any, k: Any) -> Any:
    """The variance of that noise's integral over x positions, in units of its growth far out."""
    return x - (1 - sp.exp(-k * x)) / k


@Formula
def approach(h: Any, f: Any, t: Any) -> Any:
    """How far a wave gets toward a front that stands still, in the own time t."""
    return -f * sp.log(h + (1 - h) * sp.exp(-t / f))


@Formula
def approach_time(h: Any, f: Any, x: Any) -> Any:
    """The own time that it takes over x positions."""
    return x - f * sp.log((1 - h * sp.exp(x / f)) / (1 - h))


@Formula
def closing_speed(g: Any, f: Any) -> Any:
    """1 − h as each slide ends, for a wave that keeps up with a front and has the own time g."""
    return (sp.exp(1 / f) - 1) / (sp.exp(g / f) - 1)


@Formula
def easiest_distance(a: Any, f: Any, b: Any, w: Any) -> Any:
    """The d at which a front and a rear take least from a wave: e^((d − a)/f) + e^((b − d)/w)."""
    return (a * w + b * f + f * w * sp.log(f / w)) / (f + w)
