"""Where the race is known to miss. docs/iterations.md has the measurements behind this."""

import math
from collections.abc import Sequence

from numeric.decoders.decoder import Decoder
from numeric.race.runner import Runner

_LEAST_CLEARANCE = (0.85, 0.65)
"""Under full BP, and in a window, which sees less of the chain."""


def doubtful_race(waves: Sequence[Runner], decoder: Decoder) -> bool:
    """Whether lucky patches start waves of their own."""
    wave = waves[0]
    clearance = (wave.motion.eps - wave.barrier.uncoupled) / math.sqrt(wave.luck)
    return bool(clearance < _LEAST_CLEARANCE[decoder.window is not None])
