import numpy as np
import pytest

from numeric.decoders.decoder import Decoder
from numeric.evolution.flooding import Schedule
from numeric.evolution.residual import DecoderEvolution
from numeric.iterations.window import Window, _pairs

L, W, FIRST = 60, 14, 50


@pytest.mark.parametrize("square", [False, True])
def test_as_n_grows_a_window_fails_where_density_evolution_does(wave_of, square):
    wave = wave_of(10**6)
    window = Window.of(wave, None, False, square)
    # A position takes 5.5 iterations. With 5, the rear catches the wave just as the chain ends.
    schedules = [Schedule(W, each, FIRST, square) for each in (3, 4, 6, 8)]
    left = np.array(
        [DecoderEvolution(wave.motion.coupling, L, False, s).erased(0.46).sum() for s in schedules]
    )
    fails, bits, _ = np.transpose([window.losses(L, Decoder(*s)) for s in schedules])
    assert left[0] > 1 and wave.N * left[-1] < 1e-3
    assert fails == pytest.approx(-np.expm1(-wave.N * left), abs=0.01)
    assert bits == pytest.approx(left, rel=0.1, abs=1e-6)


def test_far_behind_the_wave_a_square_window_loses_more_pairs_than_lone_bits(wave_of):
    wave, N = wave_of(1000).motion, 1000
    ahead = np.array([wave.tail_length(1e-9 / N) + 0.5])
    assert _pairs(wave, N, True, ahead) > 1e-8 > _pairs(wave, N, False, ahead)
