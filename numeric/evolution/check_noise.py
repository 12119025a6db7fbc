"""The noise that the random graph itself adds at a check position.

Give each socket a uniform label, and let a socket be gone once x has fallen below its label.
A check's degree n(x) is then binomial, and checks are independent. Each noise is a sum over checks
of f(n) = a·[n = 0] + b·[n = 1] + c·n, whose covariance between an earlier x and a later one is a
sum of three products. Applying it to a vector therefore takes two running sums.
"""

import numpy as np

from numeric.evolution.mean_evolution import Array
from numeric.jit import kernel


@kernel(inline="always")
def _factors(dc: int, x: float, a: float, b: float, c: float) -> tuple[float, ...]:
    """Three factors for f as the earlier of a pair, then three for f as the later."""
    others = (1 - x) ** (dc - 1)
    none, one = others * (1 - x), dc * x * others
    mean = a * none + b * one + c * dc * x
    with_degree = -a * none * dc * x + b * one * (1 - dc * x) + c * dc * x * (1 - x)
    return (
        a * none + b * one,
        b * dc * others,
        c * (1 - x),
        a - mean,
        x * (b + c - a),
        with_degree / (1 - x),
    )


@kernel(fastmath=True)
def check_covariance(
    dv: int, dc: int, x: Array, kappa: Array, on_start: Array, on_checks: Array
) -> tuple[Array, Array]:
    """The covariance of a weighted sum of noises with D at the start, and with χ at each step.

    The sum has the weights `on_start` on the noise in D at the start, and `on_checks` on χ.
    """
    steps, n = x.shape
    weighted = on_checks.shape[0]
    checks = dv / dc
    start, chi = np.empty(n), np.zeros((steps, n))
    sums = np.zeros((n, 3))
    for t in range(weighted - 1, -1, -1):
        for u in range(n):
            f = _factors(dc, x[t, u], 1 + kappa[t, u], 1.0, kappa[t, u])
            chi[t, u] = f[0] * sums[u, 0] + f[1] * sums[u, 1] + f[2] * sums[u, 2]
            for k in range(3):
                sums[u, k] += on_checks[t, u] * f[3 + k]
    for u in range(n):
        f = _factors(dc, x[0, u], -1.0, 0.0, -((1 - x[0, u]) ** (dc - 1)))
        start[u] = 0.0
        for k in range(3):
            start[u] += checks * f[k] * (sums[u, k] + on_start[u] * f[3 + k])
            sums[u, k] = on_start[u] * f[k]
    for t in range(steps):
        for u in range(n):
            f = _factors(dc, x[t, u], 1 + kappa[t, u], 1.0, kappa[t, u])
            if t < weighted:
                for k in range(3):
                    sums[u, k] += on_checks[t, u] * f[k]
            earlier = f[3] * sums[u, 0] + f[4] * sums[u, 1] + f[5] * sums[u, 2]
            chi[t, u] = checks * (chi[t, u] + earlier)
    return start, chi
