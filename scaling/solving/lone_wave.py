"""The left wave of any coupling, far from all else: solved once, cached, and interpolated in ε.

The right wave is the left wave of `coupling.mirrored()`; `spans.sides` gives those that differ.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.coupling import Coupling
from numeric.errors import ConvergenceError
from scaling.solving.cache import Table, stored
from scaling.solving.interpolation import Array
from scaling.solving.spans import Span, cache_key, sides, span

# In z, the square root of the share of the way from the uncoupled threshold up to the wave's.
_NODES = np.array([1, 0.985, 0.94, 0.87, 0.78, 0.68, 0.57, 0.46, 0.35, 0.25, 0.16, 0.08])
_FEWEST_NODES, _FINE = 3, 401
# A threshold that swings by less within a position moves a rate by under 10% up to N = 10⁵.
_SLIGHT_SWING = 2e-5
_USUAL_DECAY = 0.45
_BULK_JUMP, _FULL_BULK = 0.03, 0.9


class LoneWave(NamedTuple):
    """The fields of a `LoneWall` at each ε, with the bits per N that the bulk leaves stuck.

    Beyond the ε at which it was `solved` the barrier goes on straight, and the rest is held.
    """

    solved: np.ndarray
    barrier: Array
    decay: Array
    curvature: Array
    place: Array
    place_by_cut: Array
    density: Array
    sent_density: Array


def lone_wave(coupling: Coupling, eps: ArrayLike, own: Span | None = None) -> LoneWave:
    """For a coupling whose `span` has a wave; or with the threshold of another's `own` span."""
    table = _table(coupling)
    z = np.sqrt(span(coupling).way_up(eps).clip(0, 1))
    slope, *rest = (np.interp(z, table["z"], table[name]) for name in LoneWave._fields[1:])
    gap = (own or span(coupling)).threshold - np.asarray(eps)
    return LoneWave((table["z"][0] <= z) & (z > 0) & (z < 1), slope * gap, *rest)


def check_lone_wave(coupling: Coupling, terminated: bool) -> None:
    """Raise why the wall of the wave that sets a chain's threshold cannot be followed, if so."""
    _table(max(sides(coupling)[: 1 + terminated], key=lambda side: span(side).threshold))


@cache
def has_lone_wave(coupling: Coupling) -> bool:
    """False if no wave travels, or its wall cannot be followed."""
    try:
        return span(coupling).has_wave and bool(_table(coupling))
    except ConvergenceError:
        return False


@cache
def wall_scale(coupling: Coupling) -> float:
    """How much wider than usual the walls are, and with them every length of their tables.

    They widen with the memory, and with 1/θ, which an ensemble has at most that of (3, 6).
    """
    own = [side for side in sides(coupling) if not side.degrees and has_lone_wave(side)]
    by_decay = (_USUAL_DECAY / _table(side)["decay"].max() for side in own)
    return float(max(1.0, (coupling.memory + 1) / 6, *by_decay))


def still_messages(coupling: Coupling) -> Array:
    """q of the wave as it stands still at its threshold, from the chain's start into the bulk."""
    return _table(coupling)["q"]


def ripples(coupling: Coupling) -> bool:
    """Whether a wall is much likelier at one place within a position than at the others."""
    # An ensemble's threshold swings by under 1e-5, so it need not be solved for this.
    return (
        not coupling.degrees
        and has_lone_wave(coupling)
        and bool(_table(coupling)["curvature"].any())
    )


@cache
def _table(coupling: Coupling) -> Table:
    return stored(f"wave-{cache_key(coupling)}", lambda: _solve(coupling))


def _solve(coupling: Coupling) -> dict[str, ArrayLike]:
    from scipy.interpolate import CubicSpline

    from numeric.evolution.bulk import bulk_densities
    from numeric.evolution.chain_thresholds import still_wave
    from numeric.walls.lone import in_the_open
    from scaling.solving.formulas import wall_equations

    (lowest, threshold, _), (_, swing, chain, q) = span(coupling), still_wave(coupling)
    assert q is not None
    eps = lowest + (threshold - lowest) * _NODES**2
    densities = bulk_densities(coupling, eps)
    # Below a jump, part of the bulk decodes by itself, which makes the wave another one.
    fall = -np.diff(densities[0])
    jumps = (fall[1:] > _BULK_JUMP * densities[0, 0]) & (fall[1:] > 3 * fall[:-1])
    count = 2 + int(np.argmax(np.r_[jumps, True]))
    ahead = chain.stuck(q, threshold)[2 * chain.L // 3]
    if count <= _FEWEST_NODES or ahead < _FULL_BULK * densities[0, 0]:
        raise ConvergenceError("this code decodes in two stages, which no law covers; use simulate")

    rippled, rows = swing > _SLIGHT_SWING, [np.zeros(5)]
    for wall in in_the_open(wall_equations(), chain, q, eps[:count], densities[0], rippled):
        if not (wall.barrier > rows[-1][0] and np.isfinite(wall).all()):
            break
        rows.append(np.array(wall))
    if len(rows) <= _FEWEST_NODES:
        raise ConvergenceError("the wall of this code was lost below its threshold; use simulate")

    solved = slice(1, len(rows))
    columns = np.c_[rows[1:], densities.T[solved]]
    columns[:, 0] /= threshold - eps[solved]
    columns[:, 2] = np.maximum(columns[:, 2], 0) * rippled
    z = np.linspace(0 if len(rows) == _NODES.size else _NODES[len(rows) - 1], 1, _FINE)
    smooth = CubicSpline(_NODES[solved][::-1], columns[::-1])(z)
    table = dict(zip(LoneWave._fields[1:], smooth.T, strict=True))
    # Past the middle of the bulk the messages feel the cut.
    return table | {"z": z, "q": q[: round(rows[1][3] + chain.L) // 2]}
