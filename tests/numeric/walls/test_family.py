import numpy as np
import pytest

from numeric.codes.coupling import Coupling
from numeric.evolution.chain import Chain
from numeric.evolution.thresholds import long_chain_threshold
from numeric.walls.family import trace
from numeric.stalls.general import GeneralWalls
from numeric.stalls.regular import RegularWalls
from numeric.walls.solver import Walls
from numeric.stalls.window_losses import from_the_start
from scaling.solving.formulas import wall_equations

REGULAR = Coupling.semi_structured(3, 6)


@pytest.mark.parametrize("cut", [False, True])
def test_the_fast_path_finds_the_walls_of_the_general_solver(cut):
    chain = Chain.of(REGULAR, 10, "truncated" if cut else "terminated")
    solvers = (
        RegularWalls(wall_equations(), 3, 6, 10, cut),
        GeneralWalls(Walls(wall_equations(), chain), cut),
    )
    eps, sizes = np.array([0.42, 0.45, long_chain_threshold(3, 6)]), np.array([1.0, 1.5, 2.0])
    fast, general = (trace(solver, eps, sizes, 2, 5) for solver in solvers)
    for name in ("barrier", "drift", "stiffness", "erased", "filled"):
        assert getattr(fast, name) == pytest.approx(getattr(general, name), rel=0.02, abs=1e-3)
    whole = [np.exp(x.prefactor) * x.drift.prod(axis=-1) for x in (fast, general)]
    # The general solver takes the trace out of its determinants, which is worth a few percent.
    assert whole[0] == pytest.approx(whole[1], rel=0.06, abs=1e-5)


def test_the_density_of_stops_behind_a_cut_sums_to_one():
    # Decoding stops somewhere, and nothing in the prefactor was set to make it so.
    sizes, N = np.linspace(0.3, 1.3, 101), 20_000
    found = trace(RegularWalls(wall_equations(), 4, 8, 12, True), np.array([0.44]), sizes, 0, 3)
    logs = found.prefactor[0] - N * found.barrier[0] ** 2 / 2
    density = np.sqrt(N / 2 / np.pi) * found.drift[0, :, 0] * np.exp(logs)
    assert density.sum() * 0.01 == pytest.approx(1, rel=0.01)


def test_a_window_loses_what_plain_density_evolution_of_its_schedule_leaves():
    W, eps, chain = 4, 0.4, Chain.of(REGULAR, 20)
    q = np.ones(chain.shape)
    for rear in range(12):
        for _ in range(200):
            q[rear : rear + W] = chain.step(q, eps)[rear : rear + W]
    lost = from_the_start(REGULAR, W, np.array([eps]), 6)[0]
    assert lost == pytest.approx(chain.stuck(q, eps)[:6], rel=1e-6)
