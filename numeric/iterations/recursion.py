"""What a window loses, by a backward recursion over the positions that its wave crosses.

A state is the Z of a position, with the wave's distance from the rear as it enters it; or with
its delay, while the first window lasts. Its three values are the chance that the frame fails, the
bits per N and the blocks that it loses: value = loss in this position + E[next value]. They are
sums of positive terms, and are interpolated as high roots, which are as smooth as logarithms and
quicker.
"""

import math
from typing import NamedTuple

import numpy as np

from numeric.evolution.chain import Array
from numeric.iterations.dynamics import Dynamics, least_speed
from numeric.iterations.grid import StretchedGrid, cubic, grid, index, lean_kernel
from numeric.iterations.integrator import STOPPED, integrate, looked_up
from numeric.iterations.noise import Transitions
from numeric.iterations.wave import Wave
from numeric.jit import kernel

DISTANCES = 96
DELAYS = 40

_DELAY_RANGE = (-6.0, 30.0, 3.0, 4.0)
_EVEN_DISTANCES = 2.0
_DENSEST = 0.5
_FARTHEST_BACK = 4.0
_STARTS = np.linspace(-6, 12, 181)
_ROOT = 2**5
_NOTHING = 1e-200
_STENCIL = 2
_REAR_FELT = 10
_NEVER = 1e30


class Penalties(NamedTuple):
    """For each position that the wave crosses from `start` on: the chance that the other wave
    leaves it `unfreed` for too long, and the three values if the wave is `lost` there."""

    start: float
    unfreed: Array
    lost: Array
    N: float
    bulk: float


class FirstWindow(NamedTuple):
    """The first window, as (position, Z, delay).

    A wave that leaves the position in time does so with the delay `onward`, in deviations. Any
    other has `reached` some place in it when the window moves, and `onward` is huge.
    """

    onward: Array
    reached: Array
    square: bool


def losses(
    wave: Wave,
    dynamics: Dynamics,
    transitions: Transitions,
    penalties: Penalties,
    first: float,
    square: bool,
    fineness: int,
) -> Array:
    """The three values of a whole frame, whose first window has `first` iterations."""
    cells = penalties.unfreed.size
    low = dynamics.block.min() - 3.5 * dynamics.width - 0.3
    high = max(
        min(dynamics.farthest.max(), penalties.start + cells) + 1, low + 2, penalties.start + 1
    )
    distances = grid(
        low, high, dynamics.block.min() + _DENSEST, _EVEN_DISTANCES, DISTANCES * fineness
    )
    delays = grid(*_DELAY_RANGE, DELAYS * fineness)
    own_time = (first - wave.outset) / wave.crossing_time
    most = min(math.ceil(high - penalties.start), cells)
    first_window = FirstWindow(
        *_first_window(wave, dynamics, own_time, most, delays.points), square
    )
    distances = _reachable(distances, dynamics, first_window)
    values = _recur(
        dynamics, transitions.onward, transitions.stall, penalties, first_window, distances, delays
    )
    weights = np.exp(-(_STARTS**2) / 2)
    return np.asarray(
        _at_delays(values, delays, _STARTS) @ weights @ transitions.usual / weights.sum()
    )


def _reachable(
    distances: StretchedGrid, dynamics: Dynamics, first_window: FirstWindow
) -> StretchedGrid:
    """Without the distances that are too short for a wave which outruns the rear at any Z."""
    nearest = min(
        dynamics.farthest.min(), first_window.reached[first_window.onward == _NEVER].min()
    )
    if dynamics.lead * least_speed(dynamics, nearest) < 1:
        return distances
    skipped = max(int(index(distances, nearest)) - 2 * _STENCIL, 0)
    first = distances.first + skipped * distances.step
    return distances._replace(first=first, points=distances.points[skipped:])


