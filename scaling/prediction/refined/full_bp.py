"""Full BP: the sum over every residual stopping set, the stuck bits between two walls.

Decoding ends on a set of size k at one place with the density ρ(k) of a table of walls. If the set
can move over m(k) places, the mean number of sets is Λ = ∫ ρ(k)·m(k) dk. Two waves that stall x
and y times on average have Λ = x·y/2, and `refined.two_stall_hazard` turns that into a FER.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr

from derivations.laws import refined
from numeric.codes.coupling import Coupling
from numeric.floor.small_sets import LARGEST
from scaling.prediction.refined import stall_rate
from scaling.prediction.refined.constants import Constants
from scaling.prediction.refined.rates import (
    LARGE,
    NEVER,
    Rates,
    log_chance,
    log_stuck_positions,
    log_sum,
)
from scaling.solving import families
from scaling.solving.interpolation import Array
from scaling.solving.spans import sides, stuck_share

# The ensemble's floor counts stopping sets up to this size.
_FLOOR_BITS = 4
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_DECAYS_COUNTED = 25.0
# How far ahead a wave may start by itself and still free a stalled one, as in simulation.
_RUN_ON = 1000.0


@dataclass(frozen=True)
class Waves:
    """The two waves far from all else, at a row of ε. They stall at e^`left` and e^`right` per
    position, at the barrier u.

    The bulk has `density` stuck bits per N at a position, `sent_density` of them sent, and each
    position of it is e^−`decay` times as likely to stay so. A wall cannot stand within `margin`
    of an end, and leaves bits in `tail` blocks behind it.
    """

    u: Array
    left: Array
    right: Array
    density: Array
    sent_density: Array
    decay: Array
    margin: Array
    tail: Array


@dataclass(frozen=True)
class Residuals:
    """The sets of a table, as (ε, size). Each has e^`log_rate` at each of its places.

    It takes up `extent` positions, and loses `bits` per N in `blocks`.
    """

    log_rate: Array
    extent: Array
    stiffness: Array
    bits: Array
    blocks: Array
    u: Array
    waves: Waves

    @classmethod
    def of(cls, coupling: Coupling, L: int | None, N: int, eps: Array, c: Constants) -> "Residuals":
        """Those of a short chain of L positions, or with None of a long one."""
        if L:
            c = replace(c, low_barrier_gain=c.short_chain_gain, low_barrier_loss=0.0)
        table = families.between_walls(coupling, L)
        size, barrier, values, bulk = _fine(coupling, L, N, c.end_exponent)
        noise, top = stall_rate.drift_noise(coupling, N), table["eps"][-1]
        lopsided = L is None and len(sides(coupling)) > 1

        def densities(at: Array, which: slice = slice(None)) -> tuple[Array, Array, Array]:
            at = np.minimum(at, top) if lopsided else at
            u = stall_rate.barrier_at(table, barrier[:, which], size[which], at) * math.sqrt(N / 2)
            prefactor, *found = stall_rate.at_eps(table, values[..., which], at).swapaxes(0, 1)
            both = sum(stall_rate.log_stop_density(u, drift, noise, c) for drift in found[:2])
            return prefactor + math.log(N) + both, u, np.array(found[2:])

        def widest(at: Array) -> Array:
            step = stall_rate.at_eps(table, np.log(table["step"]), at)
            return np.asarray(densities(at, slice(-1, None))[0][:, 0] + step) / 2

        per_size, u, (stiffness, extent, blocks, log_bits, log_stuck) = densities(eps)
        left, right = (
            0 * eps if L else stall_rate.wave_correction(side, N, eps, widest, c)
            for side in (coupling, sides(coupling)[-1])
        )
        density, sent_density = np.exp(stall_rate.at_eps(table, np.log(bulk), eps).T)
        width = np.exp(log_stuck[:, -1]) / density
        more = stuck_share(coupling, np.maximum(eps, top)) / stuck_share(coupling, top)
        # A wave that sets out is already past a low barrier at times, which gains it some room.
        extent = extent - refined.evaluate(refined.at_a_low_barrier, c.head_start, np.maximum(u, 0))
        both = widest(eps)
        waves = Waves(
            u[:, -1],
            both + left,
            both + right,
            density,
            sent_density * more,
            stall_rate.bulk_decay(coupling, N, eps, c),
            margin=(extent[:, -1] - width) / 2,
            tail=np.maximum(blocks[:, -1] - width, 0) / 2,
        )
        floor_bits, cell = _FLOOR_BITS if coupling.degrees else LARGEST, np.gradient(size)
        counted = np.clip((size - (floor_bits + 0.5) / N) / cell + 0.5, 0, 1) * cell
        counted[-1] /= 2
        log_rate = np.maximum(per_size + (left + right)[:, None] + np.log(counted), NEVER)
        bits = np.exp(log_bits) * more[:, None]
        return cls(log_rate, extent, stiffness, bits, np.maximum(blocks, 1), u, waves)


def terminated(
    long: Residuals,
    short: Residuals | None,
    L: int,
    N: int,
    c: Constants,
    slides: Array | float = 0.0,
) -> tuple[Rates, Rates]:
    """The large failures and the smaller ones. A `short` chain has a table of its own.

    Stalls of the left wave in a window's `slides` are left out, since each fails by itself.
    """
    own, waves = short or long, long.waves
    places = np.maximum(L - own.extent, 0)
    columns = [own.log_rate, places, own.bits, own.blocks, _large_share(own.bits)]
    if short:
        # Both ends hold the set, so Laplace's method bounds its places. There is at least one.
        held = N, np.maximum(short.stiffness, 0), c.short_chain_places
        columns[1] = refined.evaluate(refined.held_places, places, *held)
    else:
        wider = _wider(long, places[:, -1:])
        columns = [np.concatenate(pair, axis=1) for pair in zip(columns, wider, strict=True)]
    log_rate, places, bits, blocks, large = columns
    counts = np.maximum(log_rate + np.log(places), NEVER)
    log_all, log_large = log_sum(counts), log_sum(counts + np.log(large))
    share = np.exp(counts - log_all[:, None])

    # Where the sets are much narrower than the chain, it fails as so many separate chains would.
    # The two walls of a set that may have any width have a spread of its places over √8.
    mean = (share * blocks).sum(axis=1, keepdims=True)
    spread = np.sqrt(8 * (share * (blocks - mean) ** 2).sum(axis=1))
    parts = np.fmax((share * places).sum(axis=1) / np.maximum(spread, 0.1), 1)
    lean = 0.0 if short else (waves.left - waves.right) / 2
    spent = np.exp(waves.left + np.log(slides) - lean - (log_large + math.log(2)) / 2)
    log_large = np.maximum(log_large + 2 * np.log1p(-np.minimum(spent, 1)), NEVER)
    (log_fewer, more), (log_fewest, most) = (
        _stalls(x + np.log(2 / parts), np.abs(lean)) for x in (log_large, log_all)
    )
    fewer, fewest = np.exp(np.maximum([log_fewer, log_fewest], -400))
    hazard = refined.evaluate(refined.two_stall_hazard, fewer, more - fewer + 1e-200)
    log_hazard = np.where(more < 2e-8, log_large, np.log(parts * hazard / fewer) + log_fewer)

    # Decoding stops at the widest set that it meets: the waves must get that far without a stall.
    way = np.sqrt(np.maximum(np.cumsum(share[:, ::-1], axis=1)[:, ::-1] - share / 2, 0))
    uneven = refined.evaluate(refined.mean_of_decay, np.abs(most - fewest)[:, None] * way + 1e-200)
    first = counts + np.log(large * uneven) - fewest[:, None] * way
    if short:
        # Where it takes a fluctuation to get as far as some set, the sum may miss the wider one
        # that decoding stops at instead. The chance of that fluctuation bounds the FER.
        u = np.where(large > 0, short.u, np.inf) * math.sqrt(2)
        missed = np.log(np.maximum(-log_ndtr(u.min(axis=1)) - np.exp(log_hazard), 0))
        log_hazard, at = np.logaddexp(log_hazard, missed), (np.arange(len(u)), u.argmin(axis=1))
        first[at] = np.logaddexp(first[at], missed)
    failed_parts = np.log(parts) + log_chance(log_hazard - np.log(parts))
    larger = Rates(log_chance(log_hazard), *_losses(failed_parts, first, bits, blocks))

    smaller = counts + np.log1p(-large)
    log_small = log_sum(smaller) - np.log1p((more + most) / 2)
    return larger, Rates(log_chance(log_small), *_losses(log_small, smaller, bits, blocks))


def unterminated(
    long: Residuals, L: int, c: Constants, slides: Array | None = None
) -> tuple[Rates, Rates]:
    """The same with no second wave but those that start by themselves, which no window sees."""
    waves, large = long.waves, _large_share(long.bits)
    alone = np.exp(-waves.decay * _RUN_ON)
    counts = long.log_rate + math.log(L)
    if slides is None:
        # A set with a whole position of bulk is a stall, below, unless a new wave ends it.
        counts = counts + np.log1p(-alone[:, None] * (long.bits > waves.sent_density[:, None]))
    both = []
    for share in (large, 1 - large):
        these = np.maximum(counts + np.log(share), NEVER)
        count = log_sum(these)
        both.append(Rates(log_chance(count), *_losses(count, these, long.bits, long.blocks)))
    if slides is not None:
        return both[0], both[1]
    also_stalls = waves.right - np.logaddexp(waves.right, np.log(waves.decay))
    log_rate = waves.left + np.logaddexp(-waves.decay * _RUN_ON, np.log1p(-alone) + also_stalls)
    ahead = np.maximum(L - waves.margin, LARGE)
    frames = log_chance(log_rate + np.log(ahead + waves.tail))
    width, blocks = (
        log_stuck_positions(log_rate, x, waves.decay) for x in (ahead, ahead + waves.tail)
    )
    return both[0].either(Rates(frames, width + np.log(waves.sent_density), blocks)), both[1]


def _stalls(log_product: Array, lean: Array) -> tuple[Array, Array]:
    """log x and y, for stalls x ≤ y with this product and the ratio e^(2·lean)."""
    middle = log_product / 2
    return np.minimum(middle - lean, 100), np.exp(np.clip(middle + lean, -400, 100))


def _large_share(bits: Array) -> Array:
    """The share of each size's cell in which a set loses N/4 bits or more."""
    return np.clip((bits - LARGE) / np.maximum(np.gradient(bits, axis=1), 1e-12) + 0.5, 0, 1)


