"""Formulas of `derivations`, compiled for the solvers in `numeric`, which may not import them."""

from functools import cache

from derivations.laws import iterations, refined, sockets, wall
from numeric.iterations.inputs import Forms
from numeric.walls.solver import Equations


@cache
def wall_equations() -> Equations:
    formulas = vars(wall) | vars(sockets)
    return Equations(*(refined.ARRAYS.compiled(formulas[name]) for name in Equations._fields))


@cache
def iteration_forms() -> Forms:
    return Forms(*(refined.ARRAYS.compiled(getattr(iterations, name)) for name in Forms._fields))
