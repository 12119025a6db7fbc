import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from numeric.codes.coupling import Coupling
from numeric.errors import ConvergenceError
from numeric.evolution.thresholds import bulk_message, reduced_eps
from numeric.stalls.stall_decay import effective_decay
from numeric.stalls.wall import Pin, Walls
from numeric.stalls.wall_costs import open_costs
from scaling.solving.node_tables import _wall_equations
from scaling.solving.open_wave import open_wave

EQUATIONS = _wall_equations()


def wall_at(chain, stuck, eps=0.46):
    """A solution reached in small steps from ε*, with every bit counted."""
    counted = np.ones(chain.L)
    state = chain.step_at(0.4977, 8)
    last = Pin(0.4977, chain.stuck_bits(state, Pin(0.4977, 0, counted)).sum(), counted)
    for share in np.linspace(0.1, 1, 10):
        target = Pin(0.4977 + share * (eps - 0.4977), last.stuck, counted)
        target = target._replace(stuck=last.stuck + share * (stuck - last.stuck))
        state, last = chain.follow(state, last, target), target
    return state, last


def test_a_wall_joins_the_decoded_state_to_the_bulk():
    chain = Walls(EQUATIONS, 4, 8, 40)
    state, _ = wall_at(chain, stuck=13.0)
    q, p = state[:40], state[40:80]
    assert np.abs(q[:2]).max() < 1e-9
    assert q[26] == pytest.approx(bulk_message(4, 8, 0.46), rel=1e-4)
    assert abs(p[26]) < 1e-4 < p.max()


def test_an_impossible_wall_is_an_error_and_not_a_number():
    chain = Walls(EQUATIONS, 4, 8, 20)
    with pytest.raises(ConvergenceError, match=r"wall of \(4, 8\)"):
        chain.solve(chain.step_at(0.48, 8), Pin(0.48, 25.0, np.ones(20)))


def test_the_solver_for_any_chain_finds_the_same_cost():
    eps = np.array([0.49, 0.46, 0.42])
    cost = open_costs(EQUATIONS, 4, 8, reduced_eps(4, 8, eps))
    general = open_wave(Coupling.semi_structured(4, 8), eps).barrier ** 2 / 2
    assert general == pytest.approx(cost, rel=1e-3)


def test_the_effective_decay_lies_between_the_slope_at_zero_and_the_later_decay():
    lags = np.linspace(0, 3, 2000) ** 2
    correlation = np.exp(-lags - lags**2)
    decays = [effective_decay(lags, correlation, u) for u in (1, 3, 10, 40)]
    assert decays == sorted(decays, reverse=True)
    assert decays[-1] == pytest.approx(1, rel=0.01)


def test_the_effective_decay_matches_quadrature():
    def sojourn(correlation):
        def chance(lag):
            rho = correlation(lag)
            return norm.sf(2.5, loc=2.5 * rho, scale=np.sqrt(1 - rho**2)) - norm.sf(2.5)

        return quad(chance, 1e-12, 30, points=[0.01, 0.1, 1])[0]

    lags = np.linspace(0, 3, 2000) ** 2
    expected = sojourn(lambda t: np.exp(-t)) / sojourn(lambda t: np.exp(-t - t * t))
    assert effective_decay(lags, np.exp(-lags - lags**2), 2.5) == pytest.approx(expected, rel=1e-3)
