"""When a window's rear begins to tell on a wave, at the start of the chain.

The first checks have empty sockets, and it takes w slides for all of a bit's checks to leave the
window. So the rear acts differently at first. Its onset is set so that a wave with no noise needs
the same iterations to get away as density evolution does.
"""

import math
from functools import lru_cache

import numpy as np

from numeric.codes.coupling import Coupling
from numeric.codes.ending import TRUNCATED
from numeric.evolution.chain import Array, Chain
from numeric.evolution.flooding import FloodingEvolution, Schedule
from numeric.evolution.motion import Motion, Rear, decoupling_length, motion
from numeric.iterations.dynamics import Onset, in_the_open
from numeric.iterations.integrator import STOPPED, integrate
from numeric.roots import boundary

_LOG_LEADS = (math.log(1.15), math.log(12.0))
_LOG_GAINS = (-2.0, 4.0)
# At large N a rate may change by 1% with 0.01% of a lead.
_TOLERANCE = 1e-4


def onset(wave: Motion, rear: Rear, N: int, square: bool) -> Onset:
    """For a decoder whose first window has as many iterations as the others."""
    coupling, eps = wave.coupling, wave.eps
    reach, slides = decoupling_length(coupling), coupling.memory + 1.0
    dynamics = in_the_open(rear, N)

    def modelled(lead: float, surplus: float, losing: float) -> float:
        """The bits that the wave loses; infinitely many if it is stopped."""
        x = lead - wave.start / wave.crossing_time
        trial, d = dynamics._replace(lead=lead, onset=Onset(surplus, slides, losing)), np.full(1, x)
        bits = integrate(trial, np.zeros(1, np.int64), d.copy(), d, x + reach, 2)
        return math.inf if d[0] == STOPPED else float(bits[0])

    def lost(log_lead: float) -> Array:
        return _lost(coupling, eps, square, math.exp(log_lead))

    lead = boundary(lambda x: lost(x).max() < wave.bulk / 2, *_LOG_LEADS, _TOLERANCE)
    stopped = lambda x: modelled(math.exp(lead), math.expm1(x), 0.0) == math.inf  # noqa: E731
    surplus, losing = math.expm1(boundary(stopped, *_LOG_GAINS, _TOLERANCE)), 0.5
    if not square:
        lead = boundary(lambda x: lost(x).max() < 0.5 / N, *_LOG_LEADS, 10 * _TOLERANCE)
        bits, lead = N * lost(lead).sum(), math.exp(lead)
        losing = boundary(lambda x: modelled(lead, surplus, x) < bits, 0.0, slides, _TOLERANCE)
    return Onset(surplus, slides, losing)


@lru_cache(1024)
def _lost(coupling: Coupling, eps: float, square: bool, lead: float) -> Array:
    """The bits per N that a wide window leaves at the first positions."""
    wave, reach = motion(coupling, eps), decoupling_length(coupling)
    assert wave is not None
    each, flooding = lead * wave.crossing_time, FloodingEvolution(_chain(coupling), eps, square)
    return flooding.decode(Schedule(2 * reach, each, each), range(reach + coupling.memory))[:reach]


@lru_cache(8)
def _chain(coupling: Coupling) -> Chain:
    return Chain.of(coupling, 4 * decoupling_length(coupling), TRUNCATED)
