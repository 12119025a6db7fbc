"""A wave between a window's front and its rear: how fast it moves, and what it leaves behind.

The rear moves evenly, and is at r as slide r ends. A wave at x is d = x − r ahead of it, and has

    speed = 1 − Z/u − e^((d − rest)/fade) − e^((block − d)/width)

of its speed in the open. `lead` is the positions that it would cross in the open in one slide.
"""

import math
from typing import NamedTuple

import numpy as np

from numeric.evolution.chain import Array
from numeric.evolution.motion import Rear
from numeric.race.forms import Forms
from numeric.race.grid import lean_kernel
from numeric.race.noise import Luck
from numeric.race.runner import Runner

FIRST_HOLD = 0.4
"""Fitted: the share of its hold on a wave that the rear has as the window first moves."""

STEPS = 7
STOPPED = -1e9

_HOPELESS = 1.0
_SLIGHT = 1e-3
_EVEN = 1 + 1e-6
_LOSS_STEP = 0.02
_NO_LOSS = -600.0


class Front(NamedTuple):
    """A wave comes to rest `lag` behind a front, and slows down over the length `fade`.

    While it moves at full speed its tail is longer by `drag`.
    """

    lag: float
    fade: float
    drag: float


class Onset(NamedTuple):
    """The rear takes hold of a wave over the first `slides`, with a `surplus` that fades over
    them. It loses bits from the slide `losing` on."""

    surplus: float
    slides: float
    losing: float


class Track(NamedTuple):
    """The arrays have an entry for each node of Z, but for the two of the losses.

    `free` is 1 − Z/u, and `farthest` the d beyond which the wave must wait for the front.
    `log_loss` is the log of the bits that one slide loses, from the distance `nearest` on, and
    `log_sum` that of its integral from there outward.
    """

    lead: float
    slowest: float
    fade: float
    width: float
    free: Array
    rest: Array
    block: Array
    farthest: Array
    first_rest: float
    onset: Onset
    nearest: float
    log_loss: Array
    log_sum: Array
    steps: int


def sawtooth(forms: Forms, lead: Array | float, fade: Array | float) -> tuple[Array, Array]:
    """For a wave that keeps up with a front that jumps: its lag as a slide ends, past its lag at
    rest; and the share of its speed that it has then. `lead` is above 1."""
    share = forms.closing_speed(np.minimum(lead, 600 * fade), fade)
    return -fade * np.log1p(-share), share


def lay_track(
    wave: Runner, front: Front, rear: Rear, W: float, lead: float, onset: Onset, fineness: int
) -> tuple[Track, Luck]:
    """The track of a window of W, and the noise up to the worst luck that a wave survives in it."""
    noise, fade, width = wave.noise(), front.fade, rear.width

    def jumps(own: Array | float) -> tuple[Array, Array]:
        """How much farther ahead a wave gets than if the window moved evenly; and its speed."""
        lag, share = sawtooth(wave.forms, own, fade)
        return -fade * np.log1p(-1 / own) - lag, share

    # The rear was measured on a wave that just fails to keep up.
    block = rear.block - float(jumps(_EVEN)[0])

    def resting(free: Array) -> tuple[Array, Array]:
        own = np.maximum(lead * free, _EVEN)
        gain, share = jumps(own)
        return W - front.lag - front.drag * own * share / lead, gain

    def slowed(d: Array, rest: Array) -> Array:
        return np.asarray(
            np.exp(np.minimum([(d - rest) / fade, (block - d) / width], 50)).sum(axis=0)
        )

    free = np.full(1, noise.slowest)
    for _ in range(4):
        rest = resting(free)[0]
        free = noise.slowest + slowed(wave.forms.easiest_distance(rest, fade, block, width), rest)
    luck = noise.below(float(noise.u * (1 - free[0])), fineness)
    free = 1 - luck.z / noise.u
    rest, gain = resting(free)

    # From the far side Newton's method falls straight to the root, since the slowing is convex.
    easiest = wave.forms.easiest_distance(rest, fade, block, width)
    farthest = np.maximum(rest + fade * np.log(free), easiest)
    for _ in range(14):
        by_front = np.exp(np.minimum((farthest - rest) / fade, 50))
        by_rear = slowed(farthest, rest) - by_front
        slope = np.maximum(by_front / fade - by_rear / width, 1e-12)
        farthest = np.maximum(
            farthest - (by_front + by_rear - free + noise.slowest) / slope, easiest
        )

    nearest, log_loss, log_sum = _losses(rear, wave.N)
    track = Track(
        lead=float(lead),
        slowest=float(noise.slowest),
        fade=fade,
        width=width,
        free=free,
        rest=rest + gain,
        block=block + gain,
        farthest=farthest,
        first_rest=W - front.lag,
        onset=onset,
        nearest=nearest,
        log_loss=log_loss,
        log_sum=log_sum,
        steps=STEPS * fineness,
    )
    return track, luck


