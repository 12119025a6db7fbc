"""The profiles of `numeric.stalls.margins` for any coupling, at any ε: cached and interpolated."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.coupling import Coupling
from numeric.errors import ConvergenceError
from scaling.solving.cache import Table, stored
from scaling.solving.interpolation import Array, between
from scaling.solving.open_wave import open_wave
from scaling.solving.spans import cache_key, sides, span

if TYPE_CHECKING:
    from numeric.stalls.margins import Standing

_NODES = (0.98, 0.83, 0.6, 0.33)


class Profile(NamedTuple):
    """Values with a row for each ε and a column for each distance, in positions."""

    distance: Array
    values: Array


def profile(name: str, coupling: Coupling, eps: Array) -> Profile:
    """The left wave's "boundary", "cut" or "tail", or the "pair" of both waves.

    Beyond the ε at which it was solved, the nearest profile stands.
    """
    table = _table(name, coupling)
    if name == "tail":
        return Profile(table["distance"], between(table["eps"], table["values"], eps))
    logs = between(table["eps"], np.log(np.abs(table["values"])), eps)
    return Profile(table["distance"], np.exp(logs) * np.sign(table["values"][0]))


@cache
def _table(name: str, coupling: Coupling) -> Table:
    return stored(f"{name}-v1-{cache_key(coupling)}", lambda: _solve(name, coupling))


def _solve(name: str, coupling: Coupling) -> dict[str, ArrayLike]:
    from numeric.stalls import margins

    solve: Callable[..., Array] = getattr(margins, name)
    walls: list[tuple[Standing | None, ...]]
    if name == "pair":
        moving = [side for side in sides(coupling) if _has_walls(side)]
        nodes = _nodes(min(moving, key=lambda side: span(side).threshold))
        left, *right = (_standing(side, nodes) for side in moving)
        if len(moving) < len(sides(coupling)):
            right = [[None] * len(left)]  # type: ignore[list-item]
        walls = list(zip(left, right[0] if right else left, strict=False))
    else:
        nodes = _nodes(coupling)
        left = _standing(coupling, nodes)
        walls = [(wall,) for wall in left]
    at, rows = margins.distances(left[0].walls.chain), {}
    for eps, standing in zip(nodes, walls, strict=False):
        with suppress(ConvergenceError):
            rows[eps] = solve(*standing, at)
    if not rows:
        raise ConvergenceError(f"the {name} profile of the wall did not converge; use simulate")
    return {"eps": sorted(rows), "distance": at, "values": [rows[eps] for eps in sorted(rows)]}


def _has_walls(coupling: Coupling) -> bool:
    with suppress(ConvergenceError):
        return span(coupling).has_wave and bool(_nodes(coupling))
    return False


def _nodes(coupling: Coupling) -> tuple[float, ...]:
    lowest, highest, _ = span(coupling)
    eps = lowest + (highest - lowest) * np.square(_NODES)
    return tuple(eps[np.isfinite(open_wave(coupling, eps).density)].tolist())


@cache
def _standing(coupling: Coupling, nodes: tuple[float, ...]) -> list["Standing"]:
    from numeric.evolution.bulk import bulk_density
    from numeric.evolution.chain_thresholds import still_wave
    from numeric.stalls.margins import Standing
    from numeric.stalls.open_wall import OpenWall
    from scaling.solving.wall_equations import wall_equations

    solver, eps = OpenWall(wall_equations(), coupling, still_wave(coupling)), np.array(nodes)
    density = bulk_density(coupling, eps)
    found = zip(solver.hardest(eps, density), density, strict=False)
    return [Standing(solver.walls, wall, float(own)) for wall, own in found]
