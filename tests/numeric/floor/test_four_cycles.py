from itertools import combinations

import numpy as np
import pytest

from numeric.codes.coupling import Coupling
from numeric.evolution.motion import motion
from numeric.iterations.pairs import lost_pairs

N = 1000


def test_ahead_of_the_wave_pairs_share_any_checks_but_one_or_all():
    wave = motion(Coupling.semi_structured(4, 8), 0.46)
    unheard, meet = (wave.bulk / 0.46) ** (1 / 4), 7 / (4 * N)
    ways = sum(meet**k * unheard ** (8 - 2 * k) for k in (2, 3) for _ in combinations(range(4), k))
    found = lost_pairs(wave, N, False, np.array([-8.0]))
    assert found == pytest.approx((0.46 * N) ** 2 / 2 * ways, rel=0.01)


def test_in_a_protograph_only_bits_of_different_columns_share_a_single_edge():
    wave = motion(Coupling.of_protograph([[[1, 1]]] * 3), 0.47)
    unheard = (wave.bulk / 0.47) ** (1 / 3)
    found = lost_pairs(wave, N, False, np.array([-8.0]))
    assert found == pytest.approx((0.47 * N / 2) ** 2 * 3 * (2 / N * unheard) ** 2, rel=0.01)


def test_far_behind_the_wave_a_square_window_loses_more_pairs_than_lone_bits():
    wave = motion(Coupling.semi_structured(4, 8), 0.46)
    ahead = np.array([wave.tail_length(1e-9 / N) + 0.5])
    assert lost_pairs(wave, N, True, ahead) > 1e-8 > lost_pairs(wave, N, False, ahead)
