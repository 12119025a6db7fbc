"""Where the race is known to miss. docs/iterations.md has the measurements behind this."""

import math
from collections.abc import Sequence

from numeric.decoders.decoder import Decoder
from numeric.race.runner import Runner

_LEAST_CLEARANCE = (0.85, 0.65)
"""Under full BP, and in a window, which sees less of the chain."""

_LEAST_WEAK_FER = (5e-3, 1e-5)
"""Likewise, with bits of degree 3 or less. Below it the law can be half the truth, or worse."""


def doubtful_race(waves: Sequence[Runner], decoder: Decoder, fer: float) -> bool:
    """Whether lucky patches start waves of their own, or `fer` is too far out in the tail."""
    wave, windowed = waves[0], decoder.window is not None
    if wave.weak and decoder.limited and fer < _LEAST_WEAK_FER[windowed]:
        return True
    clearance = (wave.motion.eps - wave.barrier.uncoupled) / math.sqrt(wave.luck)
    return bool(clearance < _LEAST_CLEARANCE[windowed])
