"""Where the refined law is known to miss. docs/trust.md has the measurements behind this."""

import math
from typing import Any

from scaling.prediction.models.contract import Request
from scaling.prediction.models.refined.law import Failures
from scaling.solving.spans import span

SHORTEST_CHAIN = 6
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
        raised["small-window"] = code.memory + 2 > W
    return raised
