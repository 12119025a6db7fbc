"""Where the refined law is known to miss. docs/refined-law.md has the measurements behind this."""

import math
from typing import Any

import numpy as np

from numeric.codes.code import CoupledCode
from scaling.prediction.models.contract import Request
from scaling.prediction.models.paper import SMALLEST_WINDOW
from scaling.prediction.models.refined.lengths import Run
from scaling.prediction.models.refined.sides import Side
from scaling.solving.interpolation import Array
from scaling.solving.spans import span

SHORTEST_RUN = 6.0
FEWEST_SLIDES = 4

# See `uncoupled_margin`. Waves that start by themselves thin out e-fold in 0.12 deviations, and
# the bound for a terminated chain is where they would free a tenth of its failed frames.
_DEVIATIONS_PER_E_FOLD = 0.12
_CLEAR_AT_ONE_POSITION = -0.06
_CLEAR_WITH_NO_END = 0.9

# The least share of the barrier that a window must leave, for blocks up to and past a size.
_LONG_BLOCK = 2000
_LEAST_BARRIER_LEFT = (0.73, 0.95)


def least_clear_eps(code: CoupledCode, W: int | None) -> float:
    """Below this ε, waves that start by themselves free too many of the stalled ones."""
    lowest = span(code.coupling).uncoupled
    if code.termination == "unterminated":
        needed = _CLEAR_WITH_NO_END
    else:
        in_view = min(code.L, W or code.L)
        needed = _CLEAR_AT_ONE_POSITION + _DEVIATIONS_PER_E_FOLD * math.log(in_view)
    sent = code.block_length() * code.coupling.sent_share
    return lowest + max(needed, 0) * math.sqrt(lowest * (1 - lowest) / sent)


def flags(
    request: Request, left: Side, right: Side, run: Run, barrier_left: Array
) -> dict[str, Any]:
    """`barrier_left` is u while the window slides over u under full BP."""
    code, W, N = request.code, request.decoder.window, request.code.block_length()
    lowest, threshold = span(code.coupling).uncoupled, max(left.threshold, right.threshold)
    has_wave = (lowest < request.eps) & (request.eps < threshold)
    weak = (request.eps < least_clear_eps(code, W)) | np.isnan(left.rate.u + right.rate.u)
    raised = {
        "short-chain": run.length < SHORTEST_RUN,
        "weak-wave": weak & has_wave,
    }
    if W is not None:
        cramped = has_wave & (barrier_left < _LEAST_BARRIER_LEFT[N > _LONG_BLOCK])
        # With no wave the law has nothing to say of a small window's own losses.
        unknown = (request.eps <= lowest) & (W < SMALLEST_WINDOW)
        raised["small-window"] = cramped | unknown | (code.memory + 3 > W)
        few_slides = code.termination == "terminated" and 0 <= code.L - W < FEWEST_SLIDES
        raised["short-chain"] = raised["short-chain"] | few_slides
    return raised
