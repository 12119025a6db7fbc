"""Where the refined law is known to miss. docs/trust.md has the measurements behind this."""

import math
from typing import Any

import numpy as np

from numeric.channels.erasure import ERASURE
from numeric.codes.code import CoupledCode
from scaling.prediction.contract import Request
from scaling.prediction.refined.constants import REACH
from scaling.solving import families
from scaling.solving.interpolation import Array
from scaling.solving.lone_wave import has_lone_wave, lone_wave, ripples
from scaling.solving.spans import sides, span


def flags(request: Request, from_runs: Array) -> dict[str, Any]:
    """Each flag of this model but `above-threshold` and `floor`, which every model has."""
    code, W, eps = request.code, request.decoder.window, request.eps
    return {
        "short-chain": code.ending.closed and _shortest_chain(code, W) > code.L,
        "small-window": W is not None and _small_window(code, W, eps, from_runs),
        "weak-wave": _weak_wave(code, W, eps),
    }


def ripple(code: CoupledCode) -> float:
    """The curvature of u by position, on the side where a wall keeps most to one place."""
    bends = (lone_wave(side, 1.0).curvature for side in sides(code.coupling) if ripples(side))
    return float(max(bends, default=0) * math.sqrt(code.sent_per_position))


def _shortest_chain(code: CoupledCode, W: int | None) -> float:
    rippled = any(map(ripples, sides(code.coupling)))
    unslid = max(REACH.shortest_unslid, REACH.unslid_per_memory * (code.memory + 1))
    return max(REACH.shortest_rippled if rippled else REACH.shortest_chain, unslid * (W == code.L))


def _small_window(code: CoupledCode, W: int, eps: Array, from_runs: Array) -> Any:
    coupling = code.coupling
    way_up, spare = span(coupling).way_up(eps), W - code.memory - 1
    # The window's own threshold is near, and a wall's lag builds up over many slides.
    tight = way_up > np.where(from_runs > REACH.some_runs, REACH.runs_from, REACH.walls_from)
    # Between a lagging wall and a mild run of erasures lie failures that neither counts.
    tight |= (REACH.mixed_from < from_runs) & (from_runs < REACH.mixed_to)
    tight &= spare == 1
    tight |= (spare == 2) & (way_up > REACH.walls_from) & (code.block_length() > REACH.long_block)
    least = 1 if coupling.degrees else REACH.spare_rippled if ripples(coupling) else REACH.spare
    return (spare < least) | tight & (way_up < 1)


def _weak_wave(code: CoupledCode, W: int | None, eps: Array) -> Any:
    coupling, table = code.coupling, families.between_walls(code.coupling)
    lowest, root_n = span(coupling).uncoupled, math.sqrt(code.sent_per_position)
    clearance = (eps - lowest) * root_n / math.sqrt(max(ERASURE.variance(lowest), 1e-30))
    weak = np.interp(eps, table["eps"], table["solved"].mean(axis=1)) < REACH.least_solved
    if code.ending.endless and W is None:
        weak |= abs(clearance) < REACH.clear_with_no_end
    for side in () if coupling.degrees else sides(coupling):
        if not has_lone_wave(side):
            # Its rate is another wave's, which is a guide only, unless it never gets anywhere.
            alone = side is coupling and (W is not None or code.ending.endless)
            weak |= (eps < span(side).threshold) & (span(side).has_wave or alone)
        elif not lone_wave(side, lowest + 1e-6).solved:
            # Its wall was lost on the way down.
            weak |= ~lone_wave(side, eps).solved & (eps > 0) & (eps < span(side).threshold)
    if ripple(code) > REACH.strong_ripple:
        # With no wave to go by, the place at which a wall is held is a guess.
        weak |= (clearance < REACH.clear_when_rippled) & (eps > 0)
    return weak
