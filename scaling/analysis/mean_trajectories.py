"""`mean_trajectory`: the expected share of degree-one checks while the decoder peels."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from numeric import arguments
from numeric.codes.code import check_code
from numeric.codes.ending import TERMINATED, TRUNCATED
from numeric.codes.ensemble import Ensemble
from numeric.errors import InputError
from numeric.evolution.mean_evolution import Array, MeanChain, decode
from scaling.erasure_rates import Number, float_eps
from scaling.output.result import Result, with_settings
from scaling.output.settings import LEADING_FOR_ANY_N

_MAX_L = 1000


@dataclass(frozen=True)
class MeanTrajectory(Result):
    """r̄1 at the times τ, from the start until no degree-one check is left."""

    code: Ensemble
    eps: float
    tau: Array = field(repr=False)
    r1: Array = field(repr=False)

    def columns(self) -> dict[str, Any]:
        own = {"eps": self.eps, "tau": self.tau, "r1": self.r1}
        return with_settings(own, self.code, leading=LEADING_FOR_ANY_N)


def mean_trajectory(code: Ensemble, eps: Number) -> MeanTrajectory:
    """Solve mean evolution on a terminated or truncated chain, at one ε. N plays no part.

    Args:
        code: An `Ensemble` with no doping.
        eps: The erasure probability.

    Examples:
        >>> mean = mean_trajectory(Ensemble(dv=5, dc=10, L=50), eps=0.4875)
        >>> round(float(np.interp(12, mean.tau, mean.r1)), 3)
        0.049
    """
    check_code(code)
    if not isinstance(code, Ensemble) or code.pattern:
        raise InputError("code must be an Ensemble with no doping for mean evolution")
    arguments.choice("termination", code.ending.name, (TERMINATED.name, TRUNCATED.name))
    arguments.integer("L", code.L, 1, _MAX_L)
    point = float_eps(eps)
    if point.ndim:
        raise InputError(f"eps must be one number, got {eps}")
    run = decode(MeanChain.of(code.dv, code.L, code.ending), code.dc, float(point), 0.1)
    moving = np.r_[True, np.diff(run.tau) > 1e-12]
    return MeanTrajectory(code, float(point), run.tau[moving], run.r1[moving])