def _first_window(
    wave: Wave, dynamics: Dynamics, own_time: float, most: int, delays: Array
) -> tuple[Array, Array]:
    """The arrays of a `FirstWindow`, as far as a quick wave gets."""
    jitter = wave.chosen.start_noise * wave.variance
    quick = max(min(1.4 * own_time, most), 0)
    quick += 4 * math.sqrt(jitter + quick * wave.variance)
    cells = np.arange(max(min(math.ceil(quick) + 2, most), 1))[:, None, None]
    x, free, fade = wave.origin + cells, dynamics.free[:, None], dynamics.fade
    spread, next_spread = (np.sqrt(jitter + wave.variance * n) for n in (cells, cells + 1))
    left = own_time - cells - delays * spread

    halt = np.maximum(
        dynamics.first_rest + fade * np.log(np.maximum(free - dynamics.slowest, 1e-9)), x
    )
    slowed = np.minimum(np.exp(np.minimum((x - dynamics.first_rest) / fade, 50)) / free, 1 - 1e-9)
    leaves = (halt > x + 1) & (cells < cells.size - 1)
    took = wave.forms.approach_time(slowed * leaves, fade, 1.0) / free
    onward = np.where(leaves & (took < left), (delays * spread + took - 1) / next_spread, _NEVER)
    gone = np.where(left > 0, wave.forms.approach(slowed, fade, np.clip(free * left, 0, 9)), left)
    return onward, np.clip(x + gone, x - _FARTHEST_BACK, np.minimum(halt, x + 1))


@kernel(fastmath=True)
def _recur(
    dynamics: Dynamics,
    onward: Array,
    stall: Array,
    penalties: Penalties,
    first_window: FirstWindow,
    distances: StretchedGrid,
    delays: StretchedGrid,
) -> Array:
    """The roots of the values of a wave that sets out, for each Z before it and each delay."""
    nodes, cells = stall.size, penalties.unfreed.size
    sliding = np.zeros((3, nodes, distances.points.size))
    waiting = np.zeros((3, nodes, delays.points.size))
    later, later_waiting = np.zeros(sliding.shape), np.zeros(waiting.shape)
    moves = np.empty((nodes, distances.points.size, 3))
    first_moves = np.empty((nodes, delays.points.size, 3))
    # No wave slides up to the first position in which one can be when the window moves.
    earliest, reached = 0, distances.points.size
    while first_window.onward[earliest].max() < _NEVER:
        earliest += 1
    for cell in range(cells - 1, -1, -1):
        x = penalties.start + cell
        while reached > 2 * _STENCIL and distances.points[reached - 1 - _STENCIL] > x:
            reached -= 1
        if cell > earliest:
            _renew(dynamics, distances, x, reached, cell == cells - 1, moves)
            _sliding(penalties, cell, reached, later, moves, sliding)
        if cell < len(first_window.onward):
            _set_out(dynamics, first_window, cell, x + 1, distances, first_moves)
            _waiting(
                penalties, first_window, cell, delays, later, later_waiting, first_moves, waiting
            )
            _mix(onward, stall, penalties.lost, cell, waiting, later_waiting)
        if cell > earliest:
            _mix(onward, stall, penalties.lost, cell, sliding, later)
    return later_waiting


@kernel(fastmath=True)
def _at_delays(roots: Array, delays: StretchedGrid, wanted: Array) -> Array:
    """The values at other delays: they rise too steeply for a sum over the grid's own."""
    values = np.empty((3, roots.shape[1], wanted.size))
    for n in range(wanted.size):
        place = index(delays, wanted[n])
        for kind in range(3):
            for node in range(roots.shape[1]):
                values[kind, node, n] = _between(roots[kind, node], place)
    return values


@kernel(fastmath=True)
def _renew(
    dynamics: Dynamics, distances: StretchedGrid, x: float, reached: int, last: bool, moves: Array
) -> None:
    """The moves from x. They are those of the next position, unless the rear has only begun."""
    near, points = dynamics.block[0] + _REAR_FELT * dynamics.width + 1, distances.points
    chosen, count = np.empty(reached, np.int64), 0
    for n in range(reached):
        chosen[count] = n
        count += last or x - points[n] < (
            dynamics.onset.slides if points[n] < near else dynamics.onset.losing
        )
    size = count * len(moves)
    nodes, at, d = np.empty(size, np.int64), np.empty(size), np.empty(size)
    for k in range(size):
        nodes[k], at[k], d[k] = k // count, x, points[chosen[k % count]]
    bits = integrate(dynamics, nodes, at, d, x + 1, 1 + 3 * last)
    for k in range(size):
        _record(distances, d[k], bits[k], moves, nodes[k], chosen[k % count])


