import numpy as np
import pytest
from scipy.integrate import solve_ivp

from numeric.iterations.dynamics import LOSS_STEP, STEPS, Dynamics, Onset
from numeric.iterations.integrator import STOPPED, integrate

LEAD, REST, FADE, BLOCK, WIDTH, START = 1.5, 8.0, 0.8, 2.0, 0.4, 50.0
FREE = np.array([1.3, 1.0, 0.6, 0.3])
LOG_LOSS = 3 - 2 * np.arange(0, 20, LOSS_STEP)
DYNAMICS = Dynamics(
    lead=LEAD,
    slowest=0.02,
    fade=FADE,
    width=WIDTH,
    free=FREE,
    rest=np.full(4, REST),
    block=np.full(4, BLOCK),
    farthest=REST + FADE * np.log(FREE - 0.02),
    first_rest=REST,
    onset=Onset(0.0, 1.0, 0.0),
    nearest=0.0,
    log_loss=LOG_LOSS,
    log_sum=LOG_LOSS - np.log(2),
    steps=STEPS,
)


def by_scipy(free, d):
    """The distance from the rear after two positions, and the bits lost on the way."""

    def slopes(x, state):
        d = state[0]
        slides = 1 / (LEAD * (free - np.exp((d - REST) / FADE) - np.exp((BLOCK - d) / WIDTH)))
        return 1 - slides, np.exp(3 - 2 * d) * slides

    return solve_ivp(slopes, (0, 2), [d, 0], rtol=1e-9, atol=1e-14).y[:, -1]


@pytest.mark.parametrize(("care", "tolerance"), [(1, 0.03), (8, 1e-3)])
def test_waves_move_and_lose_as_scipy_integrates_their_equation(care, tolerance):
    nodes, d = np.array([0, 0, 1, 1, 2, 2, 3]), np.array([2.3, 7.8, 2.8, 6.0, 4.0, 7.0, 6.5])
    expected = np.array([by_scipy(*wave) for wave in zip(FREE[nodes], d, strict=True)])
    # More waves than there are lanes.
    nodes, d, expected = np.tile(nodes, 30), np.tile(d, 30), np.tile(expected.T, 30)
    x = np.full(d.size, START)
    lost = integrate(DYNAMICS, nodes, x, d, START + 2, care)
    assert x == pytest.approx(START + 2)
    assert d == pytest.approx(expected[0], abs=tolerance / 2)
    assert lost == pytest.approx(expected[1], rel=tolerance)


def test_the_rear_stops_a_wave_that_is_slower_than_itself():
    d = np.full(2, 4.0)
    integrate(DYNAMICS, np.array([1, 3]), np.full(2, START), d, START + 5, 1)
    assert d[0] > 4 and d[1] == STOPPED
