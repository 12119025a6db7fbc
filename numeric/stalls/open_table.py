"""What the stall rate of a wave in the open needs, tabulated between its two thresholds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from numeric.codes.coupling import Coupling
from numeric.errors import ConvergenceError
from numeric.evolution.bulk import bulk_densities
from numeric.evolution.chain import Array
from numeric.evolution.chain_thresholds import StillWave, uncoupled_threshold
from numeric.stalls.noise import correlations
from numeric.stalls.open_wall import OpenWall, Place
from numeric.stalls.stall_decay import effective_decay
from numeric.stalls.tilted import Equations

SHAPE_POWER = 0.5
"""Fitted. Shorter visits past a barrier are also more alike, so their rate rises by only part."""

_NODES = np.array([0.99, 0.95, 0.88, 0.78, 0.66, 0.52, 0.38, 0.24, 0.1])
# For a wall that is costly to solve: with more unlike edges times places than this.
_FEW_NODES, _COSTLY = np.array([0.99, 0.93, 0.8, 0.61, 0.37, 0.1]), 120
_FEWEST_NODES = 3
_BULK_NODES = np.linspace(0.1, 1, 31)
_FINE = 201
# Crowded around the hardest place, whose peak narrows as N grows.
_OFFSETS = np.sinh(np.linspace(-4.5, 4.5, 61)) / np.sinh(4.5) / 2
_INVERSE_U = np.array([0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.42, 0.5, 0.7, 1, 2])
_SHIFTS = range(-8, 9)
_WIDEST_GAP = 2.5
_HIGH_ENOUGH = 1.5
_BULK_JUMP = 0.02
_FULL_BULK = 0.9
_SLIGHT_RIPPLE = 4


class Ripple(NamedTuple):
    """√(2I) at the hardest place, and there the prefactor per position over it.

    At each offset from that place: how much higher √(2I) is, and how much higher the prefactor.
    """

    barrier: float
    decay: float
    excess: Array
    surplus: Array


def open_table(equations: Equations, coupling: Coupling, still: StillWave) -> dict[str, ArrayLike]:
    """Columns over z, the square root of the share of the way up to the wave's threshold.

    The table starts at the lowest z to which the wall could be followed.
    """
    lowest = uncoupled_threshold(coupling)
    span = still.threshold - lowest
    densities = bulk_densities(coupling, lowest + span * _BULK_NODES**2)
    jump = _last_jump(densities[0])
    solver = OpenWall(equations, coupling, still)
    nodes = _FEW_NODES if solver.count * still.chain.types.edges > _COSTLY else _NODES
    z = nodes[nodes > jump]
    assert still.q is not None
    ahead = still.chain.stuck(still.q, still.threshold)[2 * still.chain.L // 3]
    if z.size < _FEWEST_NODES or ahead < _FULL_BULK * densities[0, -1]:
        raise ConvergenceError("this code decodes in two stages, which no law covers; use simulate")
    bulk = CubicSpline(_BULK_NODES[jump <= _BULK_NODES], densities.T[jump <= _BULK_NODES])
    ripples: list[Ripple] = []
    gains, shape = [], np.ones(_INVERSE_U.size)
    for k, places in enumerate(solver.descent(lowest + span * z**2, bulk(z)[:, 0])):
        found = _ripple(solver, places, float(bulk(z[k])[0]))
        if found is None or (ripples and found.barrier <= ripples[-1].barrier):
            break
        ripples.append(found)
        if k % 2 == 0:
            gains.append(solver.unlumped_gain(min(places, key=lambda place: place.barrier)))
        if k == 0:
            shape = _decay_shape(solver, places)
    if len(ripples) < _FEWEST_NODES:
        raise ConvergenceError("the wall of this code was lost below its threshold; use simulate")

    z = z[: len(ripples)]
    barrier, decay, excess, surplus = (np.array(x) for x in zip(*ripples, strict=True))
    gain = np.interp(1 - z**2, 1 - z[::2] ** 2, gains)
    fine = np.linspace(0 if z.size == nodes.size else z[-1], 1, _FINE)

    def smooth(values: Array) -> Array:
        return np.exp(CubicSpline(z[::-1], np.log(values[::-1]))(fine))

    return {
        "z": fine,
        "barrier": smooth(barrier / (1 - z**2)),
        "decay": smooth(decay * gain),
        "density": bulk(fine)[:, 0],
        "sent density": bulk(fine)[:, 1],
        "nodes": z[::-1],
        "offset": _OFFSETS,
        "excess": excess[::-1],
        "surplus": (surplus * gain[:, None])[::-1],
        "1/u": _INVERSE_U,
        "shape": shape,
    }


def _last_jump(density: Array) -> float:
    """The z below which part of the bulk decodes by itself, which makes the wave another one."""
    rise = np.diff(density)
    jumps = (rise[:-1] > _BULK_JUMP * density[-1]) & (rise[:-1] > 2 * rise[1:])
    return float(_BULK_NODES[1:-1][jumps].max(initial=0))


def _ripple(solver: OpenWall, places: list[Place], bulk: float) -> Ripple | None:
    """Interpolates over a position. None if a place that matters holds no wall."""
    places = sorted(places, key=lambda place: place.x)
    count, shifts = len(places), range(-2, 3)
    x = np.array([place.x + shift for shift in shifts for place in places])
    barriers = np.tile([place.barrier for place in places], len(shifts))
    wide = np.diff(x) > min(_WIDEST_GAP / solver.count, 0.9)
    edges = np.minimum(barriers[1:], barriers[:-1])[wide]
    if (np.diff(x) <= 0).any() or (edges <= _HIGH_ENOUGH * barriers.min()).any():
        return None

    # The pin's count, not the wall's place, is what the prefactor is a density in.
    stuck = [solver.walls.stuck(place.wall) for place in places]
    positions = np.arange(stuck[0].size)
    moved = [each.take(positions - shift, mode="clip") for shift in shifts for each in stuck]
    own = slice(2 * count, 3 * count)
    # Under a strong ripple the walls do not lie along their own pins' directions.
    freed = -CubicSpline(x, moved)(x[own], 1)
    if solver.count <= _SLIGHT_RIPPLE:
        freed = bulk * np.array([place.freed for place in places])
    densities = [
        p.prefactor * p.wall.pins.counted[0] @ f for p, f in zip(places, freed, strict=True)
    ]
    if not np.isfinite(densities).all():
        return None
    barrier, density = CubicSpline(x, barriers), CubicSpline(x, np.tile(densities, len(shifts)))

    def held(at: Array) -> Array:
        return np.where(wide[np.searchsorted(x, at) - 1], edges.max(initial=0), barrier(at))

    near = x[own][barriers[own].argmin()] + np.linspace(-1, 1, 801) / solver.count
    hardest = near[held(near).argmin()]
    least, at = float(barrier(hardest)), hardest + _OFFSETS
    there = density(at) * ~wide[np.searchsorted(x, at) - 1]
    if not (least > 0 and density(hardest) > 0):
        return None
    excess = np.maximum(held(at) - least, 0)
    return Ripple(least, float(density(hardest)) / least, excess, there - density(hardest))


def _decay_shape(solver: OpenWall, places: list[Place]) -> Array:
    """The decay that counts at each 1/u, over that at a barrier without bound."""
    first = places[0]
    lags = np.abs(np.add.outer([place.x - first.x for place in places], _SHIFTS)).ravel()
    rho = correlations(solver.walls, first.wall, [place.wall for place in places], _SHIFTS).ravel()
    seen = (lags > 1e-3) & (rho > 0.05) & (rho < 1)
    if np.count_nonzero(seen) < 3:
        return np.ones(_INVERSE_U.size)
    # −log ρ over the lag is close to a straight line.
    slope, start = np.polyfit(lags[seen], -np.log(rho[seen]) / lags[seen], 1, w=rho[seen])
    bend = float(np.clip(slope / start**2, 0, 0.5)) if start > 0 else 0.0
    grid = np.linspace(0, 4.5, 2000) ** 2
    curve = np.exp(-grid * (1 + bend * grid))
    decays = [effective_decay(grid, curve, 1 / x) for x in _INVERSE_U[1:]]
    return np.array([1, *decays]) ** SHAPE_POWER
