import numpy as np
import pytest

from numeric.codes.coupling import Coupling
from numeric.codes.ending import TRUNCATED
from numeric.errors import ConvergenceError
from numeric.evolution.chain import Chain
from numeric.evolution.thresholds import long_chain_threshold
from numeric.walls.family import Places, trace
from scaling.solving.formulas import wall_equations


def behind_a_cut(sizes, eps=0.44, L=12):
    chain, still = (
        Chain.of(Coupling.semi_structured(4, 8), L, TRUNCATED),
        long_chain_threshold(4, 8),
    )
    width = sizes / still
    q = np.clip(np.arange(L) + 1 - (L - width[:, None]), 0, 1)[..., None]
    places = Places(sizes[None], L - width / 2, q, sizes > 1, np.full(L, still))
    return trace(wall_equations(), chain, np.array([eps]), 0, places)


def test_the_density_of_stops_behind_a_cut_sums_to_one():
    # Decoding stops somewhere, and nothing in the prefactor was set to make it so.
    N, (kept, found) = 20_000, behind_a_cut(np.linspace(0.3, 1.3, 101))
    assert kept.all() and found.solved.all()
    logs = found.prefactor[0] - N * found.barrier[0] ** 2 / 2
    density = np.sqrt(N / 2 / np.pi) * found.drift[0, :, 0] * np.exp(logs)
    assert density.sum() * 0.01 == pytest.approx(1, rel=0.01)


def test_more_stuck_bits_than_there_are_is_an_error_and_not_a_number():
    with pytest.raises(ConvergenceError, match=r"walls at eps = 0\.49.* use simulate"):
        behind_a_cut(np.linspace(13, 16, 4))
