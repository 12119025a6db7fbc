"""Full BP: a sum over the size and the place of the stretch that stays stuck between two walls."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import log_ndtr

from derivations.laws import refined
from numeric.codes.coupling import Coupling
from numeric.stalls.small_sets import LARGEST
from scaling.prediction.models.refined import stops
from scaling.prediction.models.refined.fitted import Fitted
from scaling.prediction.models.refined.stops import LARGE, NEVER, Rates, log_sum
from scaling.solving import families
from scaling.solving.interpolation import Array

# The ensemble's floor counts stopping sets up to this size.
_FLOOR_BITS = 4
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_DECAYS_COUNTED = 25.0
# How far ahead a lucky place may lie and still free a stalled wave, as in simulation.
_RUN_ON = 1000.0
_NARROWEST_STALL = 1.5


@dataclass(frozen=True)
class LoneWave:
    """One wave far from all else, at a row of ε. It stalls at e^`log_rate` per position.

    The bulk has `density` stuck bits per N at a position, `sent_density` of them sent, and each
    position of it is e^−`decay` times as likely to stay so. A wall cannot stand within `margin`
    of an end, and leaves bits in `tail` blocks behind it.
    """

    u: Array
    log_rate: Array
    density: Array
    sent_density: Array
    decay: Array
    margin: Array
    tail: Array


@dataclass(frozen=True)
class Stretches:
    """The stretches of a table, as (ε, size). Each has e^`log_rate` at each of its places.

    It takes up `span` positions, and loses `bits` per N in `blocks`. `wave` is from the widest.
    """

    size: Array
    log_rate: Array
    span: Array
    stiffness: Array
    bits: Array
    blocks: Array
    u: Array
    wave: LoneWave

    @classmethod
    def of(
        cls, coupling: Coupling, L: int | None, N: int, eps: Array, fitted: Fitted
    ) -> "Stretches":
        if L:
            fitted = fitted._replace(low_barrier_gain=fitted.confined_gain, low_barrier_loss=0.0)
        nodes, size, cell, barrier, values, bulk = _fine(coupling, L, N, fitted.end_cost)
        u = stops.barrier_at(nodes, barrier, size, eps) * math.sqrt(N / 2)
        found = stops.at_eps(nodes, values, eps).swapaxes(0, 1)
        prefactor, first, second, stiffness, span, blocks, sent = found
        noise = stops.drift_noise(coupling, N)
        per_size = prefactor + math.log(N) + stops.log_stop_rate(u, first, noise, fitted)
        per_size += stops.log_stop_rate(u, second, noise, fitted)
        density, sent_density = np.exp(stops.at_eps(nodes, np.log(bulk), eps).T)
        # Above the table nearly every erased bit is stuck.
        more = np.maximum(eps / nodes[-1], 1)
        sent, sent_density = sent * more[:, None], sent_density * more
        width = size[-1] / density
        # A wave that sets out is already past a low barrier at times, which gains it some room.
        span = span - fitted.head_start / (1 + np.maximum(u, 0) ** 2)
        wave = LoneWave(
            u[:, -1],
            (per_size[:, -1] + np.log(density)) / 2,
            density,
            sent_density,
            stops.bulk_decay(coupling, N, eps, fitted),
            margin=(span[:, -1] - width) / 2,
            tail=np.maximum(blocks[:, -1] - width, 0) / 2,
        )
        floor_bits = _FLOOR_BITS if coupling.degrees else LARGEST
        counted = np.clip((size - (floor_bits + 0.5) / N) / cell + 0.5, 0, 1) * cell
        counted[-1] /= 2
        log_rate = np.maximum(per_size + np.log(counted), NEVER)
        return cls(size, log_rate, span, stiffness, size * sent, np.maximum(blocks, 1), u, wave)

    def large_share(self) -> Array:
        return np.clip((self.bits - LARGE) / np.gradient(self.bits, axis=1) + 0.5, 0, 1)


def terminated(
    long: Stretches,
    short: Stretches | None,
    L: int,
    N: int,
    fitted: Fitted,
    slides: Array | float = 0.0,
) -> tuple[Rates, Rates]:
    """The large failures and the smaller ones. A `short` chain has stretches of its own.

    Stalls of the left wave in a window's `slides` are left out, since each fails by itself.
    """
    own = short or long
    places = np.maximum(L - own.span, 0)
    columns = [own.log_rate, places, own.bits, own.blocks, own.large_share()]
    if short:
        held = np.maximum(short.stiffness, 0) * N / (2 * math.pi * fitted.confined_places**2)
        places = (1 + places**4) ** 0.25
        columns[1] = places / (1 + (places * np.sqrt(held)) ** 4) ** 0.25
    else:
        wider = _wider(long, places[:, -1:])
        columns = [np.concatenate(pair, axis=1) for pair in zip(columns, wider, strict=True)]
    log_rate, places, bits, blocks, large = columns
    counts = np.maximum(log_rate + np.log(places), NEVER)
    log_all = log_sum(counts)
    share = np.exp(counts - log_all[:, None])

    # Where stretches are much narrower than the chain, it fails as so many separate chains would.
    mean = (share * blocks).sum(axis=1, keepdims=True)
    spread = np.sqrt(8 * (share * (blocks - mean) ** 2).sum(axis=1))
    parts = np.fmax((share * places).sum(axis=1) / np.maximum(spread, 0.1), 1)
    log_large = log_sum(counts + np.log(large))
    spent = np.exp(long.wave.log_rate + np.log(slides) - (log_large + math.log(2)) / 2)
    log_large = np.maximum(log_large + 2 * np.log1p(-np.minimum(spent, 1)), NEVER)
    stalls, all_stalls = (
        np.exp(np.minimum(x, 200) / 2) * np.sqrt(2 / parts) for x in (log_large, log_all)
    )
    hazard = parts * refined.evaluate(refined.two_stall_hazard, stalls)
    log_hazard = np.where(log_large < -36, log_large, np.log(hazard))

    # Decoding stops at the widest stretch that it meets.
    before = np.cumsum(share[:, ::-1], axis=1)[:, ::-1] - share / 2
    first = counts + np.log(large) - all_stalls[:, None] * np.sqrt(np.maximum(before, 0))
    if short:
        # Where it takes luck to get as far as some stretch, the sum may miss the wider one that
        # decoding stops at instead. The chance of that luck bounds the FER.
        u = np.where(large > 0, short.u, np.inf) * math.sqrt(2)
        missed = np.log(np.maximum(-log_ndtr(u.min(axis=1)) - np.exp(log_hazard), 0))
        log_hazard, at = np.logaddexp(log_hazard, missed), (np.arange(len(u)), u.argmin(axis=1))
        first[at] = np.logaddexp(first[at], missed)
    failed_parts = np.log(parts) + stops.log_chance(log_hazard - np.log(parts))
    larger = Rates(stops.log_chance(log_hazard), *_losses(failed_parts, first, bits, blocks))

    smaller = counts + np.log1p(-large)
    log_small = log_sum(smaller) - np.log1p((stalls + all_stalls) / 2)
    return larger, Rates(stops.log_chance(log_small), *_losses(log_small, smaller, bits, blocks))


def unterminated(
    long: Stretches, L: int, unit: float, slides: Array | None = None
) -> tuple[Rates, Rates]:
    """The same with no second wave but those that lucky places start, which a window never sees."""
    wave, large = long.wave, long.large_share()
    alone = np.exp(-wave.decay * _RUN_ON)
    counts = long.log_rate + math.log(L)
    if slides is None:
        counts = counts + np.log1p(-alone[:, None] * (long.size > _NARROWEST_STALL * unit))
    both = []
    for share in (large, 1 - large):
        these = np.maximum(counts + np.log(share), NEVER)
        count = log_sum(these)
        both.append(Rates(stops.log_chance(count), *_losses(count, these, long.bits, long.blocks)))
    if slides is not None:
        return both[0], both[1]
    also_stalls = wave.log_rate - np.logaddexp(wave.log_rate, np.log(wave.decay))
    log_rate = wave.log_rate + np.logaddexp(-wave.decay * _RUN_ON, np.log1p(-alone) + also_stalls)
    ahead = np.maximum(L - wave.margin, 0.25)
    frames = stops.log_chance(log_rate + np.log(ahead + wave.tail))
    width = stops.log_stuck_positions(log_rate, ahead, wave.decay)
    blocks = stops.log_stuck_positions(log_rate, ahead + wave.tail, wave.decay)
    return both[0].either(Rates(frames, width + np.log(wave.sent_density), blocks)), both[1]


def _wider(long: Stretches, room: Array) -> list[Array]:
    """Past the table's widest, a stretch gains only bulk, and has so many fewer places."""
    wave = long.wave
    reach = np.minimum(room, _DECAYS_COUNTED / wave.decay[:, None])
    more = reach * (_NODES + 1) / 2
    log_rate = (
        2 * wave.log_rate[:, None] - wave.decay[:, None] * more + np.log(reach * _WEIGHTS / 2)
    )
    bits = long.bits[:, -1:] + wave.sent_density[:, None] * more
    large = np.clip((bits - LARGE) / np.gradient(bits + 1e-9 * _NODES, axis=1) + 0.5, 0, 1)
    return [log_rate, room - more, bits, long.blocks[:, -1:] + more, large]


