"""The fatal lag: how far behind a window's front a wall must stall to lose so many bits.

Density evolution goes on from each wall of a table, with the window's schedule, and gives the bits
that it loses. A lag is given as the wall's size. Arrays have a row for each ε of the table.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from derivations.laws import refined
from numeric.codes.coupling import Coupling
from numeric.errors import ConvergenceError
from numeric.floor.four_cycles import lost_bits
from scaling.prediction.refined.constants import Constants
from scaling.prediction.refined.rates import LARGE
from scaling.prediction.refined.stall_rate import at_sizes
from scaling.solving import families, window_losses
from scaling.solving.interpolation import Array
from scaling.solving.spans import span

_MOST_EARLY_SLIDES = 4
# A table with a smaller share of its walls solved is too full of holes to interpolate.
_SOLVED_ENOUGH = 0.85
_TINY = 1e-30


class Slide(NamedTuple):
    """The positions from the chain's start to the front, and from there to its end; None if many.

    On an `endless` chain the end is that of the positions that count. `only` is for a window that
    takes in all positions at once.
    """

    front: int | None = None
    end: int | None = None
    endless: bool = False
    only: bool = False


def slides(coupling: Coupling, W: int, last: int, endless: bool) -> list[tuple[Slide, int]]:
    """The slides up to the `last` whose front is within the chain, with how many there are of each.

    A window that is wider than its chain has one, with the front at the chain's end.
    """
    if last <= 0:
        return [(Slide(_if_solved(coupling, W + last), 0, endless, True), 1)]
    early = min(coupling.memory, _MOST_EARLY_SLIDES)
    late = window_losses.slides_after_a_stall(coupling)
    apart = sorted({*range(min(early, last) + 1), *range(max(last - late + 1, 0), last + 1)})
    found = []
    for i, after in zip(apart, [*apart[1:], last + 1], strict=True):
        front = _if_solved(coupling, W + i) if i < early else None
        found.append((Slide(front, last - i if last - i < late else None, endless), after - i))
    return found


def sizes(coupling: Coupling, N: int, W: int, slide: Slide, levels: Array, c: Constants) -> Array:
    """The size from which a stall loses more than each level, and more than is usual."""
    (walls, lost), step = _lost(coupling, N, W, slide, c), one_position(coupling)
    usual = _lost(coupling, N, W, Slide(), c)[1][:, 0].sum(axis=-1)
    totals = np.maximum.accumulate(lost.sum(axis=-1), axis=-1) + _TINY
    found: list[Array] = []
    for total, least, unit in zip(totals, usual, step, strict=False):
        at = np.interp(np.log(np.maximum(levels, least)), np.log(total) + 1e-9 * walls, walls)
        found.append(found[-1] if found and least > min(total[-1], LARGE) else at / unit)
    # A loss sets in at once, so the grid of sizes leaves the lag a little rough.
    lags = np.array(found)[np.arange(-1, len(step) + 1).clip(0, len(found) - 1)]
    lags = lags[1:-1] + c.lag_smoothing * np.diff(lags, 2, axis=0)
    return np.asarray((lags - _sooner(coupling, slide, c)) * step)


def blocks(coupling: Coupling, N: int, W: int, slide: Slide, levels: Array, c: Constants) -> Array:
    """How many blocks a stall loses, if on average it loses the bits of each level."""
    lost = _lost(coupling, N, W, slide, c)[1]
    totals, touched = np.maximum.accumulate(lost.sum(axis=-1), axis=-1), any_pair(N * lost)
    found = [np.interp(levels, *row) for row in zip(totals, touched.sum(axis=-1), strict=True)]
    return np.pad(found, ((0, len(one_position(coupling)) - len(found)), (0, 0)), "edge")


def any_pair(bits: Array) -> Array:
    """The chance of a loss that has this mean. The smallest come two bits at a time."""
    return np.asarray(refined.evaluate(refined.at_least_one, bits / 2))


def one_position(coupling: Coupling) -> Array:
    """What one more position of lag adds to a wall's size, as a column."""
    table = families.behind_a_cut(coupling)
    return table["step"][:, None]


@cache
def _if_solved(coupling: Coupling, front: int) -> int | None:
    """Walls that cannot be followed to the chain's start are taken as those in the open."""
    try:
        solved = families.behind_a_cut(coupling, front)["solved"].mean()
    except ConvergenceError:
        return None
    return front if solved > _SOLVED_ENOUGH else None


def _sooner(coupling: Coupling, slide: Slide, c: Constants) -> Array:
    """By how much the fatal lag is shorter, for the fluctuations that may be still to come.

    Near ε* a small one stops a wave again. With no slide to come, it is that the other wave starts
    late, which matters the more the lower ε is.
    """
    way_up = span(coupling).way_up(families.behind_a_cut(coupling)["eps"][:, None]).clip(0, 1)
    if slide.only:
        return np.asarray(c.end_lag * (1 - way_up))
    to_come = 1 if slide.end is None or slide.endless else min(slide.end / coupling.memory, 1)
    return np.asarray(to_come * (c.lag + c.near_lag * way_up**c.near_lag_power))


def _lost(coupling: Coupling, N: int, W: int, slide: Slide, c: Constants) -> tuple[Array, Array]:
    """The sizes of walls, and the bits per N that each loses, as (ε below ε*, size, position)."""
    end = None if slide.endless else slide.end
    table = window_losses.after_a_stall(coupling, W, slide.front, end, c.least_push)
    lost = table["lost"]
    if slide.end is not None and slide.endless:
        lost = lost[..., : slide.end + 1]
    elif slide.only and slide.front == W - 1:
        # The last window leaves the first position the checks of two positions, for a 4-cycle.
        walls, w = families.behind_a_cut(coupling, slide.front), coupling.memory
        stuck = np.exp(
            at_sizes(walls, np.log(walls["erased"][:, :, 0].mean(axis=-1) + _TINY), table["size"])
        )
        pairs = lost_bits(
            coupling,
            N,
            stuck[: len(lost), :, None],
            lambda e, k, early: np.array(float(0 <= k < w - 1)),
        )
        lost = np.concatenate([lost, np.broadcast_to(pairs / N, lost[..., :1].shape)], axis=-1)
    return table["size"], lost
