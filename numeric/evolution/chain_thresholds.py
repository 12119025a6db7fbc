"""The BP thresholds of any coupling: uncoupled, of one wave, and of a terminated chain.

Density evolution is monotone, so it decodes exactly when it has no fixed point to stop at. Each
threshold is the least ε on a curve of fixed points.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from numeric.codes.coupling import Coupling
from numeric.codes.ending import TRUNCATED
from numeric.errors import ConvergenceError
from numeric.evolution.bulk import bulk, bulk_messages, ever_decodes, stability_threshold
from numeric.evolution.chain import Array, Chain
from numeric.evolution.fixed_points import SMALLEST, FixedPoint, FixedPoints, until
from numeric.evolution.lumping import is_symmetric

_CLOSE = 4e-7
_WIDENINGS = (1, 1.5, 2.2, 3.3, 5)


class StillWave(NamedTuple):
    """The left wave at its threshold, where it stands still at the hardest place in a position.

    `chain` is truncated and has room on both sides of it. `swing` is how much higher ε must be to
    hold the wave at other places. `q` is None where the threshold is not that of a wave.
    """

    threshold: float
    swing: float
    chain: Chain
    q: Array | None


@cache
def uncoupled_threshold(coupling: Coupling) -> float:
    """The BP threshold of the uncoupled ensemble; 0 if its punctured bits block it.

    >>> round(uncoupled_threshold(Coupling.of_protograph([[[3, 3]]])), 6)
    0.42944
    """
    chain = bulk(coupling)
    if not ever_decodes(coupling) or chain.erased(bulk_messages(coupling, [0])[0], 0).max() > 1e-6:
        return 0.0
    stable = stability_threshold(coupling)
    return min(least_eps(chain, 0.0), stable)


def long_chain_threshold(coupling: Coupling, terminated: bool = True) -> float:
    """ε*. A terminated chain decodes if either wave moves, and an unterminated one has the left."""
    both = terminated and not is_symmetric(coupling)
    sides = (coupling, coupling.mirrored()) if both else (coupling,)
    return max(still_wave(side).threshold for side in sides)


def chain_threshold(coupling: Coupling, L: int) -> float:
    """The largest ε at which BP decodes a terminated chain.

    >>> round(chain_threshold(Coupling.of_protograph([[[1, 1]]] * 3), 10), 5)
    0.50461
    """
    if not ever_decodes(coupling) and coupling.memory < L:
        return 0.0
    limit = long_chain_threshold(coupling)
    # The threshold falls with L, so once it has reached its limit a longer chain tells no more.
    length = 4 * coupling.memory + 44
    while True:
        found = least_eps(Chain.of(coupling, min(L, length)), limit * (1 + _CLOSE))
        if length >= L:
            return max(found, limit)
        if found < limit * (1 + 10 * _CLOSE) or length > 1000:
            return limit if 2 * length < L else found
        length *= 2


@cache
def still_wave(coupling: Coupling) -> StillWave:
    """Lengthens the chain until neither end is near the wave."""
    w, lowest = coupling.memory, uncoupled_threshold(coupling)
    highest = stability_threshold(coupling) if ever_decodes(coupling) else 0.0
    if w == 0 or highest < lowest + _CLOSE:
        return StillWave(lowest, 0.0, bulk(coupling), None)
    eps = max(_capacity(bulk(coupling)), 1.02 * lowest)
    for scale in _WIDENINGS:
        behind, ahead = round((5 + w) * scale), round((12 + 1.5 * w) * scale)
        curve = FixedPoints(Chain.of(coupling, behind + ahead, TRUNCATED))
        points = _one_period(curve, eps, behind, lowest)
        hardest = curve.lowest(points)
        if hardest.eps < lowest + _CLOSE:
            return StillWave(lowest, 0.0, curve.chain, None)
        sizes = curve.sizes(hardest.q)[: behind + ahead - w]
        slopes = np.abs(np.diff(sizes))
        if sizes[0] < 3e-4 * sizes.max() and slopes[behind + 2 :].min() < 3e-4 * sizes.max():
            break
        # A start far above the threshold has a denser bulk, which leaves the wave out of place.
        eps = max(hardest.eps, 1.02 * lowest)
    if hardest.eps > highest - _CLOSE:
        return StillWave(highest, 0.0, curve.chain, None)
    swing = max(point.eps for point in points) - hardest.eps
    return StillWave(hardest.eps, swing, curve.chain, hardest.q)


def _one_period(curve: FixedPoints, eps: float, behind: int, lowest: float) -> list[FixedPoint]:
    """The fixed points that a wave passes as it moves on by a little more than a position."""
    chain, types = curve.chain, curve.chain.types
    q = np.ones(chain.shape)
    q[: behind + (types.memory + 1) // 2] = 0
    start = curve.at(chain.settle(eps, q, 10), eps)
    start = curve.relaxed(start, start.size, 40)
    middle, places = (behind + chain.L) // 2, []

    def moved_on(point: FixedPoint) -> bool:
        sizes = curve.sizes(point.q)[: middle + 1]
        places.append(middle - sizes.sum() / max(sizes[-1], SMALLEST))
        return bool(point.eps < lowest + _CLOSE or places[-1] > places[0] + 1.3)

    points = until(curve.descent(start), moved_on)
    if not points:
        raise ConvergenceError("density evolution holds no wave still on this chain")
    return points


def least_eps(chain: Chain, enough: float) -> float:
    """Down the whole curve from an ε that no code could decode, or until below `enough`."""
    curve = FixedPoints(chain)
    eps = min(1.01 * _capacity(chain), 1.0)
    top = curve.at(chain.settle(eps, limit=2000, tolerance=1e-6), eps)
    if eps == 1:
        top = curve.at(chain.settle(eps, top.q, limit=2000, tolerance=1e-9), eps)
        if top.size < SMALLEST:
            return 1.0
        # At ε = 1 the bulk is saturated, and its size does not answer to ε.
        lower = curve.at(chain.settle(0.97, top.q, limit=30), 0.97)
        top = lower if lower.size > top.size / 2 else top
    points = until(curve.descent(top), lambda point: point.eps < enough)
    if not points and eps < 1:
        raise ConvergenceError("density evolution found no fixed point on this chain")
    return curve.lowest(points).eps if points else 1.0


def _capacity(chain: Chain) -> float:
    """The ε at which the erased bits are as many as the checks."""
    punctured = chain.bits[:, chain.types.punctured].sum()
    checks = chain.checks * chain.types.check_share.sum()
    return float((checks - punctured) / (chain.bits.sum() - punctured))
