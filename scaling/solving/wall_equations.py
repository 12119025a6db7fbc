"""The wall's formulas from `derivations`, compiled for the solvers in `numeric`."""

from functools import cache

import numpy as np

from derivations.functions.formula import Arithmetic
from derivations.laws import sockets, wall, wall_noise
from numeric.stalls.tilted import Equations


@cache
def wall_equations() -> Equations:
    arrays = Arithmetic({"mpf": float, "log": np.log})
    formulas = vars(wall) | vars(sockets) | vars(wall_noise)
    return Equations(*(arrays.compiled(formulas[name]) for name in Equations._fields))
