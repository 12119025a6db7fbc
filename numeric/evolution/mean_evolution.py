"""Mean evolution of the peeling decoder, with one unknown for each check position.

Every degree-one check fires at rate 1 in a time t, and y_u starts at 1:

    v_i = ε Π y_u                  erased bits at position i, per N
    x_u = Σ v_i / (dv y_u)         sockets at check position u that are not yet heard from
    dy_u/dt = −g_u                 g_u = y_u − 1 + (1 − x_u)^(dc−1)
    r̄1 = Σ dv x_u g_u              τ = εL − Σ v_i
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.codes.ending import Ending
from numeric.errors import ConvergenceError
from numeric.jit import kernel

Array = NDArray[np.float64]

_CHUNK = 128
_MAX_STEPS = 4_000_000
# Below this a position is empty; going on would only reach slow subnormal numbers.
_EMPTY = 1e-14
_RUNGE_KUTTA = ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6))

# An unsigned index cannot wrap round, which lets numba vectorise the loop.
uint = np.uint64


class MeanChain(NamedTuple):
    """`L` bit positions, and their L + dv − 1 check positions, of which the first `checks` decode.

    The others keep y = 1, or with `open_end` follow the last one, as more of the bulk would.
    """

    dv: int
    L: int
    checks: int
    open_end: bool

    @classmethod
    def of(cls, dv: int, L: int, ending: Ending) -> "MeanChain":
        checks = L + dv - 1 if ending.closed else L
        return cls(dv, L, checks, ending.endless)


@dataclass(frozen=True)
class MeanEvolution:
    """The solution at equal steps of t: τ, r̄1, and if asked for y, by check position."""

    tau: Array
    r1: Array
    y: Array


def evolve(
    chain: MeanChain,
    dc: int,
    eps: float,
    step: float,
    done: Callable[[int, float, float], bool],
    keep_y: bool = False,
) -> MeanEvolution:
    """Integrate until `done(steps so far, τ, r̄1)`, which is asked every few hundred steps."""
    y = np.ones(chain.L + chain.dv - 1)
    pieces = []
    for chunk in range(1, _MAX_STEPS // _CHUNK + 1):
        tau, r1, history = _integrate(y, chain, dc, eps, step, _CHUNK)
        pieces.append((tau, r1, history if keep_y else history[:0].copy()))
        if done(chunk * _CHUNK, tau[-1], r1[-1]):
            return MeanEvolution(*(np.concatenate(part) for part in zip(*pieces, strict=True)))
    raise ConvergenceError(
        f"mean evolution of ({chain.dv}, {dc}) at eps = {eps:.9g} did not finish: "
        "the wave is too slow"
    )


def decode(chain: MeanChain, dc: int, eps: float, step: float = 0.25) -> MeanEvolution:
    """Integrate until no degree-one check is left."""
    return evolve(chain, dc, eps, step, lambda steps, tau, r1: r1 <= 1e-9 * eps)


@kernel()
def bulk(dv: int, dc: int, eps: float, step: float, steps: int) -> tuple[Array, Array]:
    """τ and r̄1 of one position far from any boundary, where every y is the same."""
    tau, r1, y = np.empty(steps), np.empty(steps), 1.0
    for now in range(steps):
        g = change = 0.0
        for reach, weight in _RUNGE_KUTTA:
            trial = y - reach * step * g
            x = eps * trial ** (dv - 1)
            g = trial - 1 + (1 - x) ** (dc - 1)
            change += weight * g
            if reach == 0:
                tau[now], r1[now] = eps - x * y, dv * x * g
        y -= step * change
    return tau, r1


@kernel(fastmath=True)
def residual_graph(y: Array, chain: MeanChain, dc: int, eps: float, work: Array) -> None:
    """Fill the first three of the four rows of `work` with v, x and g.

    Each loop runs along the chain, so that it compiles to vector instructions.
    """
    dv, L, n = uint(chain.dv), uint(chain.L), uint(y.size)
    for u in range(n):
        work[0, u], work[1, u] = eps if u < L else 0.0, 0.0
    for k in range(dv):
        for i in range(L):
            work[0, i] *= y[i + k]
    for k in range(dv):
        for i in range(L):
            work[1, i + k] += work[0, i]
    for u in range(n):
        work[1, u] /= chain.dv * y[u] + 1e-300
        work[2, u], work[3, u] = 1.0, 1 - work[1, u]
    power = dc - 1
    while power:
        if power & 1:
            for u in range(n):
                work[2, u] *= work[3, u]
        power >>= 1
        if power:
            for u in range(n):
                work[3, u] *= work[3, u]
    for u in range(n):
        work[2, u] += y[u] - 1
    for u in range(chain.checks, y.size):
        work[1, u], work[2, u] = 0.0, work[2, chain.checks - 1] if chain.open_end else 0.0


@kernel(fastmath=True)
def _integrate(
    y: Array, chain: MeanChain, dc: int, eps: float, step: float, steps: int
) -> tuple[Array, Array, Array]:
    """Take Runge–Kutta steps, advancing y in place."""
    n = uint(y.size)
    tau, r1, history = np.empty(steps), np.empty(steps), np.empty((steps, y.size))
    work, trial, change = np.zeros((4, y.size)), np.empty(y.size), np.empty(y.size)
    for now in range(steps):
        for u in range(n):
            history[now, u], change[u] = y[u], 0.0
        for reach, weight in _RUNGE_KUTTA:
            for u in range(n):
                trial[u] = y[u] - reach * step * work[2, u]
            residual_graph(trial, chain, dc, eps, work)
            for u in range(n):
                change[u] += weight * work[2, u]
            if reach == 0:
                bits = ripe = 0.0
                for u in range(n):
                    bits += work[0, u]
                    ripe += work[1, u] * work[2, u]
                tau[now], r1[now] = eps * chain.L - bits, chain.dv * ripe
        for u in range(n):
            moved = y[u] - step * change[u]
            y[u] = moved if moved > _EMPTY else 0.0
    return tau, r1, history
