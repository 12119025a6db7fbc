"""Integrates the `Dynamics` of many waves, each with one Z, and the bits that they leave behind.

With a slide for the unit of time, dd/dx = 1 − 1/(lead·speed). The method is the exponential
midpoint rule. Its steps are taken side by side and without branches, to compile to vector code.
"""

import math

import numpy as np

from numeric.evolution.chain import Array, Index
from numeric.iterations.dynamics import LOSS_STEP, Dynamics
from numeric.iterations.grid import lean_kernel
from numeric.jit import kernel

STOPPED = -1e9

# A rear that takes a whole speed more than the wave has can only go on gaining.
_HOPELESS = 1.0
_LANES = 128
# Rows of one array at fixed offsets: the compiler then sees that they do not overlap.
_X, _D, _FREE, _REST, _BLOCK, _FARTHEST, _END = range(0, 7 * _LANES, _LANES)

_inlined = kernel(inline="always", fastmath=True)


@lean_kernel
def looked_up(dynamics: Dynamics, table: Array, d: float) -> float:
    place = min(max((d - dynamics.nearest) / LOSS_STEP, 0.0), table.size - 1.000001)
    k = int(place)
    return float(table[k] + (place - k) * (table[k + 1] - table[k]))


@kernel(fastmath=True)
def integrate(dynamics: Dynamics, nodes: Index, x: Array, d: Array, to: float, care: int) -> Array:
    """Move each wave from x to `to`, changing x and d. Returns the bits lost on the way.

    d becomes `STOPPED` if the rear stops the wave for good. `care` multiplies the steps.
    """
    lost, log_loss = np.zeros(x.size), np.empty(x.size)
    _integrate(
        dynamics, nodes, x, d, to, care, lost, log_loss, np.empty_like(nodes), np.zeros(_END)
    )
    return lost


@lean_kernel
def _integrate(
    dynamics: Dynamics,
    nodes: Index,
    x: Array,
    d: Array,
    to: float,
    care: int,
    lost: Array,
    log_loss: Array,
    moving: Index,
    lanes: Array,
) -> None:
    count = 0
    for k in range(x.size):
        farthest = dynamics.farthest[nodes[k]]
        if d[k] > farthest:
            # The wave waits, and only the slides from the onset on count.
            began = max(min(d[k], x[k] - dynamics.onset.losing), farthest)
            whole = math.exp(looked_up(dynamics, dynamics.log_sum, farthest))
            lost[k] = max(whole - math.exp(looked_up(dynamics, dynamics.log_sum, began)), 0.0)
            d[k] = farthest
        log_loss[k], moving[count] = looked_up(dynamics, dynamics.log_loss, d[k]), k
        count += x[k] < to
    while count:
        left = 0
        for first in range(0, count, _LANES):
            used = min(_LANES, count - first)
            for n in range(used):
                k = moving[first + n]
                node = nodes[k]
                lanes[_X + n], lanes[_D + n], lanes[_FREE + n] = x[k], d[k], dynamics.free[node]
                lanes[_REST + n], lanes[_BLOCK + n] = dynamics.rest[node], dynamics.block[node]
                lanes[_FARTHEST + n] = dynamics.farthest[node]
            _step(dynamics, lanes, used, to, care)
            for n in range(used):
                k, reached, after = moving[first + n], lanes[_X + n], lanes[_D + n]
                slides = reached - x[k] + d[k] - after
                counted = min(reached - after - dynamics.onset.losing, slides)
                log_after = looked_up(dynamics, dynamics.log_loss, after)
                if counted > 0 and after != STOPPED:
                    half = (log_after - log_loss[k]) / 2 * counted / slides
                    bend = 1 + min(half * half, 9.0) / 6
                    lost[k] += counted * math.exp(log_after - half) * bend
                x[k], d[k], log_loss[k], moving[left] = reached + 1e-12, after, log_after, k
                left += (x[k] < to) & (after != STOPPED)
        count = left


@lean_kernel
def _step(dynamics: Dynamics, lanes: Array, used: int, to: float, care: int) -> None:
    """One step of the midpoint rule, for x and d in each lane."""
    n = 0
    while n < min(used, _LANES):  # Over a range, the compiler would allow for a negative n.
        x, d, free, farthest = lanes[_X + n], lanes[_D + n], lanes[_FREE + n], lanes[_FARTHEST + n]
        rest, block = lanes[_REST + n], lanes[_BLOCK + n]
        speed, slope, by_rear = _speed(dynamics, free, rest, block, x, d)
        # Steps are long in the open, and short where the rear gains on a wave that it slows.
        hindered = min(0.15 + 3 * math.sqrt(max(1 - speed / free, 0.0)), 1.0)
        gaining = min(30 * by_rear, 1.0) / (dynamics.lead * speed * dynamics.width)
        step = min(1 / (care * dynamics.steps * (hindered + 0.5 * gaining)), to - x)
        middle = min(_moved(dynamics, speed, slope, d, d, step / 2), farthest)
        speed, slope, _ = _speed(dynamics, free, rest, block, x + step / 2, middle)
        after = min(_moved(dynamics, speed, slope, middle, d, step), farthest)
        settled = (min(d, after) == farthest) & (x - d > dynamics.onset.slides)
        lanes[_X + n] = to if settled else x + step
        lanes[_D + n] = STOPPED if by_rear > free + _HOPELESS else after
        n += 1


@_inlined
def _speed(
    dynamics: Dynamics, free: float, rest: float, block: float, x: float, d: float
) -> tuple[float, float, float]:
    """The wave's speed, its slope in d, and what the rear takes of it."""
    slides = (x - d) / dynamics.onset.slides
    acting = min(max(slides, 0.0), 1.0)
    acting *= 1 + dynamics.onset.surplus * min(max(1 - slides, 0.0), 1.0)
    by_front = _exp((d - rest) / dynamics.fade)
    by_rear = acting * _exp((block - d) / dynamics.width)
    speed = free - by_front - by_rear
    # Noise that does not stall a wave lets it creep on, but for a rear that is upon it.
    least = dynamics.slowest / (1 + 16 * (by_rear * by_rear) * (by_rear * by_rear))
    slope = (by_rear / dynamics.width - by_front / dynamics.fade) * (speed > least)
    return max(speed, least), slope, by_rear


@_inlined
def _moved(
    dynamics: Dynamics, speed: float, slope: float, at: float, d: float, step: float
) -> float:
    """d after a step, with its drift straight about the distance `at`: stable however stiff."""
    slides = 1 / (dynamics.lead * speed)
    growth = slope * slides * slides * dynamics.lead
    drift, y = 1 - slides + growth * (d - at), min(growth * step, 2.0)
    # The fraction is Padé's for (e^y − 1)/y.
    return d + min(drift * (6 - y) / (6 - y * (4 - y)), 1.0) * step


@_inlined
def _exp(power: float) -> float:
    """To 1e-6 where it tells. Unlike the library's, it can be vectorised."""
    y = min(max(power, -60.0), 12.0) / 256
    y = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y / 24)))
    for _ in range(8):
        y *= y
    return y
