"""Doped chains and streams: the sums over periods, in closed form.

A doping point comes every `period` positions, and starts two waves with the chance ψ. A wave stalls
after `span` = sμ positions on average. A window lets a point's left wave come back `reach` of them.
"""

from typing import Any

import sympy as sp

from derivations.functions.formula import Formula
from derivations.functions.special import P


def _passed(length: Any, span: Any) -> Any:
    """The mean of the positions, out of `length`, that lie past a wave's stall."""
    return length * P(1, length / span) - span * P(2, length / span)


@Formula
def no_wave(psi: Any, period: Any, span: Any) -> Any:
    """The chance that no wave leaves a point far along a stream: none came, and none started."""
    lost = (1 - psi) * P(1, period / span)
    return lost / (psi + lost)


@Formula
def mean_no_wave(psi: Any, period: Any, span: Any, periods: Any) -> Any:
    """Its mean over the first `periods` points, of which the first is a termination."""
    memory = (1 - psi) * sp.exp(-period / span)
    return no_wave.at(psi, period, span) * (1 - (1 - memory**periods) / (periods * (1 - memory)))


@Formula
def lost_share(stuck: Any, psi: Any, period: Any, reach: Any, span: Any) -> Any:
    """The share of a period that a window loses, if no wave enters it with the chance `stuck`."""
    rescued, whole = (
        stuck * length + (1 - stuck) * _passed(length, span) for length in (period - reach, period)
    )
    return (psi * rescued + (1 - psi) * whole) / period


@Formula
def lost_share_full_bp(stuck: Any, period: Any, span: Any) -> Any:
    """The same under full BP, where a position is lost if no wave comes from either side."""
    xi = period / span
    one, both = _passed(period, span) / period, P(2, xi) - 2 * P(3, xi) / xi
    return stuck**2 + 2 * stuck * (1 - stuck) * one + (1 - stuck) ** 2 * both


@Formula
def period_fails(psi: Any, period: Any, reach: Any, span: Any) -> Any:
    """A window loses nothing in a period if any stall is within the reach of a point that works."""
    return psi * P(1, (period - reach) / span) + (1 - psi) * P(1, period / span)


@Formula
def any_period(fails: Any, periods: Any) -> Any:
    """1 − (1 − fails)^periods, in a form that does not cancel."""
    return P(1, 2 * periods * sp.atanh(fails / (2 - fails)))