def _wider(long: Residuals, room: Array) -> list[Array]:
    """Past the table's widest, a set gains only bulk, and has so many fewer places."""
    waves = long.waves
    reach = np.minimum(room, _DECAYS_COUNTED / waves.decay[:, None])
    more = reach * (_NODES + 1) / 2
    log_rate = (waves.left + waves.right)[:, None] - waves.decay[:, None] * more
    bits = long.bits[:, -1:] + waves.sent_density[:, None] * more
    blocks = long.blocks[:, -1:] + more
    return [log_rate + np.log(reach * _WEIGHTS / 2), room - more, bits, blocks, _large_share(bits)]


def _losses(log_count: Array, log_weights: Array, *sizes: Array) -> list[Array]:
    """log of a count times the mean of each of the sizes."""
    log_weights = np.maximum(log_weights, NEVER)
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    return [log_count + np.log((weights * x).sum(axis=1) / weights.sum(axis=1)) for x in sizes]


@lru_cache(maxsize=256)
def _fine(coupling: Coupling, L: int | None, N: int, end_exponent: float) -> tuple[Array, ...]:
    """The table on sizes close enough to sum over, with the widths that a set has at this N."""
    table = families.between_walls(coupling, L)
    low, high = table["size"][[0, -1]]
    # Steps are in proportion to small sizes, and even among large ones.
    knee = high / 10
    first, last = np.log(np.expm1(np.r_[low, high] / knee))
    size = knee * np.log1p(np.exp(np.linspace(first, last, 160)))
    stuck, sent = table["stuck"], table["sent"]
    # A position is taken up if the wall would be unlikely with that position past the chain's end.
    taken = end_exponent * stall_rate.drift_noise(coupling, N) * stuck
    extent, blocks = (
        refined.evaluate(refined.at_least_one, N * x).sum(axis=-1) for x in (taken, sent)
    )
    totals = (np.log(x.sum(axis=-1)) for x in (sent, stuck))
    drift = table["drift"]
    if L is None:
        # The table's barrier is that of two like walls, so far apart they get like drifts.
        drift = drift - drift[:, -1:] + drift[:, -1:].mean(axis=-1, keepdims=True)
    values = (
        table["prefactor"],
        *np.moveaxis(drift, -1, 0),
        table["stiffness"],
        extent,
        blocks,
        *totals,
    )
    fine = np.stack([stall_rate.at_sizes(table, x, size) for x in values], axis=1)
    bulk = np.stack([x[:, -1].max(axis=1) for x in (stuck, sent)], axis=1)
    return size, stall_rate.at_sizes(table, table["barrier"], size), fine, bulk