def _losses(log_count: Array, log_weights: Array, *sizes: Array) -> list[Array]:
    """log of a count times the mean of each of the sizes."""
    log_weights = np.maximum(log_weights, NEVER)
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    return [log_count + np.log((weights * x).sum(axis=1) / weights.sum(axis=1)) for x in sizes]


@lru_cache(maxsize=256)
def _fine(coupling: Coupling, L: int | None, N: int, end_cost: float) -> tuple[Array, ...]:
    """The table on sizes close enough to sum over, with the widths that a stretch has at this N."""
    table = families.stretches(coupling, L)
    low, high = table["size"][[0, -1]]
    # Steps are in proportion to small sizes, and even among large ones.
    knee = high / 10
    first, last = np.log(np.expm1(np.r_[low, high] / knee))
    size = knee * np.log1p(np.exp(np.linspace(first, last, 160)))
    stuck, sent = (stops.by_position(coupling, table, only) for only in (False, True))
    crowding = end_cost * stops.crowding(coupling, table, N)
    span, blocks = (-np.expm1(-x).sum(axis=-1) for x in (crowding, N * sent))
    drifts = np.moveaxis(table["drift"], -1, 0)
    sent_share = sent.sum(axis=-1) / stuck.sum(axis=-1)
    values = (table["prefactor"], *drifts, table["stiffness"], span, blocks, sent_share)
    fine = np.stack([stops.at_sizes(table, x, size) for x in values], axis=1)
    bulk = np.stack([x[:, -1].max(axis=1) for x in (stuck, sent)], axis=1)
    barrier = stops.at_sizes(table, table["barrier"], size)
    return table["eps"], size, np.gradient(size), barrier, fine, bulk