@kernel(fastmath=True)
def _set_out(
    dynamics: Dynamics,
    first_window: FirstWindow,
    cell: int,
    to: float,
    distances: StretchedGrid,
    moves: Array,
) -> None:
    """The moves of the waves that are in this position when the window first slides."""
    onward, reached = first_window.onward[cell], first_window.reached[cell]
    nodes, which = np.empty(onward.size, np.int64), np.empty(onward.shape, np.int64)
    x, d, count = np.empty(onward.size), np.empty(onward.size), 0
    for node in range(len(onward)):
        last = -1e9
        for n in range(onward.shape[1]):
            if onward[node, n] == _NEVER and reached[node, n] != last:
                last = reached[node, n]
                nodes[count], x[count], d[count] = node, last, last
                count += 1
            which[node, n] = count - 1 if onward[node, n] == _NEVER else -1
    bits = integrate(dynamics, nodes[:count], x[:count], d[:count], to, 1)
    for node in range(len(onward)):
        for n in range(onward.shape[1]):
            k = which[node, n]
            if k >= 0:
                behind = looked_up(dynamics, dynamics.log_loss, reached[node, n])
                lost = bits[k] + math.exp(behind) if first_window.square else bits[k]
                _record(distances, d[k], lost, moves, node, n)


@kernel(inline="always", fastmath=True)
def _record(
    distances: StretchedGrid, d: float, bits: float, moves: Array, node: int, n: int
) -> None:
    """Where among the distances the wave ends, or −1; the bits lost; and the chance of any."""
    moves[node, n, 0] = -1.0 if d == STOPPED else index(distances, d)
    moves[node, n, 1], moves[node, n, 2] = bits, -math.expm1(-bits) if bits > 1e-6 else bits


@lean_kernel
def _sliding(
    penalties: Penalties, cell: int, reached: int, later: Array, moves: Array, values: Array
) -> None:
    """The values of a wave that enters this position while the window slides."""
    for node in range(len(moves)):
        for n in range(reached):
            _value(penalties, cell, later, node, moves[node, n], values, n)


@lean_kernel
def _waiting(
    penalties: Penalties,
    first_window: FirstWindow,
    cell: int,
    delays: StretchedGrid,
    later: Array,
    later_waiting: Array,
    moves: Array,
    values: Array,
) -> None:
    """The values of a wave that enters this position before the window has moved."""
    for node in range(len(moves)):
        for n in range(delays.points.size):
            onward = first_window.onward[cell, node, n]
            if onward == _NEVER:
                _value(penalties, cell, later, node, moves[node, n], values, n)
                continue
            place = index(delays, onward)
            for kind in range(3):
                values[kind, node, n] = _between(later_waiting[kind, node], place)


@kernel(inline="always", fastmath=True)
def _between(roots: Array, place: float) -> float:
    value = cubic(roots, place)
    for _ in range(5):
        value *= value
    return float(value)


@kernel(inline="always", fastmath=True)
def _value(
    penalties: Penalties, cell: int, later: Array, node: int, move: Array, values: Array, n: int
) -> None:
    place, bits, hit, unfreed = move[0], move[1], move[2], penalties.unfreed[cell]
    if place < 0:
        for kind in range(3):
            values[kind, node, n] = penalties.lost[kind, cell]
        return
    values[0, node, n] = hit * unfreed + (1 - hit) * _between(later[0, node], place)
    values[1, node, n] = min(bits / penalties.N, penalties.bulk) * unfreed + _between(
        later[1, node], place
    )
    values[2, node, n] = hit * unfreed + _between(later[2, node], place)


@kernel(fastmath=True)
def _mix(onward: Array, stall: Array, lost: Array, cell: int, values: Array, mixed: Array) -> None:
    """The root of the mean over this position's Z, for each Z of the one before."""
    for kind in range(3):
        np.dot(onward, values[kind], mixed[kind])
        for i in range(stall.size):
            row, stalled = mixed[kind, i], stall[i] * lost[kind, cell] + _NOTHING
            for n in range(row.size):
                root = math.sqrt(math.sqrt(math.sqrt(row[n] + stalled)))
                row[n] = math.sqrt(math.sqrt(root))
