import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.stats import binom

from numeric.codes.ending import TERMINATED, TRUNCATED
from numeric.errors import ConvergenceError
from numeric.evolution import mean_evolution
from numeric.evolution.mean_evolution import MeanChain, decode


def over_all_degrees(dv, dc, L, checks, eps, tau):
    """r̄1 from the usual system: the erased bits, and the checks of each degree, by position."""
    degree = np.arange(1, dc + 1)
    offset = np.arange(checks)[:, None] - np.arange(L)
    joined = ((offset >= 0) & (offset < dv)).astype(float)
    start = dv / dc * binom.pmf(degree, dc, eps * joined.sum(axis=1, keepdims=True) / dv)

    def drift(_, state):
        bits, counts = state[:L], state[L:].reshape(checks, dc)
        chosen = counts[:, 0] / counts[:, 0].sum()
        edges = counts @ degree
        removed = bits * (joined.T @ (chosen / edges))
        lowered = ((joined @ removed - chosen) / edges)[:, None] * counts * degree
        change = np.pad(lowered[:, 1:], ((0, 0), (0, 1))) - lowered
        change[:, 0] -= chosen
        return np.r_[-removed, change.ravel()]

    state = np.r_[np.full(L, eps), start.ravel()]
    solved = solve_ivp(drift, (0, tau[-1]), state, t_eval=tau, rtol=1e-7, atol=1e-13)
    return solved.y[L::dc].sum(axis=0)


@pytest.mark.parametrize("ending", [TERMINATED, TRUNCATED])
@pytest.mark.parametrize(("dv", "dc", "eps"), [(3, 6, 0.45), (4, 8, 0.44), (5, 20, 0.2)])
def test_one_unknown_per_position_solves_the_system_over_all_degrees(dv, dc, eps, ending):
    chain = MeanChain.of(dv, 12, ending)
    run = decode(chain, dc, eps, step=0.1)
    early = (run.tau > 0) & (run.tau < 0.6 * eps * chain.L)
    expected = over_all_degrees(dv, dc, chain.L, chain.checks, eps, run.tau[early])
    assert run.r1[early] == pytest.approx(expected, rel=1e-4)


def test_decoding_recovers_every_bit_below_the_threshold_and_few_above():
    chain = MeanChain.of(4, 30, TERMINATED)
    assert decode(chain, 8, 0.49).tau[-1] == pytest.approx(0.49 * 30, rel=1e-8)
    assert decode(chain, 8, 0.51).tau[-1] < 0.3 * 0.51 * 30


def test_a_wave_that_is_too_slow_gives_no_trajectory(monkeypatch):
    monkeypatch.setattr(mean_evolution, "_MAX_STEPS", 1000)
    with pytest.raises(ConvergenceError, match=r"\(4, 8\) at eps = 0.4977 did not finish"):
        decode(MeanChain.of(4, 50, TERMINATED), 8, 0.4977)
