"""A wave between a window's front and its rear: how fast it moves, and what it leaves behind.

The rear moves evenly, and is at r as slide r ends. A wave at x is d = x − r ahead of it, and has

    speed = 1 − Z/u − e^((d − rest)/fade) − e^((block − d)/width)

of its speed in the open. `lead` is the positions that it would cross in the open in one slide.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import trapezoid

from numeric.evolution.chain import Array
from numeric.evolution.motion import Rear
from numeric.iterations.inputs import Forms
from numeric.iterations.noise import Transitions
from numeric.iterations.wave import Wave

WINDOW_NODES = 64
STEPS = 10

_PROBES = np.linspace(0, 1, 24) ** 2
_SPREAD = np.linspace(0, 1, 48)
_COVERED = 1.25
_EVEN = 1 + 1e-6
LOSS_STEP = 0.02
_NO_LOSS = -600.0


class Front(NamedTuple):
    """A wave comes to rest `lag` behind a front, and slows down over the length `fade`.

    While it moves at full speed its tail is longer by `tail_growth`.
    """

    lag: float
    fade: float
    tail_growth: float


class Onset(NamedTuple):
    """The rear takes hold of a wave over the first `slides`, with a `surplus` that fades over
    them. It loses bits from the slide `losing` on."""

    surplus: float
    slides: float
    losing: float


class RearLosses(NamedTuple):
    """The three fields of `Dynamics` that hold the losses."""

    nearest: float
    log_loss: Array
    log_sum: Array


class Dynamics(NamedTuple):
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


def in_a_window(
    wave: Wave,
    front: Front,
    rear: Rear,
    left_behind: RearLosses,
    W: float,
    lead: float,
    onset: Onset,
    fineness: int,
) -> tuple[Dynamics, Transitions]:
    """The dynamics in a window of W, and the noise up to the highest Z that a wave survives."""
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
        return W - front.lag - front.tail_growth * own * share / lead, gain

    def slowed(d: Array, rest: Array) -> Array:
        return np.asarray(
            np.exp(np.minimum([(d - rest) / fade, (block - d) / width], 50)).sum(axis=0)
        )

    free = np.full(1, noise.slowest)
    for _ in range(4):
        rest = resting(free)[0]
        free = noise.slowest + slowed(wave.forms.easiest_distance(rest, fade, block, width), rest)
    edge = float(noise.u * (1 - free[0]))

    # The losses leap at the Z with which the rear just overtakes a wave within one position.
    free = free + _PROBES
    rest = resting(free)[0][:, None]
    d = block + np.maximum(rest + fade - block, 0) * _SPREAD
    kept = np.clip(lead * (free[:, None] - slowed(d, rest)), 0, 0.99)
    covered = np.maximum.accumulate(trapezoid(kept / (1 - kept), d))
    cliff = edge - noise.u * float(np.interp(_COVERED, covered, _PROBES))
    transitions = noise.below(edge, WINDOW_NODES * fineness, cliff)
    free = 1 - transitions.z / noise.u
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

    dynamics = Dynamics(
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
        **left_behind._asdict(),
        steps=STEPS * fineness,
    )
    return dynamics, transitions


def in_the_open(rear: Rear, N: int) -> Dynamics:
    """The dynamics of a wave with no noise and no front ahead."""
    far, block = np.full(1, 1e3), np.full(1, rear.block)
    ends = (np.ones(1), far, block, far, 1e3, Onset(0.0, 1.0, 0.0))
    return Dynamics(1.0, 0.02, 1.0, rear.width, *ends, *rear_losses(rear, N, np.zeros_like), STEPS)


def rear_losses(rear: Rear, N: int, pairs: Callable[[Array], Array]) -> RearLosses:
    """The bits that density evolution leaves, and the `pairs` lost at each distance besides."""
    ahead = np.arange(rear.ahead[0] - 3, rear.ahead[-1] + 12, LOSS_STEP)
    # Past the last measured loss it goes on falling as it did there.
    k = max(int(np.searchsorted(rear.ahead, rear.ahead[-1] - 0.5)) - 1, 0)
    slope = (rear.log_loss[-1] - rear.log_loss[k]) / (rear.ahead[-1] - rear.ahead[k])
    log_loss = np.interp(ahead, rear.ahead, rear.log_loss) + math.log(N)
    log_loss += slope * np.maximum(ahead - rear.ahead[-1], 0)
    log_loss = np.logaddexp(log_loss, np.log(np.maximum(pairs(ahead), math.exp(_NO_LOSS))))
    between = np.r_[(log_loss[1:] + log_loss[:-1]) / 2, _NO_LOSS] + math.log(LOSS_STEP)
    log_sum = np.logaddexp.accumulate(between[::-1])[::-1].copy()
    return RearLosses(float(ahead[0]), log_loss, log_sum)


def least_speed(dynamics: Dynamics, d: float) -> float:
    """At d or beyond, with any Z and at any slide."""
    by_rear = (1 + max(dynamics.onset.surplus, 0)) * math.exp(
        min((dynamics.block.max() - d) / dynamics.width, 50)
    )
    return float(dynamics.slowest / (1 + (2 * by_rear) ** 4))
