"""What a sliding window loses: by one wall that lags too far, or by a run of mild bad luck."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from derivations import refined
from numeric.codes.code import CoupledCode
from numeric.codes.coupling import Coupling
from scaling.prediction.models.refined import stops
from scaling.prediction.models.refined.fitted import Fitted
from scaling.prediction.models.refined.stops import LARGE, NEVER, Rates, log_sum
from scaling.prediction.models.refined.stretches import OpenWave
from scaling.solving import families
from scaling.solving.interpolation import Array, between
from scaling.solving.spans import span

_STEPS_IN_A_SLIDE = 4
_LAGS = np.arange(4 * _STEPS_IN_A_SLIDE + 1) / _STEPS_IN_A_SLIDE
_FIRST_SLIDES = 8
# A position counts toward a wall's lag once it has a tenth of the bulk's stuck bits.
_COUNTS_FROM = 0.1
_WIDEST_RUN = 5
_BITS_OF_A_TAIL_LOSS = 1.3


class Sliding(NamedTuple):
    """The large failures and the smaller ones, and the share of them all that runs cause.

    A stall in any of so many `slides` is a large failure.
    """

    large: Rates
    small: Rates
    from_runs: Array
    slides: Array


def sliding(code: CoupledCode, W: int, eps: Array, wave: OpenWave, fitted: Fitted) -> Sliding:
    """Each slide is a new chance to lose bits, until the window reaches the end of the chain."""
    N, endless = code.block_length(), code.termination == "unterminated"
    last = code.L if endless else code.L - W
    lagged, any_loss, large_loss = _lagging(code, W, eps, wave, fitted)
    slides = np.exp(np.maximum(lagged - any_loss, -400))

    # The last window's own wave frees the chain back to where a wall usually lags behind a cut.
    ahead = _soft(slides - wave.tail + (0 if endless else fitted.rescued_lag), slides)
    long_enough = slides if endless else _soft(ahead - LARGE / wave.sent_density, ahead)
    long_enough = np.minimum(long_enough, slides)
    run, large_run, run_bits = _runs(code, W, eps, last, fitted)
    large_run += np.log(long_enough / slides)
    every = _jointly(lagged, run, fitted)
    large = np.minimum(_jointly(large_loss + np.log(long_enough), large_run, fitted), every)

    frames = stops.log_chance(large)
    decay = fitted.burst_end * wave.decay
    width = stops.log_stuck_positions(
        _jointly(large_loss, large_run - np.log(long_enough), fitted), ahead, decay
    )
    if not endless:
        way_back = np.maximum(min(W, code.L) - fitted.rescued_lag - wave.margin, 1e-9)
        width = np.logaddexp(
            width, frames + stops.log_stuck_positions(wave.log_rate, way_back, wave.decay)
        )
    bits = np.maximum(width + np.log(wave.sent_density), frames + math.log(1.3 * LARGE))
    tails = frames + np.log((1 if endless else 1.8) * wave.tail)
    larger = Rates(frames, bits, np.logaddexp(bits - np.log(wave.sent_density), tails))

    small = np.maximum(every + np.log(-np.expm1(large - every)), NEVER)
    from_runs = np.exp(fitted.overlap * (run - every))
    # What a lagging wall loses is spread about evenly in its logarithm, from one bit to N/4.
    typical = refined.evaluate(refined.geometric_loss, max(N * LARGE, 2.0))
    each = np.minimum(np.exp(run_bits - run), typical / _BITS_OF_A_TAIL_LOSS) * _BITS_OF_A_TAIL_LOSS
    each = (from_runs * each + (1 - from_runs) * typical) / N
    blocks = 1.2 * from_runs + (1 - from_runs) * (1 + wave.tail / 2)
    smaller = Rates(stops.log_chance(small), small + np.log(each), small + np.log(blocks))
    return Sliding(larger, smaller, from_runs, long_enough)


def _jointly(first: Array, second: Array, fitted: Fitted) -> Array:
    """Two views of the same losses: where they are as likely, they overlap in part."""
    return np.maximum(
        np.logaddexp(fitted.overlap * first, fitted.overlap * second) / fitted.overlap, NEVER
    )


def _soft(length: Array, most: Array) -> Array:
    """A length that fades to 0 rather than passing it, and is at most 1.5 times `most`."""
    return np.asarray(np.logaddexp(0, 2 * length) / 2 * np.minimum(most, 1) + 1e-200)


def _lagging(code: CoupledCode, W: int, eps: Array, wave: OpenWave, fitted: Fitted) -> list[Array]:
    """log of how often a wall lags enough to lose a bit: in all, in one slide, and to lose N/4."""
    coupling, N = code.coupling, code.block_length()
    nodes, tables, needed, crowding = _fatal_lags(coupling, W, N, fitted.near_lag)
    last, late = code.L, np.zeros(nodes.size)
    if code.termination == "terminated":
        # The further ε is from ε*, the fewer closing checks it takes to start the other wave.
        lowest, threshold, _ = span(coupling)
        ease = np.clip((threshold - nodes) / (threshold - lowest), 0, 1)
        last, late = code.L - W, fitted.last_slides - fitted.early_rescue * code.memory * ease
    slides = _slides(needed, crowding + math.log(fitted.start_cost), last + code.memory, late)
    noise, cells = stops.drift_noise(coupling, N), []
    for size, barrier, values in tables:
        u = stops.barrier_at(nodes, barrier, size[0], eps) * math.sqrt(N)
        prefactor, drift, beyond = stops.at_eps(nodes, values, eps).swapaxes(0, 1)
        logs = prefactor + math.log(N) / 2 + stops.log_stop_rate(u, drift, noise, fitted)
        logs = np.maximum(logs - wave.decay[:, None] * np.maximum(beyond, 0), NEVER)
        # Between neighbours the rate is taken as exponential, which holds at any N.
        top, fall = np.maximum(logs[:, 1:], logs[:, :-1]), np.abs(np.diff(logs)) + 1e-9
        mean = refined.evaluate(refined.mean_of_decay, fall)
        cells.append(top + np.log(mean / _STEPS_IN_A_SLIDE))
    every = log_sum(cells[0] + np.log(between(nodes, slides, eps)))
    return [every, *(log_sum(logs[:, :_STEPS_IN_A_SLIDE]) for logs in cells)]


@lru_cache(maxsize=256)
def _fatal_lags(
    coupling: Coupling, W: int, N: int, near_lag: float
) -> tuple[Array, list[tuple[Array, Array, Array]], Array, Array]:
    """The table's ε, and at each: the walls from each fatal lag on, and what `_slides` takes."""
    table, solved = families.behind_a_cut(coupling), min(W, families.widest_window(coupling))
    after, stuck = families.lost_after_a_stall(coupling, solved), stops.by_position(coupling, table)
    size = np.geomspace(table["size"][0], table["size"][-1], 200)
    counted = -np.expm1(-stuck / (_COUNTS_FROM * families.bulk_size(coupling))).sum(axis=-1)
    lag = (
        np.maximum.accumulate(stops.at_sizes(table, counted, size), axis=1) + 1e-6 * size / size[-1]
    )
    per_lag = table["prefactor"] - np.log(
        np.maximum(np.gradient(counted, table["size"], axis=1), 1e-9)
    )
    columns = (table["barrier"], per_lag, table["drift"][..., 0])
    fine = np.stack([stops.at_sizes(table, x, size) for x in columns], axis=-1)

    coarse = np.array([np.interp(after["size"], size, row) for row in lag[: len(after["lost"])]])
    so_far = np.moveaxis(np.maximum.accumulate(after["lost"], axis=-1), -1, 0)
    needed = np.array([_crossing(coarse, lost, 1 / N, len(lag)) for lost in so_far])
    # Near ε* a wave restarts so slowly that a little more bad luck is enough to stop it again.
    lowest, threshold, _ = span(coupling)
    sooner = near_lag * np.clip((table["eps"] - lowest) / (threshold - lowest), 0, 1) ** 3
    needed = np.maximum.accumulate(needed[::-1])[::-1] - sooner
    large = _crossing(coarse, after["total"], LARGE, len(lag)) - sooner
    tables = []
    for lags in (
        needed[-1, :, None] + _LAGS,
        np.maximum(large, needed[-1])[:, None] + _LAGS[: _STEPS_IN_A_SLIDE + 1],
    ):
        lags = lags + W - solved
        walls = np.array([between(*row) for row in zip(lag, fine, lags, strict=True)])
        sizes = np.array([np.interp(at, row, size) for row, at in zip(lag, lags, strict=True)])
        values = np.stack([walls[..., 1], walls[..., 2], lags - lag[:, -1:]], axis=1)
        tables.append((sizes, walls[..., 0], values))

    # The cost of the chain's start, if it is 0, 1, 2 … positions behind the window.
    crowding = np.log(np.cumsum(stops.crowding(coupling, table, N), axis=-1) + 1e-30)
    crowding = stops.at_sizes(
        table, crowding[..., -1 - np.maximum(solved + np.arange(-4, _FIRST_SLIDES), 0)], size
    )
    at_fatal = np.array(
        [between(*row)[0] for row in zip(lag, crowding, needed[-1, :, None], strict=True)]
    )
    return table["eps"], tables, (needed - needed[-1]).T, at_fatal


