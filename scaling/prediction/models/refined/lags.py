"""What a window loses when one wall lags too far behind its front.

A wall's lag is its size over the bulk's density. The same wall lags by one more in the next slide.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from derivations.laws import refined
from numeric.codes.code import CoupledCode
from numeric.codes.coupling import Coupling
from scaling.prediction.models.refined import fatal, stops
from scaling.prediction.models.refined.fatal import Slide
from scaling.prediction.models.refined.fitted import Fitted
from scaling.prediction.models.refined.stops import LARGE, NEVER, log_sum
from scaling.solving import families
from scaling.solving.interpolation import Array, along, between

_ONE_SLIDE = np.linspace(0, 1, 5)
_LEVELS = 16
# A mean loss under one bit is for runs of bad luck to count, where the window slides that far.
_LEAST_BITS_IN_FEW_SLIDES = 1e-3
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


def lagging(code: CoupledCode, W: int, eps: Array, decay: Array, fitted: Fitted) -> Lagging:
    """A wall beyond the table's widest gains only bulk, which costs `decay` for each position."""
    coupling, N = code.coupling, code.block_length()
    nodes, rates = families.behind_a_cut(coupling)["eps"], []
    for sizes, barrier, values in _fatal_walls(coupling, N, W, fitted):
        u = stops.barrier_at(nodes, barrier, sizes, eps)
        prefactor, drift, beyond = stops.at_eps(nodes, values, eps).swapaxes(0, 1)
        cells = _log_cells(coupling, N, u, prefactor - decay[:, None] * beyond, drift, fitted)
        rates.append(log_sum(cells) + math.log(_ONE_SLIDE[1]))
    endless = code.termination == "unterminated"
    last = code.L + coupling.memory - 1 if endless else code.L - W
    chain = _whole_chain(coupling, N, _solved(coupling, W), last, endless, fitted)
    return Lagging(*rates, *between(nodes, chain, eps).T)


def _solved(coupling: Coupling, W: int) -> int:
    return min(W, families.widest_window(coupling))


def _fatal_in_the_open(coupling: Coupling, N: int, W: int, fitted: Fitted) -> Array:
    levels = np.array([min(1 / N, LARGE), LARGE])
    return fatal.sizes(coupling, N, W, Slide(None, None), levels, fitted)


@lru_cache(maxsize=256)
def _fatal_walls(
    coupling: Coupling, N: int, W: int, fitted: Fitted
) -> list[tuple[Array, Array, Array]]:
    """At the table's ε, the walls within one slide of losing a bit, and of losing N/4."""
    solved, density, found = _solved(coupling, W), fatal.bulk_density(coupling), []
    for first in _fatal_in_the_open(coupling, N, solved, fitted).T:
        sizes = first[:, None] + (W - solved + _ONE_SLIDE) * density
        barrier, prefactor, *rest = _walls(coupling, None, sizes)
        found.append((sizes[0], barrier, np.stack([prefactor + np.log(density), *rest], axis=1)))
    return found


@lru_cache(maxsize=256)
def _whole_chain(
    coupling: Coupling, N: int, W: int, last: int, endless: bool, fitted: Fitted
) -> Array:
    """The last four fields of `Lagging`, with a row for each of the table's ε."""
    density, w = fatal.bulk_density(coupling), coupling.memory
    few = last <= 0 or (last < w and w + 2 < W)
    least = _LEAST_BITS_IN_FEW_SLIDES if few else 1
    levels = np.geomspace(min(least / N, LARGE / 8), LARGE, _LEVELS)

    # Each slide adds the walls that lose more than a level now, and did not yet in the one before.
    counts, before = [], np.full(density.shape, np.inf)
    for slide, repeats in fatal.slides(coupling, W, last, endless):
        needed = fatal.sizes(coupling, N, W, slide, levels, fitted)
        larger = _log_larger(coupling, slide.front, N, fitted)
        counts.append(_log_between(*larger, needed, before + density))
        if repeats > 1:
            counts.append(_log_between(*larger, needed, needed + density) + math.log(repeats - 1))
        before = needed
    over = np.minimum.accumulate(log_sum(np.stack(counts, axis=-1)), axis=1)

    middle = np.sqrt(levels[1:] * levels[:-1])
    chance = fatal.any_pair(N * middle)
    any_loss = log_sum(over + np.log(np.diff(chance, prepend=0, append=1) + _TINY))
    share = -np.diff(np.exp(over - over[:, :1])) + _TINY
    blocks = (share * fatal.blocks(coupling, N, W, slide, middle)).sum(axis=1) / (share @ chance)

    needed = _fatal_in_the_open(coupling, N, W, fitted)
    one = _log_between(*_log_larger(coupling, None, N, fitted), needed, needed + density)
    # With no end, a failure is large by what it goes on to lose beyond the counted positions too.
    slides = (np.c_[any_loss, over[:, -1]] - one)[:, [0, 0 if endless else 1]]
    return np.c_[slides, np.log(share @ middle / (share @ chance)), np.log(np.maximum(blocks, 1))]


def _walls(coupling: Coupling, front: int | None, sizes: Array) -> list[Array]:
    """Barrier, prefactor and drift at a row of sizes for each ε, and the lag beyond the table."""
    fine, columns = _finely(coupling, front)
    found = [along(fine, x, sizes) for x in columns]
    return [*found, np.maximum(sizes - fine[-1], 0) / fatal.bulk_density(coupling)]


@lru_cache(maxsize=64)
def _finely(coupling: Coupling, front: int | None) -> tuple[Array, Array]:
    table = families.behind_a_cut(coupling, front)
    fine = np.geomspace(table["size"][0], table["size"][-1], 200)
    columns = np.stack([table["barrier"], table["prefactor"], table["drift"][..., 0]], axis=-1)
    return fine, np.moveaxis(stops.at_sizes(table, columns, fine), 2, 0)


def _log_cells(
    coupling: Coupling, N: int, barrier: Array, prefactor: Array, drift: Array, fitted: Fitted
) -> Array:
    """The mean density of stops between neighbours. It is exponential there, as holds at any N."""
    noise = stops.drift_noise(coupling, N)
    rate = stops.log_stop_rate(barrier * math.sqrt(N), drift, noise, fitted)
    logs = np.maximum(prefactor + math.log(N) / 2 + rate, NEVER)
    top, fall = np.maximum(logs[:, 1:], logs[:, :-1]), np.abs(np.diff(logs)) + 1e-9
    return np.asarray(top + np.log(refined.evaluate(refined.mean_of_decay, fall)))


@lru_cache(maxsize=64)
def _log_larger(
    coupling: Coupling, front: int | None, N: int, fitted: Fitted
) -> tuple[Array, Array]:
    """Sizes, and at each ε the log of how often decoding stops at a larger wall than that."""
    table = families.behind_a_cut(coupling, front)
    sizes = np.linspace(0.01, 1.2, 160) * table["size"][-1]
    rows = np.tile(sizes, (table["eps"].size, 1))
    barrier, prefactor, drift, beyond = _walls(coupling, front, rows)
    prefactor -= stops.bulk_decay(coupling, N, table["eps"], fitted)[:, None] * beyond
    cells = _log_cells(coupling, N, barrier, prefactor, drift, fitted) + np.log(np.diff(sizes))
    return sizes[:-1], np.logaddexp.accumulate(cells[:, ::-1], axis=1)[:, ::-1]


def _log_between(sizes: Array, larger: Array, low: Array, high: Array) -> Array:
    first, second = (along(sizes, larger, x) for x in (low, high))
    return np.asarray(first + np.log(np.maximum(-np.expm1(second - first), _TINY)))
