"""A rough law for a limit on iterations where no wave travels.

Below the uncoupled threshold every position decodes by itself, and the frame waits for its worst
patch. Density evolution gives the ε at which a patch of each width is left with a bit, and the
likeliest width gives the chance.
"""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr

from numeric.evolution.motion import decoupling_length
from numeric.evolution.residual import DecoderEvolution
from numeric.iterations.inputs import Constants
from numeric.roots import boundary

MOST_ITERATIONS = 400
"""So many stand for no limit."""

_NODES = 16


def patch_hazard(
    evolution: DecoderEvolution,
    eps: float,
    N: int,
    threshold: float,
    variance: float,
    chosen: Constants,
) -> float:
    """−log of the chance that no patch is left. `variance` is that of a position's ε."""
    L, W, reach = evolution.L, evolution.schedule.window, decoupling_length(evolution.coupling)
    run = min(L, 2 * reach + min(W or 0, reach))
    schedule = evolution.schedule._replace(window=W and min(W, run + reach))
    short = replace(evolution, L=run, schedule=schedule).at_most(MOST_ITERATIONS)
    node, share = divmod(eps / threshold * _NODES, 1)
    whole = _critical(short, N, 0.0, 0, short.reach)

    def hazard(start: int, width: int, places: float) -> float:
        around = (threshold / _NODES * (node + k) for k in (0, 1))
        ends = [max(_critical(short, N, x, start, width), whole) for x in around if x < whole]
        below, above = [*ends, whole, whole][:2]
        deviations = (below + share * (above - below) - eps) * math.sqrt(width / variance)
        # A smooth field has more separate peaks past a high level than past a low one.
        peaks = 1 + places / width * max(deviations, 1) / math.sqrt(2 * math.pi)
        return -peaks * float(log_ndtr(deviations))

    widths = sorted(
        {min(math.ceil(reach * part), run) for part in (chosen.narrowest_patch, 0.5, 1)}
    )
    middle = max(hazard((run - width) // 2, width, L - width) for width in widths)
    first_window = max(hazard(0, width, 0) for width in widths[:2]) if W else 0.0
    chain = -float(log_ndtr((whole - eps) * math.sqrt(run / variance)))
    return max(middle + first_window, chain)


@lru_cache(4096)
def _critical(evolution: DecoderEvolution, N: int, around: float, start: int, width: int) -> float:
    """The ε in a patch at which half of all frames keep a bit. It never falls as a limit rises."""
    patch = np.isin(np.arange(evolution.reach), range(start, start + width))
    return boundary(
        lambda x: N * evolution.erased(np.where(patch, x, around)).sum() >= math.log(2), 0, 1, 1e-4
    )
