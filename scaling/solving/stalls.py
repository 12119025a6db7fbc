"""What it costs a wave of the semi-structured ensemble to stall, at any ε."""

from functools import cache

import numpy as np

from numeric.evolution.thresholds import reduced_eps
from scaling.solving import node_tables
from scaling.solving.interpolation import Array, SmoothCurve


def exponent(dv: int, dc: int, eps: Array) -> Array:
    """I(ε), the cost per N of one stalled wave; NaN where there is no wave."""
    z = reduced_eps(dv, dc, eps)
    return np.asarray((_barrier_curve(dv, dc)(z) * (1 - z * z)) ** 2 / 2)


@cache
def _barrier_curve(dv: int, dc: int) -> SmoothCurve:
    """√(2I) over 1 − z², which stays finite at ε*."""
    table = node_tables.exponent_table(dv, dc)
    return SmoothCurve(table["z"], np.sqrt(2 * table["exponent"]) / (1 - table["z"] ** 2))
