"""The chance that the channel erases one of a list of stopping sets."""

import numpy as np
from numpy.typing import NDArray

from numeric.jit import kernel
from numeric.streams import draw

Floats = NDArray[np.float64]

_MOST_POINTS = 25
_SETS_TESTED = 2 * 10**7


def erasure_chances(sets: NDArray[np.int32], punctured: NDArray[np.bool_], eps: float) -> Floats:
    """The chance of each set alone. Punctured bits are always erased."""
    return np.asarray(eps ** np.count_nonzero((sets >= 0) & ~punctured[sets], axis=1), float)


def floor_fer(sets: NDArray[np.int32], punctured: NDArray[np.bool_], eps: Floats) -> Floats:
    """The chance that at least one of the sets is erased, at each ε.

    The sum of their chances counts a frame once for each set that it loses. Karp and Luby's
    sampling takes that out, to about 1%: erase one set, erase the rest at random, and count.

    >>> floor_fer(np.array([[0, 1], [1, 2]]), np.zeros(3, bool), np.array([0.4])).round(2)
    array([0.26])
    """
    if not len(sets):
        return np.zeros(eps.shape)
    sent = np.where(punctured[sets], -1, sets).astype(np.int32)
    sent = np.ascontiguousarray(np.sort(sent, axis=1)[:, ::-1])
    weights = np.count_nonzero(sent >= 0, axis=1)
    grid = np.unique(eps)
    if len(grid) > _MOST_POINTS:
        grid = np.linspace(grid[0], grid[-1], _MOST_POINTS)
    overlaps = [_share_counted_once(sent, weights, float(point)) for point in grid]
    total = np.polynomial.polynomial.polyval(eps, np.bincount(weights))
    return np.asarray(np.minimum(total * np.exp(np.interp(eps, grid, np.log(overlaps))), 1))


def _share_counted_once(sent: NDArray[np.int32], weights: NDArray[np.intp], eps: float) -> float:
    chances = np.cumsum(eps ** (weights - weights.min()))
    samples = int(np.clip(_SETS_TESTED // len(sent), 1000, 20_000))
    evenly = (np.arange(samples) + 0.5) / samples * chances[-1]
    return float(_mean_inverse_count(sent, np.searchsorted(chances, evenly), eps))


@kernel()
def _mean_inverse_count(sent: NDArray[np.int32], chosen: NDArray[np.intp], eps: float) -> float:
    forced = np.full(sent.max() + 2, -1, np.int32)
    total = 0.0
    for sample, first in enumerate(chosen):
        key = draw(np.uint64(0), sample)
        for bit in sent[first]:
            forced[bit + 1] = sample
        lost = 0
        for row in range(len(sent)):
            erased = True
            for k in range(sent.shape[1]):
                bit = sent[row, k]
                if bit < 0:
                    break
                if forced[bit + 1] != sample and draw(key, bit) * 2.0**-64 >= eps:
                    erased = False
                    break
            lost += erased
        total += 1 / lost
    return total / len(chosen)
