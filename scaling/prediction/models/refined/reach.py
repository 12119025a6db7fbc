"""Where the refined law is known to miss. docs/refined-law.md has the measurements behind this."""

import math
from typing import Any

import numpy as np

from numeric.evolution.thresholds import uncoupled_margin
from scaling.prediction.models.contract import Request
from scaling.prediction.models.paper import SMALLEST_WINDOW
from scaling.prediction.models.refined.lengths import Run
from scaling.solving.interpolation import Array
from scaling.solving.waves import Wave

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


def flags(request: Request, wave: Wave, run: Run, barrier_left: Array) -> dict[str, Any]:
    """`barrier_left` is u while the window slides over u under full BP."""
    code, W, N = request.code, request.decoder.window, request.code.block_length()
    has_wave = ~np.isnan(wave.gamma) & (request.eps < wave.threshold)
    if code.termination == "unterminated":
        needed = _CLEAR_WITH_NO_END
    else:
        in_view = min(code.L, W or code.L)
        needed = _CLEAR_AT_ONE_POSITION + _DEVIATIONS_PER_E_FOLD * math.log(in_view)
    unaided = uncoupled_margin(*code.degrees, N, wave.eps) < needed
    raised = {
        "short-chain": run.length < SHORTEST_RUN,
        "weak-wave": (wave.weak | unaided) & has_wave,
    }
    if W is not None:
        cramped = has_wave & (barrier_left < _LEAST_BARRIER_LEFT[N > _LONG_BLOCK])
        # With no wave the law has nothing to say of a small window's own losses.
        unknown = np.isnan(wave.gamma) & (W < SMALLEST_WINDOW)
        raised["small-window"] = cramped | unknown | (code.memory + 3 > W)
        raised["short-chain"] = raised["short-chain"] | (0 <= code.L - W < FEWEST_SLIDES)
    return raised
