"""The tables of the refined law: the walls of a coupling over ε and size, and a window's losses.

Raise a table's version whenever a change to a solver or to the nodes changes its numbers.
"""

from functools import cache, lru_cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.coupling import Coupling
from numeric.evolution.bulk import bulk_density
from numeric.evolution.chain import Chain
from numeric.evolution.thresholds import wave_speed
from scaling.console.progress import progress_bar
from scaling.solving.cache import Table, stored
from scaling.solving.interpolation import Array, cubic
from scaling.solving.spans import cache_key, span

if TYPE_CHECKING:
    from numeric.stalls.family import Solver

# In positions, for walls of the usual width; see `wall_scale`.
_LONG_CHAIN = 26
_WIDEST = 12
_SHORTEST_LONG_CHAIN = 15
_WIDEST_WINDOW = 10
_POSITIONS_IN_A_RUN = 14

_TABLES: dict[str, Table] = {}


def wall_scale(coupling: Coupling) -> float:
    """Walls widen with the memory, and every length here with them."""
    return max(1.0, (coupling.memory + 1) / 6)


def is_short(coupling: Coupling, L: int) -> bool:
    """Whether a stuck stretch feels both ends at once, so the chain needs its own table."""
    return _SHORTEST_LONG_CHAIN * wall_scale(coupling) > L


def widest_window(coupling: Coupling) -> int:
    """A wider window differs from this one only in the bulk that it holds."""
    return round(_WIDEST_WINDOW * wall_scale(coupling))


def slides_after_a_stall(coupling: Coupling) -> int:
    """By then a wave is either free again, or lost."""
    return coupling.memory + 3


@cache
def bulk_size(coupling: Coupling) -> float:
    """The stuck bits per N at a position of the bulk, at ε*: the unit of sizes."""
    threshold = span(coupling).threshold
    if coupling.degrees:
        return 1 / float(wave_speed(*coupling.degrees, threshold))
    return float(bulk_density(coupling, [threshold])[0])


@cache
def own_threshold(coupling: Coupling, L: int) -> float:
    """The threshold of a terminated chain of this length."""
    limit = span(coupling).threshold
    if 2.5 * _SHORTEST_LONG_CHAIN * wall_scale(coupling) < L:
        return limit

    def solve() -> dict[str, ArrayLike]:
        from numeric.evolution.chain_thresholds import chain_threshold

        return {"threshold": chain_threshold(coupling, L)}

    return float(stored(f"threshold-v1-{cache_key(coupling)}-{L}", solve)["threshold"])


def prepare(coupling: Coupling, L: int | None, cut: bool, progress: bool) -> None:
    """Solve what a chain needs, if it is short of length L, and say so."""
    _walls(coupling, None, False, progress)
    _walls(coupling, L, False, progress)
    if cut:
        _walls(coupling, None, True, progress)


def stretches(coupling: Coupling, L: int | None = None) -> Table:
    """The `Stops` between two walls on a short chain, or with no L on a long one."""
    return _walls(coupling, L, False, False)


def behind_a_cut(coupling: Coupling, front: int | None = None) -> Table:
    """The `Stops` between a wall and a window's front, so many positions from the chain's start."""
    return _walls(coupling, front, True, False)


def _walls(coupling: Coupling, L: int | None, cut: bool, progress: bool) -> Table:
    name = cache_key(coupling)
    key = f"stretches-v1-{name}-{L or 'long'}"
    if cut:
        key = f"front-v1-{name}-{L}" if L else f"front-v1-{name}"
    if key not in _TABLES:
        _TABLES[key] = stored(key, lambda: _traced(coupling, L, cut, progress))
    return _TABLES[key]


@lru_cache(maxsize=256)
def window_threshold(coupling: Coupling, L: int, W: int) -> float:
    """The ε from which the middle of a short chain stays stuck under a window."""
    low, high = span(coupling).threshold, own_threshold(coupling, L)

    def solve() -> dict[str, ArrayLike]:
        from numeric.stalls.window_losses import stuck_threshold

        return {"threshold": min(stuck_threshold(coupling, L, W, low, 1.001 * high), high)}

    return float(stored(f"threshold-v1-{cache_key(coupling)}-{L}-{W}", solve)["threshold"])


def lost_after_a_stall(coupling: Coupling, W: int, front: int | None, end: int | None) -> Table:
    """The bits `lost` after a stall `behind_a_cut`, as (ε below ε*, `size`, position).

    The chain has `end` more positions, or with None goes on. With 1 or more they are summed.
    """
    ends = (end,) if front else (*range(slides_after_a_stall(coupling)), None)
    table = _lost_by_end(coupling, W, front, ends)
    return {"size": table["size"], "lost": table[str(end)]}


