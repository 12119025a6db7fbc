import math

import pytest

from numeric.codes.coupling import Coupling
from numeric.evolution.thresholds import long_chain_threshold, uncoupled_threshold
from numeric.iterations.wave import Barrier, Wave
from scaling.prediction.refined.constants import CHOSEN
from scaling.solving.formulas import iteration_forms


@pytest.fixture(scope="session")
def wave_of():
    """The wave of (4, 8) at ε = 0.46 for an N, with about its true barrier and stall rate."""

    def wave(N):
        u = math.sqrt(2 * N * 7.386e-3)
        thresholds = uncoupled_threshold(4, 8), long_chain_threshold(4, 8)
        barrier = Barrier(*thresholds, u, math.log(u / 4) - u * u / 2)
        return Wave.of(iteration_forms(), CHOSEN, Coupling.semi_structured(4, 8), 0.46, N, barrier)

    return wave
