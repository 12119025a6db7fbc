"""What a window loses when one wall lags too far behind its front.

The front cuts the chain, and a table gives the density of stops by their lag. The same wall lags
by one more in the next slide, so each slide adds the stops whose lag has just become fatal:

    stalls in a slide = ∫ ρ(lag) d lag, from the fatal lag to one position more.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from derivations.laws import refined
from numeric.codes.code import CoupledCode
from numeric.codes.coupling import Coupling
from scaling.prediction.refined import stall_rate
from scaling.prediction.refined.constants import Constants
from scaling.prediction.refined.rates import LARGE, NEVER, log_sum
from scaling.prediction.refined.window import fatal_lag
from scaling.prediction.refined.window.fatal_lag import Slide
from scaling.solving import families
from scaling.solving.interpolation import Array, along, between
from scaling.solving.window_losses import solved_window

_ONE_SLIDE = np.linspace(0, 1, 5)
_LEVELS = 16
_TINY = 1e-30


class Lagging(NamedTuple):
    """Logarithms: how often a wall loses any bit, and N/4 bits, in one slide far from both ends.

    The chain is worth so many `slides` and `large_slides` of those. A smaller loss has on average
    so many `bits` per N, in so many `blocks`.
    """

    any_loss: Array
    large_loss: Array
    slides: Array
    large_slides: Array
    bits: Array
    blocks: Array


def lagging(code: CoupledCode, W: int, eps: Array, decay: Array, c: Constants) -> Lagging:
    """A wall beyond the table's widest gains only bulk, and `decay` for each position of it."""
    coupling, N, endless = code.coupling, code.block_length(), code.ending.endless
    table = families.behind_a_cut(coupling)

    def per_slide(walls: tuple[Array, ...], at: Array, decay: Array) -> Array:
        sizes, barrier, values = walls
        u = stall_rate.barrier_at(table, barrier, sizes, at)
        prefactor, drift, beyond = stall_rate.at_eps(table, values, at).swapaxes(0, 1)
        cells = _log_cells(coupling, N, u, prefactor - decay[:, None] * beyond, drift, c)
        return log_sum(cells) + math.log(_ONE_SLIDE[1])

    *fatal, widest = _fatal_walls(coupling, N, W, c)
    own = stall_rate.wave_correction(coupling, N, eps, lambda at: per_slide(widest, at, 0 * at), c)
    last = code.L + coupling.memory - 1 if endless else code.L - W
    chain = _whole_chain(coupling, N, solved_window(coupling, W), last, endless, c)
    rates = (per_slide(walls, eps, decay) + own for walls in fatal)
    return Lagging(*rates, *between(table["eps"], chain, eps).T)


def _fatal_in_the_open(coupling: Coupling, N: int, W: int, c: Constants) -> Array:
    return fatal_lag.sizes(coupling, N, W, Slide(), np.array([min(1 / N, LARGE), LARGE]), c)


@lru_cache(maxsize=256)
def _fatal_walls(
    coupling: Coupling, N: int, W: int, c: Constants
) -> list[tuple[Array, Array, Array]]:
    """The walls within one slide of losing a bit, then of losing N/4, and then the widest."""
    solved, step, found = solved_window(coupling, W), fatal_lag.one_position(coupling), []
    fatal = _fatal_in_the_open(coupling, N, solved, c) + (W - solved) * step
    for first in np.c_[fatal, families.behind_a_cut(coupling)["size"][-1] + 0 * step].T:
        sizes = first[:, None] + _ONE_SLIDE * step
        barrier, prefactor, *rest = _walls(coupling, None, sizes)
        found.append((sizes[0], barrier, np.stack([prefactor + np.log(step), *rest], axis=1)))
    return found


