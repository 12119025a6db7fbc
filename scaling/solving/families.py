"""The tables of walls that the refined law sums over: one for each ε and each width."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.coupling import Coupling
from numeric.codes.ending import TERMINATED, TRUNCATED
from scaling.console.progress import progress_bar
from scaling.solving.cache import Table, rounded, stored
from scaling.solving.interpolation import cubic_basis
from scaling.solving.lone_wave import wall_scale
from scaling.solving.spans import cache_key, chain_span, sides, span

# In positions, for walls of the usual width.
_LONG_CHAIN, _LONG_CUT, _AT_ITS_LIMIT = 26, 22, 37.5
_HIGHEST_EPS = 0.96

_TABLES: dict[tuple[Coupling, int | None, bool], Table] = {}


@cache
def own_threshold(coupling: Coupling, L: int) -> float:
    """The threshold of a terminated chain of this length."""
    if _AT_ITS_LIMIT * wall_scale(coupling) < L:
        return chain_span(coupling).threshold

    def solve() -> dict[str, ArrayLike]:
        from numeric.evolution.chain_thresholds import chain_threshold

        return {"threshold": chain_threshold(coupling, L)}

    return float(stored(f"threshold-{cache_key(coupling)}-{L}", solve)["threshold"])


def between_walls(coupling: Coupling, L: int | None = None, progress: bool = False) -> Table:
    """The `Stops` between two walls on a short chain, or with no L on a long one.

    They are by `eps` and `size`, with the cubics through those. A `size` is a width times the
    bulk's density at the threshold, and `step` is that of one more position at each ε.
    """
    return _walls(coupling, L, False, progress)


def behind_a_cut(coupling: Coupling, front: int | None = None, progress: bool = False) -> Table:
    """The same between a wall and a window's front, so many positions from the chain's start."""
    return _walls(coupling, front, True, progress)


def _walls(coupling: Coupling, L: int | None, cut: bool, progress: bool) -> Table:
    if (coupling, L, cut) not in _TABLES:
        key = f"{'front' if cut else 'walls'}-{cache_key(coupling)}-{L or 'long'}"
        _TABLES[coupling, L, cut] = stored(key, lambda: _traced(coupling, L, cut, progress))
    return _TABLES[coupling, L, cut]


def _traced(coupling: Coupling, L: int | None, cut: bool, progress: bool) -> dict[str, ArrayLike]:
    from numeric.evolution.chain import Chain
    from numeric.walls.family import trace
    from scaling.solving.formulas import wall_equations
    from scaling.solving.places import eps_nodes, places

    ends = (coupling,) if cut else sides(coupling)
    lowest = min(span(side).threshold for side in ends)
    top = lowest if L is None or cut else min(own_threshold(coupling, L), _HIGHEST_EPS)
    eps = eps_nodes(coupling, lowest, top, cut)
    if len(ends) > 1 and L is None:
        # Above this one wall cannot stand still, and the waves' own rates take over.
        eps = eps[eps <= lowest]
    length = L or round((_LONG_CUT if cut else _LONG_CHAIN) * wall_scale(coupling))
    chain = Chain.of(coupling, length, TRUNCATED if cut else TERMINATED)
    size, where, step = places(coupling, chain, L is not None, eps, top)

    what = "behind a window's front" if cut else f"of a chain of {L}" if L else "of a long chain"
    with progress_bar(f"Solving the stalls {what}, to be cached", progress) as report:
        first = int(np.abs(eps - top).argmin())
        kept, stops = trace(
            wall_equations(), chain, eps, first, where, lambda done: report(done, "")
        )
    share = chain.types.bit_share
    stuck, sent = stops.erased @ share, stops.erased @ (share * ~chain.types.punctured)
    profiles = (
        {"erased": stops.erased, "filled": stops.filled} if cut else {"stuck": stuck, "sent": sent}
    )
    table = {name: x for name, x in stops._asdict().items() if name not in ("erased", "filled")}
    size = size[kept]
    table["prefactor"] += np.log(np.gradient(where.size[:, kept], axis=1) / np.gradient(size))
    if step is not None:
        # Between held walls the bulk's own noise spreads the size, which adds nothing to the count.
        table["prefactor"][:, size > step] = table["prefactor"][:, -1:]
    # The last positions before a cut hold more than the bulk does.
    bulk = stuck[:, -1, : length - 2 * coupling.memory * cut * (L is None)].max(axis=1)
    table |= {"eps": eps, "size": size, "step": bulk if step is None else np.full(eps.size, step)}
    table |= {f"{name} cubic": cubic_basis(np.log(table[name])) for name in ("eps", "size")}
    return table | {name: rounded(x) for name, x in profiles.items()}
