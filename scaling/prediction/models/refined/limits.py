"""Where the refined law is known to miss. docs/trust.md has the measurements behind this."""

import math
from typing import Any

import numpy as np

from scaling.prediction.models.contract import Request
from scaling.prediction.models.refined.law import Failures
from scaling.solving.spans import span

SHORTEST_CHAIN = 6
# For a window as wide as its chain: in positions, and over dv.
_SHORTEST_UNSLID, _SHORTEST_UNSLID_PER_DEGREE = 10, 2.5
# Shares of the way from the uncoupled threshold up to ε*.
_RUNS_FROM, _WALLS_FROM = 0.15, 0.6
# Shares of a window's failures that runs cause.
_SOME_RUNS, _MIXED = 0.35, (0.6, 0.9)
_LONG_BLOCK = 2000
# In deviations of one position's erasure rate above the uncoupled threshold.
_CLEAR_WITH_NO_END = 0.9


def flags(request: Request, found: Failures) -> dict[str, Any]:
    """Each flag of this model but `above-threshold` and `floor`, which every model has."""
    code, W, eps = request.code, request.decoder.window, request.eps
    raised: dict[str, Any] = {}
    if code.termination == "terminated":
        raised["short-chain"] = code.L < SHORTEST_CHAIN
    elif W is None:
        lowest = span(code.coupling).uncoupled
        deviation = math.sqrt(lowest * (1 - lowest) / code.sent_per_position)
        raised["weak-wave"] = abs(eps - lowest) < _CLEAR_WITH_NO_END * deviation
    if W is not None:
        lowest, threshold, _ = span(code.coupling)
        way_up, spare = (eps - lowest) / (threshold - lowest), W - code.memory - 1
        # The window's own threshold is near, and a wall's lag builds up over many slides.
        runs = found.from_runs
        tight = way_up > np.where(runs > _SOME_RUNS, _RUNS_FROM, _WALLS_FROM)
        # Between a lagging wall and a run of mild bad luck lie failures that neither counts.
        tight = (spare == 1) & (tight | (_MIXED[0] < runs) & (runs < _MIXED[1]))
        tight |= (spare == 2) & (way_up > _WALLS_FROM) & (code.block_length() > _LONG_BLOCK)
        raised["small-window"] = (spare < 1) | tight & (way_up < 1)
        if code.termination == "terminated" and code.L == W:
            shortest = max(_SHORTEST_UNSLID, _SHORTEST_UNSLID_PER_DEGREE * (code.memory + 1))
            raised["short-chain"] |= shortest > code.L
    return raised
