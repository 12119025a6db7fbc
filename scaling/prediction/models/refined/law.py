"""The refined law of one code and window at a row of ε, in logarithms."""

from functools import partial
from typing import NamedTuple

import numpy as np

from numeric.codes.code import CoupledCode
from scaling.prediction.models.refined import stretches
from scaling.prediction.models.refined.fitted import FITTED, Fitted
from scaling.prediction.models.refined.slides import sliding
from scaling.prediction.models.refined.stops import Rates
from scaling.prediction.models.refined.stretches import LoneWave, Stretches
from scaling.solving import families
from scaling.solving.interpolation import Array


class Failures(NamedTuple):
    """Those of N/4 bits or more, and the smaller ones that the floor leaves out.

    `full_bp` has the large ones with no window. `from_runs` is as in `Sliding`.
    """

    large: Rates
    small: Rates
    full_bp: Rates
    wave: LoneWave
    from_runs: Array


def failures(
    code: CoupledCode, W: int | None, eps: Array, progress: bool = False, fitted: Fitted = FITTED
) -> Failures:
    """A window fails where full BP does, and also as it slides."""
    coupling, L, N = code.coupling, code.L, code.block_length()
    endless = code.termination == "unterminated"
    own = L if families.is_short(coupling, L) and not endless else None
    families.prepare(coupling, own, W is not None, progress)
    with np.errstate(all="ignore"):
        long = Stretches.of(coupling, None, N, eps, fitted)
        short = Stretches.of(coupling, own, N, eps, fitted) if own else None
        if endless:
            whole = partial(stretches.unterminated, long, L, families.bulk_size(coupling))
        else:
            whole = partial(stretches.terminated, long, short, L, N, fitted)
        full_bp, small = whole()
        if W is None:
            return Failures(full_bp, small, full_bp, long.wave, np.zeros(eps.shape))
        slide = sliding(code, W, eps, long.wave, fitted)
        if own:
            # The checks that leave hold a stretch back, as a higher ε would.
            worse = families.own_threshold(coupling, L) / families.window_threshold(coupling, L, W)
            short = Stretches.of(coupling, own, N, np.minimum(worse * eps, 1), fitted)
            whole = partial(stretches.terminated, long, short, L, N, fitted)
        large = whole(slide.slides)[0]
        large = Rates(*map(np.maximum, slide.large.either(large), full_bp))
        return Failures(large, slide.small.either(small), full_bp, long.wave, slide.from_runs)
