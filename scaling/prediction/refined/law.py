"""The refined law of one undoped code, under full BP or a window with no limit on iterations."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammainc, gammaincinv

from derivations.functions import scaled
from derivations.functions.floats import FLOATS
from derivations.laws import paper, refined
from numeric.codes.code import CoupledCode
from scaling.prediction.contract import Inputs, Request
from scaling.prediction.refined import full_bp, reach
from scaling.prediction.refined.constants import REACH, Constants
from scaling.prediction.refined.full_bp import Residuals, Waves
from scaling.prediction.refined.rates import NEVER, Rates
from scaling.prediction.refined.stall_rate import stall_rate
from scaling.prediction.refined.window.sliding import sliding
from scaling.prediction.waterfall import Logarithms
from scaling.solving import families
from scaling.solving.interpolation import Array
from scaling.solving.lone_wave import check_lone_wave, wall_scale
from scaling.solving.spans import chain_span, checked_wave, span, stuck_share
from scaling.solving.waves import mean_slope
from scaling.solving.window_losses import window_threshold

_CERTAIN = -1e-12


class Failures(NamedTuple):
    """Those of N/4 bits or more, and the smaller ones that the floor leaves out.

    `full_bp` has the large ones with no window. `from_runs` is as in `Sliding`.
    """

    large: Rates
    small: Rates
    full_bp: Rates
    waves: Waves
    from_runs: Array


def inputs(request: Request, c: Constants) -> Inputs:
    """Rates at every ε from 0 to 1."""
    code, W, eps = request.code, request.decoder.window, request.eps
    coupling = code.coupling
    checked_wave(coupling, code.ending.closed)
    if not coupling.degrees:
        check_lone_wave(coupling, code.ending.closed)
    found = failures(code, W, eps, c, request.progress)
    # A window that slides must be crossed by the left wave alone.
    one_wave = code.ending.endless or (W is not None and REACH.fewest_slides <= code.L - W)
    threshold = span(coupling).threshold if one_wave else families.own_threshold(coupling, code.L)

    large, small = (_shares(request, rates) for rates in (found.large, found.small))
    # Well above its threshold a chain loses what the uncoupled code would.
    past = np.clip((eps / threshold - 1) / c.all_stuck, 0, 1)
    if past.any():
        for k, stuck in ((1, stuck_share(coupling, eps)), (2, 1.0)):
            mixed = np.log((1 - past) * np.exp(large[k]) + past * stuck * np.exp(large[0]))
            large[k] = np.where(past > 0, np.maximum(mixed, NEVER), large[k])
    # Where every frame is lost to a large failure, none is left for a small one.
    fer = np.exp(small[0]) * (large[0] < _CERTAIN)
    ber, bler = np.exp(small[1:]) * -np.expm1(large[0])
    return Inputs(
        Logarithms(large),
        parameters={"threshold": threshold}
        | _for_the_papers_law(request, found, threshold, one_wave, c),
        noise="covariance",
        flags=reach.flags(request, found.from_runs),
        small_losses=(fer, ber, bler),
    )


def failures(
    code: CoupledCode, W: int | None, eps: Array, c: Constants, progress: bool = False
) -> Failures:
    """A window fails where full BP does, and also as it slides."""
    coupling, L, N = code.coupling, code.L, code.block_length()
    # On a short chain a set feels both ends at once. Walls that ripple strongly are too narrow.
    short = code.ending.closed and c.long_chain * wall_scale(coupling) > L
    own = L if short and (c.always_short > L or reach.ripple(code) <= c.narrow_ripple) else None
    for length in {None, own}:
        families.between_walls(coupling, length, progress)
    if W is not None:
        families.behind_a_cut(coupling, None, progress)
    with np.errstate(all="ignore"):
        long = Residuals.of(coupling, None, N, eps, c)

        def whole(at: Array, *slides: Array) -> tuple[Rates, Rates]:
            if code.ending.endless:
                return full_bp.unterminated(long, L, c, *slides)
            confined = Residuals.of(coupling, own, N, at, c) if own else None
            return full_bp.terminated(long, confined, L, N, c, *slides)

        unslid, small = whole(eps)
        if W is None:
            return Failures(unslid, small, unslid, long.waves, np.zeros(eps.shape))
        slide = sliding(code, W, eps, long.waves, c)
        # The checks that leave hold a short chain's middle back, as a higher ε would.
        worse = families.own_threshold(coupling, L) / window_threshold(coupling, L, W) if own else 1
        large = slide.large.either(whole(np.minimum(worse * eps, 1), slide.slides)[0])
        large = Rates(*map(np.maximum, large, unslid))
        return Failures(large, slide.small.either(small), unslid, long.waves, slide.from_runs)


def _shares(request: Request, rates: Rates) -> Array:
    """log FER, BER and BLER, none above the one that bounds it."""
    code, erased = request.code, request.eps > 0
    bler = np.minimum(rates.blocks - math.log(code.L), rates.frames)
    ber = np.minimum(rates.bits - math.log(code.L * code.coupling.sent_share), bler)
    logs = np.array([rates.frames, np.minimum(ber, np.log(request.eps)), bler])
    return np.where(erased & (logs > NEVER / 1e6), logs, -np.inf)


def _for_the_papers_law(
    request: Request, found: Failures, threshold: float, one_wave: bool, c: Constants
) -> dict[str, Any]:
    """The parameters that give full BP's FER and BER in the paper's law, where a wave is.

    Of two unequal waves they are those of the one that sets the threshold.
    """
    code, eps, waves, N = request.code, request.eps, found.waves, request.code.block_length()
    side, u, log_rate = code.coupling, waves.u, waves.left
    if not one_wave and span(side) != chain_span(side):
        side, log_rate = side.mirrored(), waves.right
    if not side.degrees:
        u = stall_rate(side, N, eps, c)[0]
    has_wave = ~np.isnan(span(side).reduced_eps(eps)) & (u > 0)
    u, speed = (
        np.where(has_wave, x, np.nan) for x in (u, float(side.sent_share) / waves.sent_density)
    )
    log_time = scaled.log10(FLOATS.evaluate(paper.mean_hit_time, u, 1)) * math.log(10)
    values = {"barrier": u, "speed": speed, "theta": speed * np.exp(log_rate + log_time)}
    if side.degrees:
        gamma = mean_slope(*code.degrees, eps, request.progress)
        nu = refined.evaluate(refined.equivalent_noise, gamma, threshold - eps, u / math.sqrt(N))
        values |= {"gamma": gamma, "nu": nu}

    log_fer, log_ber, _ = _shares(request, found.full_bp)
    k, rare = code.ending.waves, log_fer < -80
    stalls = gammaincinv(k, np.minimum(np.exp(log_fer), 1 - 1e-15))
    log_stalls = np.where(rare, (log_fer + math.log(k)) / k, np.log(stalls))
    length = np.exp(log_stalls - (waves.left if k == 1 else (waves.left + waves.right) / 2)) / speed
    crossed = k * gammainc(k + 1, stalls) / gammainc(k, stalls) / stalls
    alpha = code.L * (eps - np.exp(log_ber - log_fer)) - length * np.where(
        rare, k / (k + 1), crossed
    )
    return values | {"alpha": alpha, "beta": alpha + length}
