"""The largest ε at which density evolution of a decoder leaves a BER below a residual."""

import math

import numpy as np

from numeric.codes.code import CoupledCode
from numeric.evolution.flooding import Schedule
from numeric.evolution.residual import DecoderEvolution
from numeric.roots import boundary

LONGEST_DOPED = 5000
"""A doped chain is run whole, so a longer one gets no answer, unless a window meets its period."""

_ENOUGH_PERIODS = 3
_LONG = 120
_TOLERANCE = 1e-6
_NEAR = 2e-4
_CLOSE = 2e-5


def decoder_threshold(
    code: CoupledCode, schedule: Schedule, residual: float, limit: float
) -> float:
    """`limit` is the threshold of the same chain under full BP, if it is not doped.

    >>> from numeric.codes.ensemble import Ensemble
    >>> full_bp = Schedule(None, 200, None, False)
    >>> round(decoder_threshold(Ensemble(4, 8, 50), full_bp, 1e-6, 0.4977), 4)
    0.4736
    """
    period = code.doping_period
    if period and schedule.window and max(_ENOUGH_PERIODS * period, _LONG) < code.L:
        # Past the first few, a window meets every period in the same state.
        code = code.changed(L=max(_ENOUGH_PERIODS, _LONG // period) * period)
    evolution = DecoderEvolution(code.coupling, code.L, code.ending.closed, schedule)
    if code.pattern and evolution.reach > LONGEST_DOPED:
        return math.nan
    sent, known = float(code.L), np.zeros(1)
    if code.pattern:
        known = np.array([code.known_share(position) for position in range(evolution.reach)])
        sent -= known[: code.L].sum()
    most = residual * sent * float(code.coupling.sent_share)

    def decodes(eps: float) -> bool:
        if code.pattern:
            return bool(evolution.erased(eps, known, most).sum() < most)
        return bool(evolution.lost(eps, most=most)[0] < most)

    # Waves crawl close to the threshold, so it is approached last, and only if need be.
    low, high = 0.0, 1.0
    free = schedule.window is None and schedule.iterations is None
    for step in (-50 * _NEAR, -5 * _NEAR, *([] if free else [-_NEAR, -_CLOSE]), 5 * _NEAR, _CLOSE):
        if low < limit + step < high:
            low, high = (limit + step, high) if decodes(limit + step) else (low, limit + step)
    if low < limit < high:
        return limit
    if high == 1 and decodes(1.0):
        return 1.0
    # From just below, where it still decodes.
    return max(
        boundary(lambda eps: not decodes(eps), low, high, _TOLERANCE / 2) - _TOLERANCE / 2, low
    )
