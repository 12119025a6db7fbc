import numpy as np
import pytest

from numeric.iterations.dynamics import in_a_window
from numeric.iterations.integrator import STOPPED, integrate
from numeric.iterations.recursion import Penalties, losses
from numeric.iterations.window import Window

CELLS, WAVES = 20, 20_000


def sampled(wave, dynamics, transitions, penalties, first):
    """The three values, as means over waves that are followed forward one by one."""
    rng = np.random.default_rng(1)
    node = rng.choice(transitions.z.size, WAVES, p=transitions.usual)
    late = rng.normal(0, np.sqrt(wave.chosen.start_noise * wave.variance), WAVES)
    time = (first - wave.outset) / wave.crossing_time - late
    x, d = np.full((2, WAVES), penalties.start)
    sums, intact = np.zeros(3), np.ones(WAVES)
    for cell in range(CELLS):
        node = (transitions.onward.cumsum(axis=1)[node] < rng.random((node.size, 1))).sum(axis=1)
        stalls, to = node == transitions.z.size, penalties.start + cell + 1
        node[stalls] = 0
        # In the first window there is no rear, and the front stands still.
        for _ in range(50 if (time > 0).any() else 0):
            speed = dynamics.free[node] - np.exp((x + 0.01 - dynamics.first_rest) / dynamics.fade)
            time = np.where(speed > dynamics.slowest, time - 0.02 / speed, -1)
            x, d = (np.where(time > 0, place + 0.02, place) for place in (x, d))
        bits = np.where(time > 0, 0, integrate(dynamics, node, x, moved := d.copy(), to, 2))
        d = np.where(time > 0, d, moved)
        lost = stalls | (d == STOPPED)
        hit = np.where(lost, 0, -np.expm1(-bits))
        sums[0] += intact @ (lost + hit)
        sums[1:] += np.minimum(bits[~lost] / wave.N, penalties.bulk).sum(), hit.sum()
        sums[1:] += lost.sum() * penalties.lost[1:, cell]
        node, x, d, time, intact = (a[~lost] for a in (node, x, d, time, intact * (1 - hit)))
    return sums / WAVES


@pytest.mark.parametrize(("W", "lead", "first"), [(10, 1.3, 40), (14, 1.1, 30)])
def test_the_recursion_has_the_mean_losses_of_sampled_waves(wave_of, W, lead, first):
    wave = wave_of(1000)
    window, bulk = Window.of(wave, None, False, False), wave.motion.bulk
    dynamics, transitions = in_a_window(
        wave, window.front, window.rear, window.rear_losses, W, lead, window.onset, 1
    )
    ones, ahead = np.ones(CELLS), CELLS - np.arange(CELLS)
    penalties = Penalties(wave.origin, ones, np.array([ones, bulk * ahead, ahead]), 1000.0, bulk)
    expected = sampled(wave, dynamics, transitions, penalties, first)
    assert 0.03 < expected[0] < 0.9
    found = losses(wave, dynamics, transitions, penalties, first, False, 1)
    assert found == pytest.approx(expected, rel=0.08)