def _slides(needed: Array, crowding: Array, slides: int, late: Array) -> Array:
    """In how many slides a wall loses its first bit, for each step of lag past the least fatal one.

    Column i of `needed` is the lag that loses a bit within i slides, and `late` is added to the
    slides that are left. So late slides need more lag, and early ones have no room for it.
    """
    steps, middles = np.arange(needed.shape[1]), (_LAGS[1:] + _LAGS[:-1]) / 2
    ends = {*range(min(_FIRST_SLIDES, slides)), *range(max(slides - 2 * steps.size, 0), slides)}
    slide = np.array(sorted(ends))
    left = np.array([slides - 1 - slide, slides - slide]) + late[:, None, None]
    lag = np.array([np.interp(at, steps, row) for at, row in zip(left, needed, strict=True)])
    lowest, before = (lag - np.minimum(left, 0)).swapaxes(0, 1)[..., None]
    highest = np.where(slide[:, None] > 0, before + 1, np.inf)
    inside = np.maximum(np.minimum(highest, _LAGS[1:]) - np.maximum(lowest, _LAGS[:-1]), 0)
    room = between(np.arange(-4.0, _FIRST_SLIDES), crowding.T, (slide[:, None] - middles).ravel())
    total = (inside * np.exp(-np.exp(room.T.reshape(inside.shape)))).sum(axis=1) * _STEPS_IN_A_SLIDE
    total[:, :_STEPS_IN_A_SLIDE] += slides - slide.size
    return np.asarray(total + 1e-200)


