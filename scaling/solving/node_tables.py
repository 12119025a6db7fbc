"""Each ensemble's parameters at the interpolation nodes: solved once, then read from the cache.

The solvers need numba, so they are imported only when the cache has no answer.
"""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.ending import TERMINATED, TRUNCATED, Ending
from numeric.errors import ConvergenceError
from numeric.evolution.thresholds import eps_at, long_chain_threshold, wave_speed
from scaling.console.progress import Report, progress_bar
from scaling.solving.cache import Table, stored
from scaling.solving.interpolation import carried_on, refine, smooth_nodes

# Nearer to either threshold the solvers slow down as 1/distance.
LOWEST_NODE = 0.07
HIGHEST_NODE = 0.995
_HIGHEST_NOISE_NODE = 0.985
_NODES = 14
# Outside these, a wave of large degrees is too slow or too long to follow in bounded memory.
_SURE_NODES = (0.2, 0.85)
_DEVIATIONS_ABOVE_ZERO = 3.5
_MARGIN_TOLERANCE = 0.04


@cache
def mean_table(dv: int, dc: int, progress: bool = False) -> Table:
    """γ, and the margins: how many positions a wave crosses before α and after β."""
    return _table("mean", _solve_mean, dv, dc, progress)


@cache
def noise_table(dv: int, dc: int) -> Table:
    """ν, θ and θ0 by covariance evolution."""
    return _table("covariance", _solve_noise, dv, dc)


def sampled_table(dv: int, dc: int, eps: float, report: Report) -> Table:
    """ν and θ from sampled trajectories at one ε, with a fixed seed."""
    return _table("monte-carlo", _sample_noise, dv, dc, eps, report)


def _table(
    name: str, solve: Callable[..., dict[str, ArrayLike]], dv: int, dc: int, *more: object
) -> Table:
    try:
        return stored(f"{name}-{dv}-{dc}", partial(solve, dv, dc, *more))
    except ConvergenceError as error:
        # The solver's own message names the ε of a node, which the user never gave.
        raise ConvergenceError(
            f"the scaling parameters of ({dv}, {dc}) cannot be solved: "
            f"its {name} table did not converge; simulate does not need them"
        ) from error


def _solve_mean(dv: int, dc: int, progress: bool) -> dict[str, ArrayLike]:
    with progress_bar(f"Solving the mean evolution of ({dv}, {dc})", progress) as report:
        report(0, "compiling, if this is the first time")
        return _mean_evolution(dv, dc, report)


def _mean_evolution(dv: int, dc: int, report: Report) -> dict[str, ArrayLike]:
    from numeric.evolution.steady_state import REFERENCE_LENGTH, steady_state

    solve = cache(lambda z, ending: steady_state(dv, dc, eps_at(dv, dc, z), ending))

    def margins(ending: Ending, z: float) -> tuple[float, float]:
        eps, found = eps_at(dv, dc, z), solve(z, ending)
        speed = float(wave_speed(dv, dc, eps))
        left_at_start = REFERENCE_LENGTH * eps - found.alpha
        return REFERENCE_LENGTH - left_at_start * speed, (
            REFERENCE_LENGTH * eps - found.beta
        ) * speed

    nodes = smooth_nodes(LOWEST_NODE, HIGHEST_NODE, _NODES)
    table: dict[str, ArrayLike] = {
        "z": nodes,
        "gamma": [solve(z, TERMINATED).gamma for z in nodes],
    }
    for done, ending in ((0.3, TERMINATED), (0.6, TRUNCATED)):
        report(done, "to be cached")
        z, (head, tail) = refine(partial(margins, ending), nodes, _MARGIN_TOLERANCE)
        name = ending.name
        table |= {f"{name} z": z, f"{name} head": head, f"{name} tail": tail}
    return table


def _solve_noise(dv: int, dc: int) -> dict[str, ArrayLike]:
    from numeric.evolution.covariance_evolution import covariance_evolution

    nodes = smooth_nodes(LOWEST_NODE, _HIGHEST_NOISE_NODE, _NODES)
    found = np.full((nodes.size, 3), np.nan)
    middle = nodes.size // 2
    for outward in (range(middle, nodes.size), range(middle - 1, -1, -1)):
        for k in outward:
            try:
                noise = covariance_evolution(dv, dc, eps_at(dv, dc, nodes[k]))
            except ConvergenceError:
                if _SURE_NODES[0] < nodes[k] < _SURE_NODES[1]:
                    raise
                break
            found[k] = noise.nu, noise.theta, noise.theta0
    nu, theta, theta0 = (carried_on(nodes, column) for column in found.T)
    return {"z": nodes, "nu": nu, "theta": theta, "theta0": theta0}


def _sample_noise(dv: int, dc: int, eps: float, report: Report) -> dict[str, ArrayLike]:
    from numeric.evolution.steady_state import REFERENCE_LENGTH, steady_state
    from numeric.trajectories.sampled_noise import estimate_noise

    plateau = steady_state(dv, dc, eps, TRUNCATED)
    # The paper's N = 10⁴, or more where that would leave r1 too few deviations above zero.
    # ν is near the erased bits of a position, ε, whatever the ensemble.
    mean = plateau.gamma * (long_chain_threshold(dv, dc) - eps)
    N = max(10_000, math.ceil(_DEVIATIONS_ABOVE_ZERO**2 * eps / mean**2))
    span = (plateau.alpha, plateau.beta)
    nu, theta, *_ = estimate_noise(
        dv, dc, eps, span, L=REFERENCE_LENGTH, N=N, seed=1, report=report
    )
    return {"nu": nu, "theta": theta}
