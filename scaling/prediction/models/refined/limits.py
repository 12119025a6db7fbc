"""Where the refined law is known to miss. docs/trust.md has the measurements behind this."""

import math
from typing import Any

import numpy as np

from scaling.prediction.models.contract import Request
from scaling.prediction.models.refined.law import Failures
from scaling.solving.spans import span

SHORTEST_CHAIN = 6
# In units of dv, for a window that slides once or not at all before the chain ends.
_SHORTEST_UNSLID = 2.5
# Shares of the way from the uncoupled threshold up to ε*.
_RUNS_FROM, _WALLS_FROM = 0.15, 0.6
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
        tight = (spare == 1) & (way_up > np.where(found.from_runs > 0.5, _RUNS_FROM, _WALLS_FROM))
        tight |= (spare == 2) & (way_up > _WALLS_FROM) & (code.block_length() > _LONG_BLOCK)
        raised["small-window"] = (spare < 1) | tight & (way_up < 1)
        if code.termination == "terminated" and code.L - W <= 1:
            raised["short-chain"] |= _SHORTEST_UNSLID * (code.memory + 1) > code.L
    return raised
