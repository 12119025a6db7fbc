"""The two waves of a chain, each with its own threshold, stall rate and profiles."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from numeric.codes.coupling import Coupling
from numeric.errors import ConvergenceError
from scaling.console.progress import progress_bar
from scaling.prediction.models.contract import Request
from scaling.prediction.models.refined.rate import LEAST_U, Rate
from scaling.solving.interpolation import Array
from scaling.solving.margins import Profile, profile
from scaling.solving.open_wave import open_wave
from scaling.solving.spans import checked_wave, sides, span

_AT_ONCE = 1e12


@dataclass(frozen=True)
class Side:
    """One wave at a row of ε. From its threshold up it stalls at once.

    Time counts sent bits, so `rate.speed` is 1 over the share of them that the bulk leaves erased.
    `profile` gives those of `numeric.stalls.margins` by name.
    """

    threshold: float
    barrier: Array
    rate: Rate
    profile: Callable[[str], Profile]


def both_sides(request: Request) -> tuple[Side, Side]:
    """The left and the right wave: one object if they are alike, or there is no right."""
    code = request.code
    terminated = code.termination == "terminated"
    checked_wave(code.coupling, terminated)
    couplings = sides(code.coupling) if terminated else (code.coupling,)
    best = max(couplings, key=lambda coupling: span(coupling).threshold)
    found = {}
    with progress_bar("Solving the stalls of the protograph", request.progress) as report:
        found[best] = _solved(best, request)
        for coupling in set(couplings) - {best}:
            report(0.5, "")
            found[coupling] = _weaker(coupling, request, found[best])
    return found[couplings[0]], found[couplings[-1]]


def _solved(coupling: Coupling, request: Request) -> Side:
    threshold, N = span(coupling).threshold, request.code.block_length()
    eps = np.minimum(request.eps, threshold * (1 - 1e-15))
    wave = open_wave(coupling, eps)
    u, decay = wave.rate(N)
    speed = float(coupling.sent_share) / wave.sent_density
    rate = Rate(math.sqrt(N), np.maximum(u, LEAST_U), decay * speed, speed)
    return Side(threshold, wave.barrier, rate, partial(profile, coupling=coupling, eps=eps))


def _weaker(coupling: Coupling, request: Request, other: Side) -> Side:
    """A wave that never starts needs no wall, and one whose wall is lost has no known rate."""
    threshold = span(coupling).threshold
    if span(coupling).has_wave:
        with suppress(ConvergenceError):
            side = _solved(coupling, request)
            side.profile("boundary")
            # The bulk is that of the ε asked for, even where this wave does not move.
            theta = side.rate.theta * other.rate.speed / side.rate.speed
            return replace(side, rate=replace(side.rate, theta=theta, speed=other.rate.speed))
    stopped = np.where(request.eps >= threshold, LEAST_U, np.nan)
    rate = replace(other.rate, u=stopped, theta=np.full(stopped.shape, _AT_ONCE))

    def at_the_end(name: str) -> Profile:
        distance, like = other.profile("tail")
        behind = np.broadcast_to(distance > 0, like.shape)
        values = {"tail": np.where(behind, -np.inf, 0), "boundary": ~behind, "cut": 0 * behind}
        return Profile(distance, values[name].astype(float))

    return Side(threshold, stopped / rate.root_n, rate, at_the_end)