@lru_cache(maxsize=256)
def _lost_by_end(
    coupling: Coupling, W: int, front: int | None, ends: tuple[int | None, ...]
) -> Table:
    def solve() -> dict[str, ArrayLike]:
        from numeric.stalls.window_losses import after_a_stall

        walls, unit = behind_a_cut(coupling, front), bulk_size(coupling)
        rows, top = walls["eps"] < span(coupling).threshold, walls["size"][-1]
        sizes = np.geomspace(0.25 * unit, top, 40) + np.linspace(0, 1.5, 40) * top
        sizes = np.interp(sizes, sizes[[0, -1]], [0.25 * unit, top])

        def at_sizes(values: Array) -> Array:
            logs = np.log(np.maximum(values[rows], 1e-30)).swapaxes(0, 1)
            # Where a wall has no tail a position fills at once, and the cubic would overshoot.
            above = np.searchsorted(walls["size"], sizes).clip(1, len(logs) - 1)
            most = np.maximum(logs[above - 1], logs[above])
            found = np.minimum(cubic(np.log(walls["size"]), logs, np.log(sizes)), most)
            found = np.exp(found).swapaxes(0, 1)
            return found.reshape(-1, *found.shape[2:])

        eps = np.repeat(walls["eps"][rows], sizes.size)
        erased, filled = (at_sizes(walls[name]) for name in ("erased", "filled"))
        slides = slides_after_a_stall(coupling)
        found: dict[str, ArrayLike] = {"size": sizes}
        for end, lost in zip(
            ends, after_a_stall(coupling, W, eps, erased, filled, ends, slides), strict=True
        ):
            kept = lost.sum(axis=-1) if end else lost
            found[str(end)] = _short(kept).reshape(rows.sum(), sizes.size, -1)
        return found

    where = "-".join(str(x) for x in (W, front, *ends))
    return stored(f"resumed-v4-{cache_key(coupling)}-{where}", solve)


@lru_cache(maxsize=256)
def lost_in_a_run(coupling: Coupling, W: int, N: int, twin_weight: float) -> Table:
    """The bits per N that are `lost` at the chain's first positions, at each `eps`."""
    # Among bits of a higher degree, twins make no difference that simulation shows.
    degrees = coupling.degrees if coupling.degrees and coupling.degrees[0] < 5 else None

    def solve() -> dict[str, ArrayLike]:
        from numeric.stalls.window_losses import from_the_start, regular_twins

        gaps = np.r_[np.linspace(0.92, 0.3, 11)[:-1], np.geomspace(0.3, 2e-3, 44), 0, -0.02, -0.1]
        eps = np.minimum(span(coupling).threshold * (1 - gaps), 1 + gaps / 100 - 0.01)
        twins = degrees and regular_twins(*degrees, N, twin_weight)
        lost = from_the_start(coupling, W, eps, _POSITIONS_IN_A_RUN, twins)
        return {"eps": eps, "lost": _short(lost)}

    twin = f"-{N}-{twin_weight}" if degrees else ""
    return stored(f"run-v1-{cache_key(coupling)}-{W}{twin}", solve)


def _traced(coupling: Coupling, L: int | None, cut: bool, progress: bool) -> dict[str, ArrayLike]:
    from numeric.stalls.family import trace

    scale, unit, found = wall_scale(coupling), bulk_size(coupling), span(coupling)
    top = found.threshold if L is None or cut else own_threshold(coupling, L)
    widest = _WIDEST * scale if L is None else max(L - 1.5, 0.7 * L * min(top, 0.9) / unit)
    if cut and L:
        widest = L + 0.5
    first = min(1.5 * scale, widest / 3)
    # A protograph's walls are solved one at a time, and its floor counts the smallest.
    fine = coupling.degrees is not None
    spacing, small = (
        (0.7, np.geomspace(0.002, first, 12)) if fine else (1.1, np.geomspace(0.02, first, 6))
    )
    even = np.linspace(first, widest, max(round((widest - first) / scale / spacing), 6))
    sizes = unit * np.r_[small[:-1], even]
    eps = _eps_nodes(found.uncoupled, found.threshold, top, fine)
    start = int(np.abs(eps - top).argmin())
    width = 8 * scale if L is None else max(L - 3.5 * scale, 0.6 * L)
    solver = _solver(coupling, L or round(_LONG_CHAIN * scale), cut)
    what = "behind a window's front" if cut else f"of a chain of {L}" if L else "of a long chain"
    with progress_bar(f"Solving the stalls {what}, to be cached", progress) as report:
        stops = trace(solver, eps, sizes, start, width, lambda done: report(done, ""))
    profiles = ("erased", "filled")
    kept = {name: _short(getattr(stops, name)) for name in profiles[: 1 + cut]}
    rest = {name: x for name, x in stops._asdict().items() if name not in profiles}
    return {"eps": eps, "size": sizes} | kept | rest


def _solver(coupling: Coupling, L: int, cut: bool) -> "Solver":
    from numeric.stalls.general import GeneralWalls
    from numeric.stalls.regular import RegularWalls
    from numeric.stalls.tilted import Walls
    from scaling.solving.wall_equations import wall_equations

    if coupling.degrees:
        return RegularWalls(wall_equations(), *coupling.degrees, L, cut)
    chain = Chain.of(coupling, L, "truncated" if cut else "terminated")
    return GeneralWalls(Walls(wall_equations(), chain), cut)


def _eps_nodes(uncoupled: float, threshold: float, top: float, fine: bool) -> Array:
    """Close together between the two thresholds, and ever wider below them."""
    step, nodes = (
        min((threshold - uncoupled) / 5, 0.04 * threshold) * (1 if fine else 1.8),
        [threshold],
    )
    while nodes[-1] > (0.1 if fine else 0.3) * threshold:
        nodes.append(nodes[-1] - min(step + max(uncoupled - nodes[-1], 0) / 2, 0.35 * nodes[-1]))
    nodes = sorted([*nodes, *(threshold - step / x for x in ((2, 5) if fine else (3,)))])
    while nodes[-1] < min((1.12 if fine else 1.04) * top, 0.97):
        nodes.append(min(nodes[-1] + step + (nodes[-1] - threshold) / 4, (1 + nodes[-1]) / 2))
    return np.array(nodes)


def _short(values: Array) -> Array:
    """To five digits, which keeps the cache small."""
    kept = np.where(values > 1e-30, values, 0)
    return np.array([float(f"{x:.4e}") for x in kept.ravel().tolist()]).reshape(values.shape)
