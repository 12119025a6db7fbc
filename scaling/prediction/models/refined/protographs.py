"""Chooses how to sum a protograph's stalls: by its two open waves where they hold, else in full.

The open waves see how the cost ripples within a position, and are far quicker to solve. The full
sum takes over on a short chain, in a small window, and where waves start by themselves.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derivations.functions import scaled
from derivations.functions.floats import FLOATS
from numeric.codes.coupling import Coupling
from numeric.errors import ConvergenceError
from scaling.prediction.models.contract import Evaluator, Inputs, Logarithms, Request, WaterfallLaw
from scaling.prediction.models.refined import open_waves
from scaling.prediction.models.refined.answer import answer
from scaling.prediction.models.refined.fitted import FITTED
from scaling.prediction.models.refined.reach import least_clear_eps
from scaling.prediction.models.refined.sides import both_sides
from scaling.prediction.models.refined.stretches import Stretches
from scaling.prediction.models.waterfall import Waterfall
from scaling.solving import families
from scaling.solving.interpolation import Array
from scaling.solving.spans import checked_wave, sides, span

# The full sum is trusted if its stall rate in the open is within this factor of the waves' own.
_AGREEMENT = 1.35
_COMPARED_BARRIER = 3.0
# What the two differ by where they meet fades out over this share of ε* less the uncoupled one.
_FADE = 0.3


@dataclass(frozen=True)
class Joined:
    """One law at the ε that are `low`, and another at the rest."""

    low: NDArray[np.bool_]
    lower: Logarithms
    upper: WaterfallLaw

    def rates(self, evaluator: Evaluator) -> list[Any]:
        if self.low.all():
            return self.lower.rates(evaluator)
        both = zip(self.lower.rates(evaluator), self.upper.rates(evaluator), strict=True)
        return [scaled.where(self.low, *pair) for pair in both]


def inputs(request: Request) -> Inputs:
    code, W = request.code, request.decoder.window
    terminated = code.termination == "terminated"
    best = checked_wave(code.coupling, terminated)
    short = terminated and families.is_short(code.coupling, code.L)
    narrow = W is not None and code.memory + 3 > W
    seam = least_clear_eps(code, W) * (1 + 1e-9)
    whole, low = short or narrow or seam >= best.threshold, request.eps < seam
    own = code.L if short else None
    if not (whole or low.any()) or not _solved(code.coupling, own, W, request.progress):
        return open_waves.inputs(request)

    summed, doubtful = answer(request), not _agree(request)
    flags = dict(summed.flags)
    # Twins, which hold most of what a small window leaves, are counted for the ensemble alone.
    flags["small-window"] = flags.get("small-window", False) | narrow
    name = "short-chain" if short else "weak-wave"
    # With unequal waves a stretch leans toward one end, where the sum over places does not look.
    lopsided = short and len(sides(code.coupling)) > 1
    flags[name] = flags.get(name, False) | doubtful | lopsided
    if whole:
        return replace(summed, flags=flags)
    return _joined(request, replace(summed, flags=flags), seam, best.threshold - best.uncoupled)


def _joined(request: Request, summed: Inputs, seam: float, width: float) -> Inputs:
    """Below the seam the full sum, scaled so as to meet the open waves there."""
    waves, low = open_waves.inputs(request), request.eps < seam
    at_seam = _in_floats(request, np.array([seam]))
    theirs, ours = open_waves.inputs(at_seam), answer(at_seam)
    fade = np.clip(1 - (seam - request.eps) / (_FADE * width), 0, 1)
    apart = np.nan_to_num(_logs(at_seam, theirs) - _logs(at_seam, ours), posinf=0, neginf=0)
    lower = Logarithms(*np.minimum(_logs(_in_floats(request), summed) + fade * apart, 0))
    ratio = np.nan_to_num(_small(theirs, 1) / _small(ours, 1), nan=1, posinf=1)
    small = _small(summed, low.size) * (1 + fade * (np.minimum(ratio, 10) - 1))
    fer, ber, bler = np.where(low, np.minimum(small, 1), _small(waves, low.size))
    flags = {
        name: np.where(low, summed.flags.get(name, False), waves.flags.get(name, False))
        for name in {*summed.flags, *waves.flags}
    }
    flags["weak-wave"] |= low & (abs(apart[0, 0]) > 2 * math.log(_AGREEMENT)) & (fade > 0)

    def joined(law: WaterfallLaw) -> WaterfallLaw:
        return Joined(low, lower, law) if low.any() else law

    return replace(
        waves,
        law=joined(waves.law),
        full_bp=waves.full_bp and joined(waves.full_bp),
        flags=flags,
        undefined=waves.undefined & ~low,
        small_losses=(fer, ber, bler),
        everywhere=low,
    )


def _agree(request: Request) -> bool:
    """Whether both ways find the same rate for two waves in the open, at a usual barrier."""
    code, (lowest, threshold, _) = request.code, span(request.code.coupling)
    eps = lowest + (threshold - lowest) * np.linspace(0.2, 0.98, 40)
    rates = (side.rate for side in both_sides(_in_floats(request, eps)))
    theirs = np.mean([np.log(rate.per_position(rate.u)) for rate in rates], axis=0)
    wave = Stretches.of(code.coupling, None, code.block_length(), eps, FITTED).wave
    at = np.abs(wave.u - _COMPARED_BARRIER).argmin()
    return bool(abs(wave.log_rate[at] - theirs[at]) < math.log(_AGREEMENT))


@cache
def _solved(coupling: Coupling, L: int | None, W: int | None, progress: bool) -> bool:
    """A wall that is too sharp or too wide to follow leaves the open waves alone."""
    if not span(coupling).has_wave:
        return False
    try:
        families.prepare(coupling, L, W is not None, progress)
    except ConvergenceError:
        return False
    return True


def _in_floats(request: Request, eps: Array | None = None) -> Request:
    eps = request.eps if eps is None else eps
    return replace(request, eps=eps, exact_eps=None, arithmetic=FLOATS)


def _logs(request: Request, found: Inputs) -> Array:
    return np.array([scaled.log10(x) for x in found.law.rates(Waterfall(request))]) * math.log(10)


def _small(found: Inputs, size: int) -> Array:
    return np.zeros((3, size)) if found.small_losses is None else np.array(found.small_losses)
