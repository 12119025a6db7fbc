"""The small sets of erasures that a search found, and the floor that they imply."""

import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.matrices.branching import Indices
from numeric.matrices.floor import Floats, erasure_chances, floor_fer

Flags = NDArray[np.bool_]

_SETS_IN_THE_UNION = 20_000


class Floor(NamedTuple):
    """At each ε. Where no set was found, `estimate` is NaN and the others are 0."""

    lower_bound: Floats
    estimate: Floats
    completeness: Floats


@dataclass(frozen=True, eq=False)
class FoundSets:
    """Sets of bits whose erasure alone makes a decoder fail. None has a bit to spare.

    Attributes:
        sets: One to a row, smallest first and padded with −1 in front.
        stopping: Which are stopping sets. The others are lost to a window or a limit only.
        codewords: Which are codewords.
        confirmed: Which were met twice, or have a size at which the search was exhaustive.
        weights: How many sets each stands for: itself, and its share of those missed.
        searched_to: Larger sets were not kept.
        trials: The error impulses that were tried.
        seed: Their seed.
    """

    sets: Indices
    stopping: Flags
    codewords: Flags
    confirmed: Flags
    weights: Floats
    searched_to: int
    trials: int
    seed: int

    @property
    def sizes(self) -> NDArray[np.intp]:
        return np.asarray(np.count_nonzero(self.sets >= 0, axis=1))

    def floor(self, punctured: Flags, eps: Floats) -> Floor:
        """The chance that a set is erased: one of the likeliest found, and one of all there are.

        With r = Σ weight·ε^size over all sets, divided by Σ ε^size over the likeliest, the estimate
        is 1 − (1 − bound)^r. The completeness is the confirmed sets' share of the first sum.
        """
        if not len(self.sets):
            return Floor(np.zeros(eps.shape), np.full(eps.shape, np.nan), np.zeros(eps.shape))
        sent = np.count_nonzero((self.sets >= 0) & ~punctured[self.sets], axis=1)
        likeliest = np.argsort(sent, kind="stable")[:_SETS_IN_THE_UNION]
        bound = floor_fer(self.sets[likeliest], punctured, eps)
        extra = sent - sent.min()  # the ratios then outlive an underflow
        every, listed, confirmed = (
            np.polynomial.polynomial.polyval(eps, np.bincount(sizes, weights))
            for sizes, weights in (
                (extra, self.weights),
                (extra[likeliest], None),
                (extra, self.confirmed),
            )
        )
        with np.errstate(divide="ignore"):
            estimate = -np.expm1(every / listed * np.log1p(-bound))
        least = np.maximum(bound, sys.float_info.min * (eps > 0))
        return Floor(bound, np.asarray(np.maximum(estimate, least)), np.asarray(confirmed / every))

    def unlisted(self, punctured: Flags, eps: float) -> float:
        """About what the missed sets add to the FER; with none found, one that is just larger."""
        if not len(self.sets):
            return float(eps ** (self.searched_to + 1)) * (self.searched_to < len(punctured))
        return float((self.weights - 1) @ erasure_chances(self.sets, punctured, eps))
