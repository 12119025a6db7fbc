"""What density evolution of a window loses, tabulated over ε: after a stall, and with none."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.coupling import Coupling
from scaling.solving.cache import Table, rounded, stored
from scaling.solving.families import behind_a_cut, own_threshold
from scaling.solving.interpolation import Array, cubic
from scaling.solving.lone_wave import wall_scale
from scaling.solving.spans import cache_key, chain_span, span

_WIDEST_WINDOW = 10
_WALLS = 40
_FIRST_POSITIONS = 14


def solved_window(coupling: Coupling, W: int) -> int:
    """A wider window than this differs only in the bulk that it holds."""
    return min(W, round(_WIDEST_WINDOW * wall_scale(coupling)))


def slides_after_a_stall(coupling: Coupling) -> int:
    """By then a wave is either free again, or lost."""
    return coupling.memory + 3


@lru_cache(maxsize=256)
def window_threshold(coupling: Coupling, L: int, W: int) -> float:
    """The ε from which the middle of a short chain stays stuck under a window."""
    low, high = chain_span(coupling).threshold, own_threshold(coupling, L)

    def solve() -> dict[str, ArrayLike]:
        from numeric.evolution.window import stuck_threshold

        return {"threshold": min(stuck_threshold(coupling, L, W, low, 1.001 * high), high)}

    return float(stored(f"threshold-{cache_key(coupling)}-{L}-{W}", solve)["threshold"])


@lru_cache(maxsize=1024)
def after_a_stall(
    coupling: Coupling, W: int, front: int | None, end: int | None, push: float
) -> Table:
    """The bits `lost` after a stall `behind_a_cut`, as (ε below ε*, `size`, position).

    The chain has `end` more positions, or with None goes on. With 1 or more they are summed.
    """

    def solve() -> dict[str, ArrayLike]:
        from numeric.evolution.window import resumed

        walls = behind_a_cut(coupling, front)
        rows, top = walls["eps"] < span(coupling).threshold, walls["size"][-1]
        least = walls["step"][rows][-1] / 4
        sizes = np.geomspace(least, top, _WALLS) + np.linspace(0, 1.5, _WALLS) * top
        sizes = np.interp(sizes, sizes[[0, -1]], [least, top])

        def at_sizes(values: Array) -> Array:
            logs = np.log(np.maximum(values[rows], 1e-30)).swapaxes(0, 1)
            # Where a wall has no tail a position fills at once, and the cubic would overshoot.
            above = np.searchsorted(walls["size"], sizes).clip(1, len(logs) - 1)
            smooth = cubic(np.log(walls["size"]), walls["size cubic"], logs, np.log(sizes))
            return np.exp(np.minimum(smooth, np.maximum(logs[above - 1], logs[above]))).swapaxes(
                0, 1
            )

        erased = at_sizes(walls["erased"])
        filled = at_sizes(walls["filled"])
        slides = slides_after_a_stall(coupling)
        lost = resumed(coupling, W, walls["eps"][rows], erased, filled, end, slides, push)
        return {"size": sizes, "lost": rounded(lost.sum(axis=-1, keepdims=True) if end else lost)}

    return stored(f"resumed-{cache_key(coupling)}-{W}-{front}-{end}-{push}", solve)


@lru_cache(maxsize=256)
def without_a_stall(coupling: Coupling, W: int) -> Table:
    """At each `eps`, the bits per N that are `lost` at the chain's first positions, and the last
    `messages` of their checks."""

    def solve() -> dict[str, ArrayLike]:
        from numeric.evolution.window import from_the_start

        gaps = np.r_[np.linspace(0.92, 0.3, 11)[:-1], np.geomspace(0.3, 2e-3, 44), 0, -0.02, -0.1]
        eps = np.minimum(span(coupling).threshold * (1 - gaps), 1 + gaps / 100 - 0.01)
        lost, messages = zip(
            *(from_the_start(coupling, W, x, _FIRST_POSITIONS) for x in eps), strict=True
        )
        return {
            "eps": eps,
            "lost": rounded(np.array(lost)),
            "messages": rounded(np.array(messages)),
        }

    return stored(f"run-{cache_key(coupling)}-{W}", solve)