def _crossing(lag: Array, lost: Array, level: float, rows: int) -> Array:
    """For each ε, the lag from which a stall loses more than `level` and than the window would."""
    found: list[float] = []
    for lags, losses in zip(lag, lost, strict=True):
        logs = np.log(np.maximum.accumulate(losses) + 1e-30)
        aim = math.log(max(level, 3 * losses[0]))
        if logs[-1] > aim:
            found.append(float(np.interp(aim, logs, lags)))
        elif level > 3 * losses[0] or not found:
            found.append(lags[-1] + math.exp(min(aim - logs[-1], 3)) - 1)
        else:
            found.append(found[-1])
    held = np.pad(found, (1, rows - len(found) + 1), mode="edge")
    # A loss sets in at once, so the grid of sizes leaves the lag a little rough.
    return np.asarray(np.convolve(held, [0.2, 0.6, 0.2], mode="valid"))


def _runs(code: CoupledCode, W: int, eps: Array, last: int, fitted: Fitted) -> list[Array]:
    """log of the positions that lose a bit, that are in large failures, and of the bits lost.

    Luck that lasts for a few slides acts as a change of ε, under which the window runs as usual.
    """
    N = code.block_length()
    if code.memory + _WIDEST_RUN < W or last < 1:
        return [np.full(eps.shape, NEVER)] * 3
    table = families.lost_in_a_run(code.coupling, W, N, fitted.twin_weight)
    nodes = table["eps"]
    fine = np.interp(np.arange(0, nodes.size - 0.9, 0.25), np.arange(nodes.size), nodes)
    lost = np.exp(between(nodes, np.log(table["lost"] + 1e-60), fine))
    positions = np.clip(last - np.arange(lost.shape[1]), 0, 1.0)
    positions[-1] = max(last + 1 - lost.shape[1], 0)
    some = refined.evaluate(refined.at_least_one, N * lost)
    large = some * -np.expm1(-((lost * last / (2 * LARGE)) ** 2))
    bits = np.minimum(N * lost, N * LARGE) * (1 - large)
    middle = np.r_[fine[0], (fine[1:] + fine[:-1]) / 2]
    deviation = fitted.run_noise * np.sqrt(np.maximum(eps * (1 - eps), 1e-280) / N)
    # Losing the wave takes fewer unlucky positions than losing a bit of its tail does.
    wider = 1 + fitted.run_reach * large[:, -1]
    z = (middle - eps[:, None]) / deviation[:, None] / wider
    # Luck that is sure to lose one position loses several, the more so the milder it is.
    clump = 1 + fitted.run_clump * some[:, -1] / (1 + np.maximum(z, 0) ** 2)
    reached = np.maximum(log_ndtr(-z) - ndtr(z) * np.log(clump), NEVER)
    rises = (
        np.diff(np.maximum.accumulate(x @ positions), prepend=0)
        for x in (some, large, some + bits * some)
    )
    return [log_sum(reached + np.log(rise)) for rise in rises]