@lru_cache(maxsize=256)
def _whole_chain(
    coupling: Coupling, N: int, W: int, last: int, endless: bool, c: Constants
) -> Array:
    """The last four fields of `Lagging`, with a row for each of the table's ε."""
    step, w = fatal_lag.one_position(coupling), coupling.memory
    # A mean loss under one bit is for runs of erasures to count, where the window slides that far.
    few = last <= 0 or (last < w and w + 2 < W)
    levels = np.geomspace(min((1e-3 if few else 1) / N, LARGE / 8), LARGE, _LEVELS)

    # Each slide adds the walls that lose more than a level now, and did not yet in the one before.
    counts, before = [], np.full(step.shape, np.inf)
    for slide, repeats in fatal_lag.slides(coupling, W, last, endless):
        needed = fatal_lag.sizes(coupling, N, W, slide, levels, c)
        larger = _log_larger(coupling, slide.front, N, c)
        counts.append(_log_between(*larger, needed, before + step))
        if repeats > 1:
            counts.append(_log_between(*larger, needed, needed + step) + math.log(repeats - 1))
        before = needed
    over = np.minimum.accumulate(log_sum(np.stack(counts, axis=-1)), axis=1)

    middle = np.sqrt(levels[1:] * levels[:-1])
    chance = fatal_lag.any_pair(N * middle)
    any_loss = log_sum(over + np.log(np.diff(chance, prepend=0, append=1) + _TINY))
    share = -np.diff(np.exp(over - over[:, :1])) + _TINY
    blocks = (share * fatal_lag.blocks(coupling, N, W, slide, middle, c)).sum(axis=1) / (
        share @ chance
    )

    needed = _fatal_in_the_open(coupling, N, W, c)
    one = _log_between(*_log_larger(coupling, None, N, c), needed, needed + step)
    # With no end, a failure is large by what it goes on to lose beyond the counted positions too.
    slides = (np.c_[any_loss, over[:, -1]] - one)[:, [0, 0 if endless else 1]]
    return np.c_[slides, np.log(share @ middle / (share @ chance)), np.log(np.maximum(blocks, 1))]


def _walls(coupling: Coupling, front: int | None, sizes: Array) -> list[Array]:
    """Barrier, prefactor and drift at a row of sizes for each ε, and the lag beyond the table."""
    fine, columns = _finely(coupling, front)
    found = [along(fine, x, sizes) for x in columns]
    return [*found, np.maximum(sizes - fine[-1], 0) / fatal_lag.one_position(coupling)]


@lru_cache(maxsize=64)
def _finely(coupling: Coupling, front: int | None) -> tuple[Array, Array]:
    table = families.behind_a_cut(coupling, front)
    fine = np.geomspace(table["size"][0], table["size"][-1], 200)
    columns = np.stack([table["barrier"], table["prefactor"], table["drift"][..., 0]], axis=-1)
    return fine, np.moveaxis(stall_rate.at_sizes(table, columns, fine), 2, 0)


def _log_cells(
    coupling: Coupling, N: int, barrier: Array, prefactor: Array, drift: Array, c: Constants
) -> Array:
    """The mean density of stops between neighbours. It is exponential there, as holds at any N."""
    noise = stall_rate.drift_noise(coupling, N)
    rate = stall_rate.log_stop_density(barrier * math.sqrt(N), drift, noise, c)
    logs = np.maximum(prefactor + math.log(N) / 2 + rate, NEVER)
    top, fall = np.maximum(logs[:, 1:], logs[:, :-1]), np.abs(np.diff(logs)) + 1e-9
    return np.asarray(top + np.log(refined.evaluate(refined.mean_of_decay, fall)))


@lru_cache(maxsize=64)
def _log_larger(coupling: Coupling, front: int | None, N: int, c: Constants) -> tuple[Array, Array]:
    """Sizes, and at each ε the log of how often decoding stops at a larger wall than that."""
    table = families.behind_a_cut(coupling, front)
    sizes = np.linspace(0.01, 1.2, 160) * table["size"][-1]
    barrier, prefactor, drift, beyond = _walls(
        coupling, front, np.tile(sizes, (table["eps"].size, 1))
    )
    prefactor -= stall_rate.bulk_decay(coupling, N, table["eps"], c)[:, None] * beyond
    cells = _log_cells(coupling, N, barrier, prefactor, drift, c) + np.log(np.diff(sizes))
    return sizes[:-1], np.logaddexp.accumulate(cells[:, ::-1], axis=1)[:, ::-1]


def _log_between(sizes: Array, larger: Array, low: Array, high: Array) -> Array:
    first, second = (along(sizes, larger, x) for x in (low, high))
    return np.asarray(first + np.log(np.maximum(-np.expm1(second - first), _TINY)))
