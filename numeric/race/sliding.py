"""What a window loses, by a backward recursion over the positions that its wave crosses.

A state is the luck of a position, with the wave's distance from the rear as it enters it; or with
its delay, while the first window lasts. Its three values are the chance that the frame fails, the
bits per N that it loses and the blocks that it loses. They are sums of positive terms, and are
interpolated as high roots, which are as smooth as logarithms and quicker.
"""

import math
from typing import NamedTuple

import numpy as np

from numeric.evolution.chain import Array
from numeric.jit import kernel
from numeric.race.grid import Grid, cubic, grid, index, lean_kernel
from numeric.race.noise import Luck
from numeric.race.runner import Runner
from numeric.race.track import STOPPED, Track, looked_up, travel

START_NOISE = 1.1
"""Fitted: the positions' worth of noise that a wave in a window has met when it sets out."""

DISTANCES = 68
DELAYS = 32

_DELAY_RANGE = (-6.0, 30.0, 0.0, 3.0)
_EVEN_DISTANCES = 4.0
_FARTHEST_BACK = 4.0
_ROOT = 2**5
_NOTHING = 1e-200
_UNREACHED = 5
_REAR_FELT = 10
_NEVER = 1e30


class Stakes(NamedTuple):
    """For each position that the wave crosses from `start` on: the chance that the other wave
    leaves it `unfreed` for too long, and the three values if the wave is `lost` there."""

    start: float
    unfreed: Array
    lost: Array
    N: float
    bulk: float


class Opening(NamedTuple):
    """The first window, as (position, luck, delay).

    A wave that leaves the position in time does so with the delay `onward`, in deviations. Any
    other has `reached` some place in it when the window moves, and `onward` is huge.
    """

    onward: Array
    reached: Array
    square: bool


def losses(
    wave: Runner,
    track: Track,
    luck: Luck,
    stakes: Stakes,
    first: float,
    square: bool,
    fineness: int,
) -> Array:
    """The three values of a whole frame, whose first window has `first` iterations."""
    cells = stakes.unfreed.size
    low = track.block.min() - 3.5 * track.width - 0.3
    high = max(min(track.farthest.max(), stakes.start + cells) + 1, low + 2, stakes.start + 1)
    distances = grid(low, high, low, _EVEN_DISTANCES, DISTANCES * fineness)
    delays = grid(*_DELAY_RANGE, DELAYS * fineness)
    own_time = (first - wave.outset) / wave.pace
    most = min(math.ceil(high - stakes.start), cells)
    opening = Opening(*_first_window(wave, track, own_time, most, delays.points), square)
    values = _recur(track, luck.onward, luck.stall, stakes, opening, distances, delays)
    weights = np.exp(-(delays.points**2) / 2) * np.hypot(delays.points, delays.even)
    return np.asarray(luck.usual @ values**_ROOT @ weights / weights.sum())


def _first_window(
    wave: Runner, track: Track, own_time: float, most: int, delays: Array
) -> tuple[Array, Array]:
    """The arrays of an `Opening`, as far as a lucky wave gets."""
    jitter = START_NOISE * wave.variance
    lucky = max(min(1.4 * own_time, most), 0)
    lucky += 4 * math.sqrt(jitter + lucky * wave.variance)
    cells = np.arange(max(min(math.ceil(lucky) + 2, most), 1))[:, None, None]
    x, free, fade = wave.origin + cells, track.free[:, None], track.fade
    spread, next_spread = (np.sqrt(jitter + wave.variance * n) for n in (cells, cells + 1))
    left = own_time - cells - delays * spread

    halt = np.maximum(track.first_rest + fade * np.log(np.maximum(free - track.slowest, 1e-9)), x)
    slowed = np.minimum(np.exp(np.minimum((x - track.first_rest) / fade, 50)) / free, 1 - 1e-9)
    leaves = (halt > x + 1) & (cells < cells.size - 1)
    took = wave.forms.approach_time(slowed * leaves, fade, 1.0) / free
    onward = np.where(leaves & (took < left), (delays * spread + took - 1) / next_spread, _NEVER)
    gone = np.where(left > 0, wave.forms.approach(slowed, fade, np.clip(free * left, 0, 9)), left)
    return onward, np.clip(x + gone, x - _FARTHEST_BACK, np.minimum(halt, x + 1))


