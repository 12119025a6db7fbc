"""95% intervals for a rate measured on groups of frames, each group sharing one graph.

They are Korn and Graubard's intervals for clustered samples: Clopper and Pearson's, at the number
of independent frames that would give the variance seen between graphs.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv, ndtri, stdtrit

from numeric.codes.code import CoupledCode
from numeric.codes.coupling import Coupling
from scaling.solving.cache import Table, stored
from scaling.solving.spans import cache_key

_TAIL = 0.025

UNSEEN = -math.log(_TAIL)
"""The upper limit for the mean of a Poisson count that came out as zero."""


def effective_frames(rate: float, squares: float, frames: int, graphs: int) -> float:
    """How many independent frames would give `rate` as precisely.

    `squares` sums, over graphs, the graph's frames times the square of its own rate.
    """
    spread = max(squares / frames - rate * rate, 0.0)
    if rate in (0, 1):
        return frames
    if graphs == 1:
        return 1.0
    return rate * (1 - rate) * (graphs - 1) / spread if spread else frames


def interval(rate: float, effective: float, graphs: int) -> tuple[float, float]:
    """The interval for `rate` from `effective` independent frames.

    >>> [round(end, 4) for end in interval(0.0, 1000, graphs=16)]
    [0.0, 0.0037]
    """
    if 0 < rate < 1 and graphs > 1:
        # The variance is itself an estimate, from as many values as there are graphs.
        effective *= (ndtri(_TAIL) / stdtrit(graphs - 1, _TAIL)) ** 2
    errors = rate * effective
    low = betaincinv(errors, effective - errors + 1, _TAIL) if rate > 0 else 0.0
    high = betaincinv(errors + 1, effective - errors, 1 - _TAIL) if rate < 1 else 1.0
    return float(low), float(high)


def unseen_floor(code: CoupledCode, eps: float, graphs: int, raw: bool) -> float:
    """The most that a rare graph, of a kind not yet drawn, could add to the FER.

    A graph with a stopping set of k bits fails on ε^k of its frames, and no number of frames on
    other graphs rules it out. A generous union bound on sets of up to 4 bits caps the allowance,
    so that it vanishes for codes with a low floor.
    """
    if code.coupling.degrees is None:
        return _unseen_in_lifting(code, eps, graphs, raw)
    dv, erased = code.degrees[0], eps * code.block_length()
    meet = 1 / code.checks_per_position()  # two edges share a check no more often than this
    sets = (erased**3 + erased**4) * (3 * meet**2) ** dv / 4
    if raw:
        sets += erased**2 * meet**dv / 2
    return min(code.L * sets, UNSEEN * eps ** (2 if raw else 3) / graphs)


def _unseen_in_lifting(code: CoupledCode, eps: float, graphs: int, raw: bool) -> float:
    """Each kind of a protograph's small sets is as rare as expected, or as the graphs allow."""
    sets = _small_sets(code.coupling)
    lifting = code.block_length() / len(code.coupling.bits)
    expected = code.L * sets["number"] * lifting ** (1.0 - sets["loops"])
    sent, counted = sets["sent"].astype(int), raw | (sets["pair"] == 0)
    by_size = np.minimum(np.bincount(sent, 2 * expected * counted, 1), UNSEEN / graphs)
    return float(by_size[1:] @ eps ** np.arange(1, len(by_size)))


@cache
def _small_sets(coupling: Coupling) -> Table:
    def count() -> dict[str, ArrayLike]:
        from numeric.floor.small_sets import small_sets

        # Four fifths of the Shannon limit stand in for the threshold, which takes longer to find.
        limit = 1 - float((1 - coupling.check_share) / coupling.sent_share)
        return dict(small_sets(coupling, 0.8 * limit)._asdict())

    return stored(f"unseen-{cache_key(coupling)}", count)
