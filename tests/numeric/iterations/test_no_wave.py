import math

import pytest

from numeric.codes.coupling import Coupling
from numeric.evolution.flooding import Schedule
from numeric.evolution.residual import DecoderEvolution
from numeric.evolution.thresholds import long_chain_threshold
from numeric.iterations.no_wave import patch_hazard
from scaling.prediction.refined.constants import CHOSEN


@pytest.mark.parametrize(("eps", "limit"), [(0.3, 6), (0.34, 8), (0.34, 9)])
def test_the_rough_law_is_within_a_factor_of_10_of_the_yardstick(flood, eps, limit):
    L, N, frames = 20, 1000, 1000
    failed = flood("4,8", L, N, eps, frames, 1, f"I={limit}").raw_frame_errors
    evolution = DecoderEvolution(Coupling.semi_structured(4, 8), L, True, Schedule(None, limit))
    hazard = patch_hazard(
        evolution, eps, N, long_chain_threshold(4, 8), eps * (1 - eps) / N, CHOSEN
    )
    assert 10 < failed < frames - 10
    assert 0.1 < hazard / -math.log1p(-failed / frames) < 10
