"""When a window's rear begins to tell on a wave, at the start of the chain.

The first checks have empty sockets, and it takes w slides for all of a bit's checks to leave the
window. So the rear acts differently at first. Its onset is set so that a wave with no noise needs
the same iterations to get away as density evolution does.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from numeric.codes.coupling import Coupling
from numeric.evolution.chain import Array, Chain
from numeric.evolution.flooding import FloodingEvolution
from numeric.evolution.motion import LEAST, Motion, Rear, motion, span
from numeric.race.track import Onset, open_track
from numeric.race.travel import STOPPED, travel

_LOG_LEADS = (math.log(1.15), math.log(12.0))
_LOG_GAINS = (-2.0, 4.0)
_HALVINGS = 14
"""At large N a rate may change by 1% with 0.01% of a lead."""

_SMOOTH_HALVINGS = 7
_RUINED = 0.3


def onset(wave: Motion, rear: Rear, N: int, square: bool) -> Onset:
    """For a decoder whose first window has as many iterations as the others."""
    coupling, eps = wave.coupling, wave.eps
    reach, slides = span(coupling), coupling.memory + 1.0
    track = open_track(rear, N)

    def modelled(lead: float, start: Onset) -> float:
        """The bits that the wave loses; infinitely many if it is stopped."""
        x = lead - wave.start / wave.pace
        own, d = track._replace(lead=lead, onset=start), np.full(1, x)
        bits = travel(own, np.zeros(1, np.int64), d.copy(), d, x + reach, 2)
        return math.inf if d[0] == STOPPED else float(bits[0])

    def lost(log_lead: float) -> Array:
        return _lost(coupling, eps, square, math.exp(log_lead))

    lead = math.exp(_boundary(lambda x: lost(x).max() < _RUINED * wave.bulk, *_LOG_LEADS))
    gain = _boundary(
        lambda x: modelled(lead, Onset(math.expm1(x), slides, 0.0)) == math.inf, *_LOG_GAINS
    )
    surplus = math.expm1(gain)
    if square:
        return Onset(surplus, slides, 0.5)
    # A wave that gets away loses smoothly less with its lead, so a bracket can be interpolated.
    ends = _bracket(lambda x: lost(x).max() < 0.5 / N, *_LOG_LEADS, _SMOOTH_HALVINGS)
    depths = [-math.log(max(2 * N * lost(x).max(), LEAST)) for x in ends]
    totals = [math.log(max(N * lost(x).sum(), LEAST)) for x in ends]
    lead, bits = (math.exp(np.interp(0, depths, values)) for values in (ends, totals))
    losing = _boundary(lambda x: modelled(lead, Onset(surplus, slides, x)) < bits, 0.0, slides)
    return Onset(surplus, slides, losing)


@lru_cache(1024)
def _lost(coupling: Coupling, eps: float, square: bool, lead: float) -> Array:
    """The bits per N that a wide window leaves at the first positions."""
    wave, reach = motion(coupling, eps), span(coupling)
    assert wave is not None
    rears = range(reach + coupling.memory)
    flooding = FloodingEvolution(_chain(coupling), eps, square)
    fronts = [rear + 2 * reach for rear in rears]
    return flooding.advance(rears, fronts, lead * wave.pace)[:reach]


@lru_cache(8)
def _chain(coupling: Coupling) -> Chain:
    return Chain.of(coupling, 4 * span(coupling), "truncated")


def _boundary(holds: Callable[[float], bool], low: float, high: float) -> float:
    """The least value at which something holds, which then holds at all greater ones."""
    return sum(_bracket(holds, low, high, _HALVINGS)) / 2


def _bracket(
    holds: Callable[[float], bool], low: float, high: float, halvings: int
) -> tuple[float, float]:
    for _ in range(halvings):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return low, high
