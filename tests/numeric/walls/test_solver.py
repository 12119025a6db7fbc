import numpy as np
import pytest

from numeric.codes.protograph import Protograph
from numeric.evolution.chain import Chain, Types
from numeric.walls.solver import Walls
from scaling.solving.formulas import wall_equations

CROSSED = Protograph("2 1|1 2", 10).coupling


def blob(chain, eps=0.46):
    """Two walls that are close, with a constraint on each half of what is stuck between them."""
    halves = np.array([np.arange(chain.L) < 6, np.arange(chain.L) >= 6], float)
    walls, q = Walls(wall_equations(), chain, halves), np.zeros(chain.shape)
    q[4:9] = 1
    start = walls.untilted(0.49, chain.settle(0.49, q, limit=6)[None])
    wall, solved = walls.follow(start, start.at(eps, start.held))
    assert solved.all()
    return walls, wall


def exponent(walls, wall):
    return walls.barrier(wall) ** 2 / 2


def test_a_constraints_multiplier_is_the_slope_of_the_rate_function():
    walls, wall = blob(Chain.of(CROSSED, 14))
    nearby, _ = walls.solve(wall.take([0, 0]).at(0.46, wall.held + np.outer([-1e-3, 1e-3], [1, 0])))
    below, above = exponent(walls, nearby)
    assert abs(wall.log_h[0, 0]) > 1e-4
    assert (above - below) / 2e-3 == pytest.approx(wall.log_h[0, 0], rel=1e-3)


def test_lumping_and_closing_the_chain_to_a_ring_leave_the_rate_function_alone():
    chains = (
        Chain.of(CROSSED, 14),
        Chain.around(CROSSED, 14),
        Chain(Types(CROSSED), np.ones(14), 15),
    )
    assert [chain.types.edges for chain in chains] == [4, 4, 6]
    found = [exponent(*blob(chain)).item() for chain in chains]
    assert found == pytest.approx([found[0]] * 3, rel=1e-4)


def test_a_batch_has_the_walls_that_are_solved_alone():
    walls, wall = blob(Chain.of(CROSSED, 14))
    eps, held = np.c_[[0.44, 0.46, 0.47]], wall.held * np.c_[[0.9, 1.05, 1]]
    guess = wall.take([0, 0, 0]).at(eps, held)

    def measured(guess):
        found, solved = walls.solve(guess)
        assert solved.all()
        assert walls.stuck(found) @ walls.weights.T == pytest.approx(guess.held, rel=1e-4)
        drift, prefactor = walls.prefactor(found, walls.slopes(found), 2)
        return np.c_[walls.barrier(found), drift, prefactor, found.log_h, walls.stuck(found)]

    alone = np.vstack([measured(guess.take([k])) for k in range(3)])
    assert measured(guess) == pytest.approx(alone, rel=1e-8)


def test_more_stuck_bits_than_there_are_is_no_wall_and_spoils_no_other():
    walls, wall = blob(Chain.of(CROSSED, 14))
    with np.errstate(all="ignore"):
        found, solved = walls.solve(wall.take([0, 0]).at(0.46, np.r_[[[7.0, 9.0]], wall.held]))
    assert solved.tolist() == [False, True]
    assert walls.barrier(found.take([1])) == pytest.approx(walls.barrier(wall), rel=1e-4)
