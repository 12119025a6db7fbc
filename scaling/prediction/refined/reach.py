"""Where the refined law is known to miss. docs/trust.md has the measurements behind this."""

import math
from typing import Any

import numpy as np

from numeric.channels.erasure import ERASURE
from scaling.prediction.contract import Request
from scaling.prediction.refined.constants import REACH
from scaling.solving import families
from scaling.solving.interpolation import Array
from scaling.solving.lone_wave import has_lone_wave, ripples
from scaling.solving.spans import sides, span


def flags(request: Request, from_runs: Array) -> dict[str, Any]:
    """Each flag of this model but `above-threshold` and `floor`, which every model has."""
    code, W, eps = request.code, request.decoder.window, request.eps
    coupling, table = code.coupling, families.between_walls(code.coupling)
    raised: dict[str, Any] = {
        "weak-wave": np.interp(eps, table["eps"], table["solved"].mean(axis=1)) < REACH.least_solved
    }
    ends = [] if coupling.degrees else sides(coupling)
    for side in (side for side in ends if not has_lone_wave(side)):
        # Its rate is another wave's, which is a guide only, unless it never gets anywhere.
        alone = side is coupling and (W is not None or code.ending.endless)
        raised["weak-wave"] |= (eps < span(side).threshold) & (span(side).has_wave or alone)
    if code.ending.closed:
        shortest = REACH.shortest_rippled if any(map(ripples, ends)) else REACH.shortest_chain
        raised["short-chain"] = shortest > code.L
    elif W is None:
        lowest = span(coupling).uncoupled
        deviation = math.sqrt(ERASURE.variance(lowest) / code.sent_per_position)
        raised["weak-wave"] |= abs(eps - lowest) < REACH.clear_with_no_end * deviation
    if W is not None:
        way_up, spare = span(code.coupling).way_up(eps), W - code.memory - 1
        # The window's own threshold is near, and a wall's lag builds up over many slides.
        tight = way_up > np.where(from_runs > REACH.some_runs, REACH.runs_from, REACH.walls_from)
        # Between a lagging wall and a mild run of erasures lie failures that neither counts.
        tight |= (REACH.mixed_from < from_runs) & (from_runs < REACH.mixed_to)
        tight &= spare == 1
        tight |= (
            (spare == 2) & (way_up > REACH.walls_from) & (code.block_length() > REACH.long_block)
        )
        least = 1 if coupling.degrees else REACH.spare_rippled if ripples(coupling) else REACH.spare
        raised["small-window"] = (spare < least) | tight & (way_up < 1)
        if code.ending.closed and code.L == W:
            shortest = max(REACH.shortest_unslid, REACH.unslid_per_memory * (code.memory + 1))
            raised["short-chain"] |= shortest > code.L
    return raised
