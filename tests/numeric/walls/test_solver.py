import numpy as np
import pytest

from numeric.codes.coupling import Coupling
from numeric.codes.protograph import Protograph
from numeric.errors import ConvergenceError
from numeric.evolution.bulk import bulk_density
from numeric.evolution.chain import Chain, Types
from numeric.evolution.chain_thresholds import still_wave
from numeric.evolution.covariance_evolution import covariance_evolution
from numeric.stalls.noise import WallMessages, correlations, covariance
from numeric.stalls.open_wall import OpenWall
from numeric.walls.solver import Pins, Wall, Walls
from scaling.solving.formulas import wall_equations

CROSSED = Protograph("2 1|1 2", 10).coupling


def blob(chain, eps=0.46):
    """Two walls that are close, with one pin on each half of what is stuck between them."""
    walls, q = Walls(wall_equations(), chain), np.zeros(chain.shape)
    q[4:9] = 1
    q = chain.settle(0.49, q, limit=6)
    counted = np.array([np.arange(chain.L) < 6, np.arange(chain.L) >= 6])
    pins = Pins.of(0.49, counted, counted @ chain.stuck(q, 0.49))
    return walls, walls.follow(walls.solve(Wall.untilted(pins, q)), pins._replace(eps=eps))


def test_the_weight_of_a_pin_is_the_slope_of_the_cost():
    walls, wall = blob(Chain.of(CROSSED, 14))
    nearby = (wall.pins._replace(stuck=wall.pins.stuck + np.array([x, 0])) for x in (-1e-3, 1e-3))
    below, above = (walls.cost(walls.solve(wall, pins)) for pins in nearby)
    assert abs(wall.log_h[0]) > 1e-4
    assert (above - below) / 2e-3 == pytest.approx(wall.log_h[0], rel=1e-3)


def test_lumping_and_closing_the_chain_to_a_ring_leave_the_cost_alone():
    chains = (
        Chain.of(CROSSED, 14),
        Chain.of(CROSSED, 14, "ring"),
        Chain(Types(CROSSED), np.ones(14), 15),
    )
    assert [chain.types.edges for chain in chains] == [4, 4, 6]
    costs = [walls.cost(wall) for walls, wall in map(blob, chains)]
    assert costs == pytest.approx([costs[0]] * 3, rel=1e-4)


def test_more_stuck_bits_than_there_are_is_an_error_and_not_a_number():
    walls, wall = blob(Chain.of(CROSSED, 14))
    with pytest.raises(ConvergenceError, match=r"wall at eps = 0\.46"):
        walls.solve(wall, wall.pins._replace(stuck=np.array([7.0, 9.0])))


def test_the_noise_of_walls_near_the_threshold_is_that_of_covariance_evolution():
    coupling, eps = Coupling.semi_structured(4, 8), np.array([0.496])
    solver, density = (
        OpenWall(wall_equations(), coupling, still_wave(coupling)),
        bulk_density(coupling, eps),
    )
    first, second = next(solver.descent(eps, density))
    luck = WallMessages.of(solver.walls, first.wall)
    assert covariance(solver.walls, luck, luck) == pytest.approx(first.barrier**2, rel=0.02)

    found = correlations(solver.walls, first.wall, [second.wall], range(2))[0]
    evolved = covariance_evolution(4, 8, 0.496)
    lags = (second.x - first.x + np.arange(2)) * density
    assert found == pytest.approx(np.interp(lags, evolved.lags, evolved.correlation), abs=0.015)
