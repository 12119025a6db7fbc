"""How often a wave stalls: its barrier u, its decay constant θ, and their rate per position."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from derivations.functions import scaled
from derivations.functions.floats import FLOATS
from derivations.laws import paper, refined
from scaling.solving.interpolation import Array
from scaling.solving.open_wave import LOW_BARRIER

LEAST_U = 1e-12


@dataclass(frozen=True)
class Rate:
    """A wave in the open, with one entry for each ε."""

    root_n: float
    u: Array
    theta: Array
    speed: Array

    def raised(self, excess: Array) -> Array:
        """u where √(2I) is higher by `excess`, which has a row for each ε."""
        return np.maximum(self.u[:, None] + self.root_n * excess, LEAST_U)

    def per_position(self, u: Array) -> Array:
        """λ = 1/(s·μ0) at the barrier u."""
        return refined.evaluate(
            refined.stalls_per_position, self.theta, self.speed, log_hit_time(u)
        )

    def head_start(self, u: Array) -> Array:
        """Φ(−u)/λ: by how many positions the first of a clump of stalls precedes a typical one."""
        return refined.evaluate(
            refined.head_start, self.speed, self.theta, np.maximum(u, LOW_BARRIER)
        )


def log_hit_time(u: Array) -> Array:
    """log T(u) to four decimals, for weighing one place against another."""
    return np.asarray(np.interp(np.log(u), *_hit_time_table()) + u * u / 2)


@cache
def _hit_time_table() -> tuple[Array, Array]:
    """log T − u²/2, which is straight in log u at both ends."""
    log_u = np.r_[math.log(LEAST_U), np.linspace(-9, 5, 900), 30.0]
    u = np.exp(log_u[:-1])
    with np.errstate(all="ignore"):
        values = scaled.log10(FLOATS.evaluate(paper.mean_hit_time, u, 1)) * math.log(10) - u * u / 2
    return log_u, np.r_[values, values[-1] - (log_u[-1] - log_u[-2])]
