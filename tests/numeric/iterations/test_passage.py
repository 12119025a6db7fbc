import math

import numpy as np
import pytest

from derivations.functions import scaled
from derivations.functions.floats import FLOATS
from derivations.laws import iterations
from numeric.iterations.noise import NODES, PositionNoise
from numeric.iterations.passage import Meeting, PassageTime


@pytest.mark.parametrize("rate", [0.3, 1e-3, 1e-12])
def test_the_noise_stalls_a_wave_at_the_rate_asked_for(rate):
    noise = PositionNoise.matched(8.0, 0.6, math.log(rate))
    assert noise.below(noise.edge, 3 * NODES).rate == pytest.approx(rate, rel=1e-3)


@pytest.mark.parametrize("rate", [1e-2, 1e-13])
def test_waves_of_a_steady_speed_follow_the_law_of_a_constant_reach(rate):
    length, reach = 30.0, 21.0
    wave = PassageTime.of(PositionNoise.matched(1e4, 0.6, math.log(rate)), 1e-8, length)
    unmet, met = Meeting((wave, wave), (1.0, 1.0), length).unmet(np.array([reach]))
    limited, free = (
        float(
            scaled.plain(
                FLOATS.evaluate(iterations.constant_reach, 1, 50, 0, length, 1, 1 / rate, B)[0]
            )
        )
        for B in (reach, length)
    )
    assert unmet[0] * met == pytest.approx(limited - free, rel=5e-3)


def test_a_wave_is_as_often_late_as_a_sampled_one():
    noise, rng, waves = (
        PositionNoise.matched(3.5, 0.6, math.log(1e-3)),
        np.random.default_rng(1),
        200_000,
    )
    z, time = rng.normal(size=(2, waves))
    time = np.where(time > 0, np.expm1(time * 2 / 3.5) * 3.5 / 2, time)
    time = (time - time.mean()) / 2
    time[z > noise.edge] = np.nan
    started = np.isfinite(time).sum()
    for _ in range(12):
        z = 0.6 * z + 0.8 * rng.normal(size=waves)
        time += np.where(z < noise.edge, 1 / (1 - z / noise.u), np.nan)
    limits = np.array([11.0, 14.0, 18.0, 24.0])
    sampled = (time > limits[:, None]).sum(axis=1) / started
    assert sampled[-1] < 0.01
    assert PassageTime.of(noise, 0.25, 12).late(np.array(12.0), limits) == pytest.approx(
        sampled, rel=0.08
    )
