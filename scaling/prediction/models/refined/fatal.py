"""How large a wall must be, in each slide of a window, to lose so many bits.

Arrays have a row for each ε of the table of walls.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from derivations.laws import refined
from numeric.codes.coupling import Coupling
from numeric.errors import ConvergenceError
from scaling.prediction.models.refined import stops
from scaling.prediction.models.refined.fitted import Fitted
from scaling.prediction.models.refined.stops import LARGE
from scaling.solving import families
from scaling.solving.interpolation import Array
from scaling.solving.spans import span

_MOST_EARLY_SLIDES = 4
# A loss that has not ended in the table is taken to go on for so many positions.
_GOES_ON = 20
_TINY = 1e-30


class Slide(NamedTuple):
    """The positions from the chain's start to the front, and from there to its end; None if many.

    On an `endless` chain the end is that of the positions that count. `only` is for a window that
    takes in all positions at once.
    """

    front: int | None
    end: int | None
    endless: bool = False
    only: bool = False


def slides(coupling: Coupling, W: int, last: int, endless: bool) -> list[tuple[Slide, int]]:
    """The slides up to the `last` whose front is within the chain, with how many there are of each.

    A window that is wider than its chain has one, with the front at the chain's end.
    """
    if last <= 0:
        return [(Slide(_if_solved(coupling, W + last), 0, endless, True), 1)]
    early, late = min(coupling.memory, _MOST_EARLY_SLIDES), families.slides_after_a_stall(coupling)
    apart = sorted({*range(min(early, last) + 1), *range(max(last - late + 1, 0), last + 1)})
    found = []
    for i, after in zip(apart, [*apart[1:], last + 1], strict=True):
        front = _if_solved(coupling, W + i) if i < early else None
        found.append((Slide(front, last - i if last - i < late else None, endless), after - i))
    return found


def sizes(coupling: Coupling, N: int, W: int, slide: Slide, levels: Array, fitted: Fitted) -> Array:
    """The size from which a stall loses more than each level, and far more than is usual."""
    (walls, lost), density = _lost(coupling, N, W, slide), bulk_density(coupling)
    usual = _lost(coupling, N, W, Slide(None, None))[1][:, 0].sum(axis=-1)
    totals = np.maximum.accumulate(lost.sum(axis=-1), axis=-1) + _TINY
    found: list[Array] = []
    for total, least, unit in zip(totals, 3 * usual, density, strict=False):
        at = np.interp(np.log(np.maximum(levels, least)), np.log(total) + 1e-9 * walls, walls)
        found.append(found[-1] if found and least > min(total[-1], LARGE) else at / unit)
    # A loss sets in at once, so the grid of sizes leaves the lag a little rough.
    lags = np.array(found)[np.arange(-1, len(density) + 1).clip(0, len(found) - 1)]
    lags = 0.2 * lags[:-2] + 0.6 * lags[1:-1] + 0.2 * lags[2:]
    return np.asarray((lags - _sooner(coupling, slide, fitted)) * density)


def blocks(coupling: Coupling, N: int, W: int, slide: Slide, levels: Array) -> Array:
    """How many blocks a stall loses, if on average it loses the bits of each level."""
    lost = _lost(coupling, N, W, slide)[1]
    totals, touched = np.maximum.accumulate(lost.sum(axis=-1), axis=-1), any_pair(N * lost)
    found = [np.interp(levels, *row) for row in zip(totals, touched.sum(axis=-1), strict=True)]
    return np.pad(found, ((0, len(bulk_density(coupling)) - len(found)), (0, 0)), "edge")


def any_pair(bits: Array) -> Array:
    """The chance of a loss that has this mean. The smallest come two bits at a time."""
    return np.asarray(refined.evaluate(refined.at_least_one, bits / 2))


@cache
def bulk_density(coupling: Coupling) -> Array:
    """The stuck bits per N at a position of the bulk, as a column."""
    widest = stops.by_position(coupling, families.stretches(coupling))[:, -1]
    return np.asarray(widest.max(axis=1, keepdims=True))


@cache
def _if_solved(coupling: Coupling, front: int) -> int | None:
    """Walls that cannot be followed to the chain's start are taken as those in the open."""
    try:
        families.behind_a_cut(coupling, front)
    except ConvergenceError:
        return None
    return front


def _sooner(coupling: Coupling, slide: Slide, fitted: Fitted) -> Array:
    """By how much the fatal lag is shorter, for the bad luck that may be still to come.

    Near ε* a little is enough to stop a wave again. With no slide to come the luck is that the
    other wave starts late, which matters the more the lower ε is.
    """
    (lowest, threshold, _), nodes = span(coupling), families.behind_a_cut(coupling)["eps"]
    way_up = np.clip((nodes[:, None] - lowest) / (threshold - lowest), 0, 1)
    if slide.only:
        return np.asarray(fitted.end_lag * (1 - way_up))
    to_come = 1 if slide.end is None or slide.endless else min(slide.end / coupling.memory, 1)
    return np.asarray(to_come * (fitted.lag + fitted.near_lag * way_up**3))


def _lost(coupling: Coupling, N: int, W: int, slide: Slide) -> tuple[Array, Array]:
    """The sizes of walls, and the bits per N that each loses, as (ε below ε*, size, position)."""
    end = None if slide.endless else slide.end
    table = families.lost_after_a_stall(coupling, W, slide.front, end)
    lost = table["lost"]
    if slide.end is None:
        lost = np.concatenate([lost[..., :-1], _GOES_ON * lost[..., -1:]], axis=-1)
    elif slide.endless:
        lost = lost[..., : slide.end + 1]
    elif coupling.degrees and slide.front == W - 1:
        lost = np.concatenate([lost, _in_pairs(coupling, N, W - 1, table["size"])[: len(lost)]], -1)
    return table["size"], lost


def _in_pairs(coupling: Coupling, N: int, L: int, walls: Array) -> Array:
    """The first position's bits per N that share by twos the two checks left to them by W = L + 1.

    Density evolution finds pairs only on one check.
    """
    table = families.behind_a_cut(coupling, L)
    stuck = np.log(stops.by_position(coupling, table)[..., :1] + _TINY)
    checks = N * float(sum(check.share for check in coupling.checks))
    return np.asarray(N * np.exp(2 * stops.at_sizes(table, stuck, walls)) / checks**2)
