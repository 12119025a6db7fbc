"""The BP threshold of a terminated chain of a given length.

Plain density evolution crawls near the threshold. Holding the mean erasure probability fixed and
solving for ε converges quickly instead, and traces the curve of all fixed points. The threshold
is the least ε on that curve.
"""

import numpy as np
from scipy.optimize import minimize_scalar

from numeric.errors import ConvergenceError
from numeric.evolution.mean_evolution import Array, MeanChain, residual_graph
from numeric.jit import kernel

_MAX_ITERATIONS = 200_000


def chain_threshold(dv: int, dc: int, L: int) -> float:
    """The largest ε at which BP decodes a terminated chain of L positions, as N grows.

    >>> round(chain_threshold(3, 6, 50), 5), round(chain_threshold(3, 6, 8), 3)
    (0.48815, 0.508)
    """
    # Beyond this length the two ends no longer feel each other.
    L = min(L, 4 * dv + 40)
    chain = MeanChain.of(dv, L, "terminated")
    y = np.ones(chain.checks)

    def channel(stuck: float) -> float:
        eps = _fixed_point(y, chain, dc, stuck)
        if np.isnan(eps):
            raise ConvergenceError(f"density evolution of ({dv}, {dc}, {L}) did not converge")
        return eps

    # Σx is below εL, and no code decodes more erasures than it has checks.
    most = min(L, chain.checks * dv / dc)
    # The curve ripples with a period of two positions, and each start is near the last solution.
    grid = np.linspace(most, 0, max(6 * chain.checks, 60), endpoint=False)
    values, profiles = [], []
    for stuck in grid:
        values.append(channel(stuck))
        profiles.append(y.copy())
    best = int(np.clip(np.argmin(values), 1, grid.size - 2))
    y[:] = profiles[best]
    found = minimize_scalar(channel, bounds=(grid[best + 1], grid[best - 1]), method="bounded")
    return min(float(found.fun), min(values), 1.0)


@kernel()
def _fixed_point(y: Array, chain: MeanChain, dc: int, stuck: float) -> float:
    """The ε of the symmetric fixed point with Σx = `stuck`; y is its start and its result."""
    n, work = y.size, np.empty((4, y.size))
    x = work[1]
    eps = 1.0
    for _ in range(_MAX_ITERATIONS):
        residual_graph(y, chain, dc, 1.0, work)
        eps, change = stuck / x.sum(), 0.0
        for u in range(n):
            # The mean of the two halves stops rounding errors from sliding the profile sideways.
            q = 1 - (1 - min(eps * (x[u] + x[n - 1 - u]) / 2, 1.0)) ** (dc - 1)
            change = max(change, abs(q - y[u]))
            y[u] = (y[u] + q) / 2 if q + y[u] > 1e-30 else 0.0
        if change < 1e-11:
            return eps
    return np.nan
