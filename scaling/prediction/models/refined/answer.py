"""The refined law's rates as a model's answer, with its flags and the paper's parameters for it."""

import math
from typing import Any

import numpy as np
from scipy.special import gammainc, gammaincinv

from derivations.functions import scaled
from derivations.functions.floats import FLOATS
from derivations.laws import paper, refined
from scaling.prediction.models.contract import Inputs, Logarithms, Request
from scaling.prediction.models.refined.law import Failures, failures
from scaling.prediction.models.refined.limits import flags
from scaling.prediction.models.refined.stops import NEVER, Rates
from scaling.solving import families
from scaling.solving.interpolation import Array
from scaling.solving.spans import span
from scaling.solving.stuck_share import stuck_share
from scaling.solving.waves import mean_slope

# This far above its threshold, as a share of it, a chain loses what the uncoupled code would.
_ALL_STUCK = 0.1
_CERTAIN = -1e-12
_FEWEST_SLIDES = 4


def answer(request: Request) -> Inputs:
    """Rates at every ε from 0 to 1."""
    code, W, eps = request.code, request.decoder.window, request.eps
    found = failures(code, W, eps, request.progress)
    one_wave = code.termination == "unterminated" or (
        W is not None and code.L - W >= _FEWEST_SLIDES
    )
    coupling = code.coupling
    threshold = span(coupling).threshold if one_wave else families.own_threshold(coupling, code.L)

    large, small = (_shares(request, rates) for rates in (found.large, found.small))
    past = np.clip((eps / threshold - 1) / _ALL_STUCK, 0, 1)
    if past.any():
        for k, stuck in ((1, stuck_share(code, eps)), (2, 1.0)):
            mixed = np.log((1 - past) * np.exp(large[k]) + past * stuck * np.exp(large[0]))
            large[k] = np.where(past > 0, np.maximum(mixed, NEVER), large[k])
    # Where every frame is lost to a large failure, none is left for a small one.
    fer = np.exp(small[0]) * (large[0] < _CERTAIN)
    ber, bler = np.exp(small[1:]) * -np.expm1(large[0])
    return Inputs(
        Logarithms(*large),
        parameters={"threshold": threshold} | _for_the_papers_law(request, found, threshold),
        noise="covariance",
        flags=flags(request, found),
        small_losses=(fer, ber, bler),
        everywhere=True,
    )


def _shares(request: Request, rates: Rates) -> Array:
    """log FER, BER and BLER, none above the one that bounds it."""
    code, erased = request.code, request.eps > 0
    bler = np.minimum(rates.blocks - math.log(code.L), rates.frames)
    ber = np.minimum(rates.bits - math.log(code.L * code.coupling.sent_share), bler)
    logs = np.array([rates.frames, np.minimum(ber, np.log(request.eps)), bler])
    return np.where(erased & (logs > NEVER / 1e6), logs, -np.inf)


def _for_the_papers_law(request: Request, found: Failures, threshold: float) -> dict[str, Any]:
    """The parameters that give full BP's FER and BER in the paper's law, where a wave is."""
    code, eps, wave = request.code, request.eps, found.wave
    has_wave = ~np.isnan(span(code.coupling).reduced_eps(eps)) & (wave.u > 0)
    u, speed = (np.where(has_wave, x, np.nan) for x in (wave.u, 1 / wave.sent_density))
    speed = speed * float(code.coupling.sent_share)
    log_time = scaled.log10(FLOATS.evaluate(paper.mean_hit_time, u, 1)) * math.log(10)
    values = {"barrier": u, "speed": speed, "theta": speed * np.exp(wave.log_rate + log_time)}
    if code.coupling.degrees:
        gamma = mean_slope(*code.degrees, eps, request.progress)
        barrier = u / math.sqrt(code.block_length())
        nu = refined.evaluate(refined.equivalent_noise, gamma, threshold - eps, barrier)
        values |= {"gamma": gamma, "nu": nu}

    log_fer, log_ber, _ = _shares(request, found.full_bp)
    waves, rare = 1 if code.termination == "unterminated" else 2, log_fer < -80
    stalls = gammaincinv(waves, np.minimum(np.exp(log_fer), 1 - 1e-15))
    log_stalls = np.where(rare, (log_fer + math.log(waves)) / waves, np.log(stalls))
    length = np.exp(log_stalls - wave.log_rate) / speed
    crossed = waves * gammainc(waves + 1, stalls) / gammainc(waves, stalls) / stalls
    decoded = length * np.where(rare, waves / (waves + 1), crossed)
    alpha = code.L * (eps - np.exp(log_ber - log_fer)) - decoded
    return values | {"alpha": alpha, "beta": alpha + length}
