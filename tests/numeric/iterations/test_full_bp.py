import numpy as np
import pytest

from numeric.codes.ending import TERMINATED, TRUNCATED
from numeric.evolution.chain import Chain
from numeric.iterations.full_bp import FullBP

L = 30


@pytest.mark.parametrize("terminated", [True, False])
def test_as_n_grows_a_limit_loses_what_density_evolution_leaves(wave_of, terminated):
    wave = wave_of(10**8)
    coupling = wave.motion.coupling
    chain = Chain.of(coupling, *((L, TERMINATED) if terminated else (L + 40, TRUNCATED)))
    q, left = np.ones(chain.shape), []
    for _ in range(220):
        left.append(chain.stuck(q, 0.46)[:L].sum())
        q = chain.step(q, 0.46)
    needed = int(np.argmax(wave.N * np.array(left) < 1))

    law = FullBP.of([wave] * (1 + terminated), L, terminated)
    assert law.added(int(0.98 * needed))[0] > 0.99 and law.added(needed + 1)[0] < 0.01
    # The law gives a single wave a position more to cross, and counts its bits too.
    beyond = 0 if terminated else 1.5 * wave.motion.bulk
    for limit in (needed // 3, 2 * needed // 3):
        assert law.added(limit)[1] == pytest.approx(left[limit], rel=0.05, abs=beyond)
