"""When a window's rear begins to tell on a wave, at the start of the chain.

The first checks have empty sockets, and it takes w slides for all of a bit's checks to leave the
window. So the rear acts differently at first. Its onset is set so that a wave with no noise needs
the same iterations to get away as density evolution does.
"""

import math
from collections.abc import Callable
from functools import lru_cache

from numeric.codes.coupling import Coupling
from numeric.evolution.chain import Array, Chain
from numeric.evolution.flooding import Flooding
from numeric.evolution.motion import Motion, Rear, motion, span
from numeric.race.track import STOPPED, Onset, open_track, travel

_LEADS = (1.15, 12.0)
_LOG_GAINS = (-2.0, 4.0)
_HALVINGS = 10
_RUINED = 0.3


def onset(wave: Motion, rear: Rear, N: int, square: bool) -> Onset:
    """For a decoder whose first window has as many iterations as the others."""
    coupling, eps = wave.coupling, wave.eps
    reach, slides = span(coupling), coupling.memory + 1.0
    track = open_track(rear, N)

    def modelled(lead: float, start: Onset) -> float:
        """The bits that the wave loses; infinitely many if it is stopped."""
        x = lead - wave.start / wave.pace
        d, bits = travel(track._replace(lead=lead, onset=start), 0, x, x, x + reach, 2)
        return math.inf if d == STOPPED else bits

    def least_lead(most: float) -> float:
        log = _boundary(
            lambda x: _lost(coupling, eps, square, math.exp(x)).max() < most, *map(math.log, _LEADS)
        )
        return math.exp(log)

    lead = least_lead(_RUINED * wave.bulk)
    gain = _boundary(
        lambda x: modelled(lead, Onset(math.expm1(x), slides, 0.0)) == math.inf, *_LOG_GAINS
    )
    surplus = math.expm1(gain)
    if square:
        return Onset(surplus, slides, 0.5)
    lead = least_lead(0.5 / N)
    bits = N * _lost(coupling, eps, square, lead).sum()
    losing = _boundary(lambda x: modelled(lead, Onset(surplus, slides, x)) < bits, 0.0, slides)
    return Onset(surplus, slides, losing)


@lru_cache(1024)
def _lost(coupling: Coupling, eps: float, square: bool, lead: float) -> Array:
    """The bits per N that a wide window leaves at the first positions."""
    wave, reach = motion(coupling, eps), span(coupling)
    assert wave is not None
    rears = range(reach + coupling.memory)
    flooding = Flooding(_chain(coupling), eps, square)
    fronts = [rear + 2 * reach for rear in rears]
    return flooding.advance(rears, fronts, lead * wave.pace)[:reach]


@lru_cache(8)
def _chain(coupling: Coupling) -> Chain:
    return Chain.of(coupling, 4 * span(coupling), "truncated")


def _boundary(holds: Callable[[float], bool], low: float, high: float) -> float:
    """The least value at which something holds, which then holds at all greater ones."""
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