@kernel(fastmath=True)
def _recur(
    track: Track,
    onward: Array,
    stall: Array,
    stakes: Stakes,
    opening: Opening,
    distances: Grid,
    delays: Grid,
) -> Array:
    """The roots of the values of a wave that sets out, for each luck before it and each delay."""
    nodes, cells = stall.size, stakes.unfreed.size
    sliding, waiting = (
        np.zeros((3, nodes, distances.points.size)),
        np.zeros((3, nodes, delays.points.size)),
    )
    later, later_waiting = np.zeros(sliding.shape), np.zeros(waiting.shape)
    moves = np.empty((nodes, distances.points.size, 3))
    move = np.empty(3)
    for cell in range(cells - 1, -1, -1):
        _sliding(track, stakes, cell, distances, later, moves, sliding)
        if cell < len(opening.onward):
            _waiting(
                track, stakes, opening, cell, distances, delays, later, later_waiting, move, waiting
            )
            _mix(onward, stall, stakes.lost, cell, waiting, later_waiting)
        _mix(onward, stall, stakes.lost, cell, sliding, later)
    return later_waiting


@lean_kernel
def _sliding(
    track: Track,
    stakes: Stakes,
    cell: int,
    distances: Grid,
    later: Array,
    moves: Array,
    values: Array,
) -> None:
    """The values of a wave that enters this position while the window slides."""
    x, near = stakes.start + cell, track.block[0] + _REAR_FELT * track.width + 1
    for node in range(track.free.size):
        for n in range(distances.points.size):
            # The move is the same at every position, but where the rear has only begun to act.
            d = distances.points[n]
            if d > x + _UNREACHED and cell < stakes.unfreed.size - 1:
                break
            early = track.onset.slides if d < near else track.onset.losing
            lasting = cell == stakes.unfreed.size - 1
            if lasting or -2 < x - d < early:
                _move(track, distances, node, x, d, x + 1, 0.0, 1 + 2 * lasting, moves[node, n])
            _value(stakes, cell, later, node, moves[node, n], values, n)


@lean_kernel
def _waiting(
    track: Track,
    stakes: Stakes,
    opening: Opening,
    cell: int,
    distances: Grid,
    delays: Grid,
    later: Array,
    later_waiting: Array,
    move: Array,
    values: Array,
) -> None:
    """The values of a wave that enters this position before the window has moved."""
    for node in range(track.free.size):
        last = -1e9
        for n in range(delays.points.size):
            onward, x = opening.onward[cell, node, n], opening.reached[cell, node, n]
            if onward < _NEVER:
                place = index(delays, onward)
                for kind in range(3):
                    values[kind, node, n] = _between(later_waiting[kind, node], place)
                continue
            if x != last:
                left = math.exp(looked_up(track, track.log_loss, x)) if opening.square else 0.0
                _move(track, distances, node, x, x, stakes.start + cell + 1, left, 1, move)
                last = x
            _value(stakes, cell, later, node, move, values, n)


@lean_kernel
def _move(
    track: Track,
    distances: Grid,
    node: int,
    x: float,
    d: float,
    to: float,
    bits: float,
    care: int,
    move: Array,
) -> None:
    """Where among the distances the wave ends, or −1; the bits lost; and the chance of any."""
    d, more = travel(track, node, x, d, to, care)
    move[0] = -1.0 if d == STOPPED else index(distances, d)
    move[1], move[2] = bits + more, -math.expm1(-bits - more)


@kernel(inline="always", fastmath=True)
def _between(roots: Array, place: float) -> float:
    value = cubic(roots, place)
    for _ in range(5):
        value *= value
    return float(value)


@kernel(inline="always", fastmath=True)
def _value(
    stakes: Stakes, cell: int, later: Array, node: int, move: Array, values: Array, n: int
) -> None:
    place, bits, hit, unfreed = move[0], move[1], move[2], stakes.unfreed[cell]
    if place < 0:
        for kind in range(3):
            values[kind, node, n] = stakes.lost[kind, cell]
        return
    values[0, node, n] = hit * unfreed + (1 - hit) * _between(later[0, node], place)
    values[1, node, n] = min(bits / stakes.N, stakes.bulk) * unfreed + _between(
        later[1, node], place
    )
    values[2, node, n] = hit * unfreed + _between(later[2, node], place)


@kernel(fastmath=True)
def _mix(onward: Array, stall: Array, lost: Array, cell: int, values: Array, mixed: Array) -> None:
    """The root of the mean over this position's luck, for each luck of the one before."""
    for kind in range(3):
        np.dot(onward, values[kind], mixed[kind])
        for i in range(stall.size):
            row, stalled = mixed[kind, i], stall[i] * lost[kind, cell] + _NOTHING
            for n in range(row.size):
                root = math.sqrt(math.sqrt(math.sqrt(row[n] + stalled)))
                row[n] = math.sqrt(math.sqrt(root))
