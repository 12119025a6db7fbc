"""The floor that is added to a measurement: stopping sets of up to 4 bits, and nothing else."""

import numpy as np
from numpy.typing import NDArray

from derivations.functions import scaled
from derivations.functions.floats import FLOATS
from numeric.codes.code import Code, CoupledCode
from scaling.prediction.outcome import RATES
from scaling.solving.error_floor import floor_rates

FLOORS = tuple(name for name in RATES if "floor" in name)

FLOOR_ERROR = 1.3
"""Either way. It also holds the lone sets of 5 to 10 bits, which subset simulation seldom meets."""


def floors_of(code: Code, eps: NDArray[np.float64]) -> NDArray[np.float64]:
    """A row for each of `FLOORS`. A matrix has none, since all its failures are measured."""
    if not isinstance(code, CoupledCode):
        return np.zeros((len(FLOORS), eps.size))
    with np.errstate(all="ignore"):
        floors = np.array([scaled.plain(rate) for rate in floor_rates(code, eps, FLOATS)])
    if code.pattern:  # known bits are in no stopping set; BER and BLER leave them out already
        share = code.sent_bits / (code.L * code.sent_per_position)
        with np.errstate(divide="ignore"):
            floors[::3] = -np.expm1(share * np.log1p(-floors[::3]))
    return floors