def open_track(rear: Rear, N: int) -> Track:
    """The track of a wave with no noise and no front ahead."""
    far, block = np.full(1, 1e3), np.full(1, rear.block)
    ends = (np.ones(1), far, block, far, 1e3, Onset(0.0, 1.0, 0.0))
    return Track(1.0, 0.02, 1.0, rear.width, *ends, *_losses(rear, N), STEPS)


def _losses(rear: Rear, N: int) -> tuple[float, Array, Array]:
    ahead = np.arange(rear.ahead[0] - 3, rear.ahead[-1] + 12, _LOSS_STEP)
    # Past the last measured loss it goes on falling as it did there.
    k = max(int(np.searchsorted(rear.ahead, rear.ahead[-1] - 0.5)) - 1, 0)
    slope = (rear.log_loss[-1] - rear.log_loss[k]) / (rear.ahead[-1] - rear.ahead[k])
    log_loss = np.interp(ahead, rear.ahead, rear.log_loss) + math.log(N)
    log_loss += slope * np.maximum(ahead - rear.ahead[-1], 0)
    log_loss = np.maximum(log_loss, _NO_LOSS)
    between = np.r_[(log_loss[1:] + log_loss[:-1]) / 2, _NO_LOSS] + math.log(_LOSS_STEP)
    return float(ahead[0]), log_loss, np.logaddexp.accumulate(between[::-1])[::-1].copy()


@lean_kernel
def looked_up(track: Track, table: Array, d: float) -> float:
    place = min(max((d - track.nearest) / _LOSS_STEP, 0.0), table.size - 1.000001)
    k = int(place)
    return float(table[k] + (place - k) * (table[k + 1] - table[k]))


@lean_kernel
def travel(
    track: Track, node: int, x: float, d: float, to: float, care: int
) -> tuple[float, float]:
    """Move from x to `to` with one luck. Returns d there, and the bits lost on the way.

    d is `STOPPED` if the rear stops the wave for good. `care` multiplies the steps.
    """
    farthest, lost = track.farthest[node], 0.0
    if d > farthest:
        # The wave waits, and only the slides from the onset on count.
        began = max(min(d, x - track.onset.losing), farthest)
        lost = math.exp(looked_up(track, track.log_sum, farthest))
        lost = max(lost - math.exp(looked_up(track, track.log_sum, began)), 0.0)
        d = farthest
    log_before = looked_up(track, track.log_loss, d)
    while x < to:
        speed, slope, by_rear = _speed(track, node, x, d)
        if by_rear > track.free[node] + _HOPELESS:
            return STOPPED, lost
        # Steps are long in the open, and short where the rear gains on a wave that it slows.
        hindered = min(0.15 + 3 * math.sqrt(max(1 - speed / track.free[node], 0.0)), 1.0)
        gaining = min(30 * by_rear, 1.0) / (track.lead * speed * track.width)
        step = min(1 / (care * track.steps * (hindered + 0.5 * gaining)), to - x)
        after = _moved(track, speed, slope, d, d, step, farthest)
        if by_rear > _SLIGHT:
            middle = _moved(track, speed, slope, d, d, step / 2, farthest)
            speed, slope, _ = _speed(track, node, x + step / 2, middle)
            after = _moved(track, speed, slope, middle, d, step, farthest)
        slides = step + d - after
        counted = min(x + step - after - track.onset.losing, slides)
        log_after = looked_up(track, track.log_loss, after)
        if counted > 0:
            half = (log_after - log_before) / 2 * counted / slides
            lost += counted * math.exp(log_after - half) * (1 + min(half * half, 9.0) / 6)
        x, d, log_before = x + step + 1e-12, after, log_after
    return d, lost


@lean_kernel
def _speed(track: Track, node: int, x: float, d: float) -> tuple[float, float, float]:
    """The wave's speed, its slope in d, and what the rear takes of it."""
    slides = (x - d) / track.onset.slides
    acting = min(max(slides + FIRST_HOLD, 0.0), 1.0)
    acting *= 1 + track.onset.surplus * min(max(1 - slides, 0.0), 1.0)
    by_front = math.exp((d - track.rest[node]) / track.fade)
    by_rear = acting * math.exp(min((track.block[node] - d) / track.width, 50.0))
    slope = by_rear / track.width - by_front / track.fade
    speed = track.free[node] - by_front - by_rear
    # Luck that does not stall a wave lets it creep on, but for a rear that is upon it.
    least = track.slowest / (1 + (2 * by_rear) ** 4)
    return (speed, slope, by_rear) if speed > least else (least, 0.0, by_rear)


@lean_kernel
def _moved(
    track: Track, speed: float, slope: float, at: float, d: float, step: float, farthest: float
) -> float:
    """d after a step, with its drift straight about the distance `at`: stable however stiff."""
    growth = slope / (track.lead * speed * speed)
    drift = 1 - 1 / (track.lead * speed) + growth * (d - at)
    gain = math.expm1(min(growth * step, 3.0)) / growth if abs(growth) > 1e-6 else step
    return min(d + drift * gain, d + step, farthest)
