"""Density evolution with doping: the ε below which a doping point starts waves of its own."""

from typing import NamedTuple

import numpy as np

from numeric.codes.code import CoupledCode
from numeric.codes.coupling import Coupling
from numeric.codes.ending import TRUNCATED
from numeric.evolution.chain import Array, Chain
from numeric.evolution.chain_thresholds import least_eps
from numeric.evolution.fixed_points import FixedPoint, FixedPoints, until
from numeric.roots import boundary

Shares = tuple[float, ...]
"""The known share of each position of a doping point, from its first to its last."""

_START_ABOVE = 0.03
_NO_FOLD = 2e-6
_SLIDE_ITERATIONS = 600


class Fold(NamedTuple):
    """Where the dent that a point makes in a stuck ring gives way. `near` marks its positions.

    `q` is None if it holds down to the uncoupled threshold, or gives way as early as a wave does.
    """

    threshold: float
    ring: Chain
    near: Array
    q: Array | None


def terminates(coupling: Coupling, shares: Shares) -> bool:
    """Whether w positions in a row are wholly known, so that no check reaches across."""
    return "1" * coupling.memory in "".join("1" if share == 1 else "0" for share in shares)


def fold(coupling: Coupling, shares: Shares, uncoupled: float, limit: float) -> Fold:
    """The least ε at which a ring with this point has a stuck fixed point; at most ε*, `limit`."""
    w, room = coupling.memory, 2 * coupling.memory + 10
    known = np.pad(shares, room)
    ring = Chain.around(coupling, known.size, known)
    near = np.pad(np.ones(len(shares) + 2 * w + 4), room - w - 2)
    if terminates(coupling, shares) or limit <= uncoupled:
        return Fold(limit, ring, near, None)
    curve, eps = FixedPoints(ring), min(limit + _START_ABOVE, 1.0)

    def free(point: FixedPoint) -> bool:
        sizes = curve.sizes(point.q)
        decoded = sizes.size - sizes.sum() / sizes.max()
        return bool(decoded > len(shares) + 2 * w + 5 or point.eps < uncoupled)

    points = until(curve.descent(curve.at(ring.settle(eps, limit=200), eps)), free)
    lowest = curve.lowest(points) if points else None
    if lowest is None or lowest.eps > limit - _NO_FOLD:
        return Fold(limit, ring, near, None)
    if lowest.eps < uncoupled + _NO_FOLD:
        return Fold(uncoupled, ring, near, None)
    return Fold(lowest.eps, ring, near, lowest.q)


def doped_chain_threshold(code: CoupledCode, limit: float) -> float:
    """The largest ε at which BP decodes a doped chain. A long gap brings it down to `limit`."""
    coupling, period, L = code.coupling, code.doping_period, code.L
    endless, long_gap = code.ending.endless, 4 * coupling.memory + 60
    if period and endless:
        L = period
    elif period and 2 * (period + long_gap) < L:
        # Further periods add pieces like those that are there.
        L -= (L - 2 * (period + long_gap)) // period * period
    doped = [at + k for at, _ in code.pattern for k in range(0, L - at, period or L)]
    if (endless and not period) or np.diff([0, *sorted(doped), L]).max() > long_gap:
        return limit
    known = [code.known_share(position) for position in range(L)]
    chain = Chain.around(coupling, L, known) if endless else Chain.of(coupling, L, known=known)
    return max(least_eps(chain, limit), limit)


def window_threshold(
    coupling: Coupling, shares: Shares, window: int, low: float, high: float
) -> float:
    """The ε between `low` and `high` up to which a window that has lost its wave gets a new one."""
    if window_loss(coupling, shares, window, high - 1e-4) is not None:
        return high
    return boundary(lambda x: window_loss(coupling, shares, window, x) is None, low, high, 2e-5)


def window_loss(coupling: Coupling, shares: Shares, window: int, eps: float) -> float | None:
    """Where the stuck part ends once the window has passed, in positions from the point's first.

    It is negative, since the point's left wave comes back some way. None if no wave goes on.
    """
    from numeric.evolution.flooding import FloodingEvolution, Schedule

    w = coupling.memory
    before, after = window + 2 * w + 8, 2 * w + 6
    known = np.r_[np.zeros(before), shares, np.zeros(after + window + w)]
    # The first w check positions are never in view, so no wave starts from the left end.
    rear = np.arange(w, before + len(shares) + after)
    flooding = FloodingEvolution(Chain.of(coupling, known.size, TRUNCATED, known), eps)
    erased = flooding.decode(Schedule(window, _SLIDE_ITERATIONS), rear)
    stuck = erased[w + 4]
    if not erased[rear[-1] - w] < 1e-2 * stuck:
        return None
    return float(w + 4 + erased[w + 4 : rear[-1] - w].sum() / stuck - before)
