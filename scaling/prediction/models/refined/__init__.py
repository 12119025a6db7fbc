"""This project's law: the paper's closed forms, with inputs from the large deviations of a stall.

docs/refined-law.md gives the reasoning and the fit of its two constants.
"""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from derivations import laws, refined
from derivations.formula import Formula
from scaling.prediction.models import paper
from scaling.prediction.models.contract import Inputs, Law, Model, Request, Stretch, WindowPhases
from scaling.prediction.models.refined.lengths import Lengths, Run
from scaling.prediction.models.refined.rate import Rate
from scaling.prediction.models.refined.reach import flags
from scaling.prediction.models.refined.window import sliding
from scaling.prediction.models.wave_source import solved_wave
from scaling.solving.stalls import stall
from scaling.solving.waves import weakest


def inputs(request: Request) -> Inputs:
    """u = √(2N·I), the θ that counts at that barrier, and lengths from the cost of each place."""
    _refuse_other_parameters(request)
    code, W, L = request.code, request.decoder.window, request.code.L
    (dv, dc), N = code.degrees, code.block_length()
    wave = solved_wave(replace(request, noise="covariance"))
    costs = stall(dv, dc, wave.eps, weakest(dv, dc), request.progress)
    rate = Rate.of(wave, costs, N)
    lengths = Lengths.of(rate, costs)
    # The ν for which the paper's barrier is this one.
    nu = refined.evaluate(
        refined.equivalent_noise, wave.gamma, wave.threshold - wave.eps, costs.barrier
    )
    u = request.barrier(wave.threshold, wave.gamma, nu)

    def stretch(law: Formula, run: Run, tails: int, length: int | Fraction = L) -> Stretch:
        start = (run.width / wave.speed, run.width + tails * lengths.tail)
        return Stretch(law, length, u, rate.theta, 0, run.length / wave.speed, wave.speed, start)

    if code.termination == "unterminated":
        run = lengths.one_wave(L + lengths.tail, np.full(wave.eps.shape, float(L)))
        whole = stretch(laws.one_process, run, 1)
    else:
        run = lengths.two_waves(L)
        whole = stretch(laws.two_waves, run, 2)
    law: Law = whole
    window_floor, barrier_left = None, np.ones(wave.eps.shape)
    if W is not None:
        slide, half = sliding(code, W, rate, costs, lengths), Fraction(L, 2)
        first = lengths.one_wave(slide.large_until, slide.stuck_to)
        last = lengths.two_waves(L, past=slide.large_until)
        last = last._replace(length=np.maximum(last.length, run.length - first.length))
        other = lengths.one_wave(L - slide.stuck_to, L - slide.stuck_to)
        barrier_left = slide.u / rate.u
        lowered = request.barrier(wave.threshold, wave.gamma * barrier_left, nu)
        law = WindowPhases(
            replace(stretch(laws.one_process, first, 2, half), u=lowered, theta=slide.theta),
            stretch(laws.two_waves, last, 2, half),
            stretch(laws.one_process, other, 0, half),
        )
        window_floor = slide.window_floor

    alpha = wave.eps * L - run.width / wave.speed
    values: dict[str, Any] = {"threshold": wave.threshold, "gamma": wave.gamma, "nu": nu}
    values |= {"theta": rate.theta, "speed": wave.speed}
    values |= {"alpha": alpha, "beta": alpha + run.length / wave.speed}
    return Inputs(
        law,
        parameters=values,
        noise="covariance",
        flags=flags(request, wave, run, barrier_left),
        full_bp=None if W is None else whole,
        window_floor=window_floor,
        # A wall's tail is counted whole, even where an early stall puts part of it off the chain.
        shares_capped=True,
    )


def _refuse_other_parameters(request: Request) -> None:
    if request.overrides:
        name, value = next(iter(request.overrides.items()))
        raise ValueError(
            f"{name} must not be given with model refined, which solves all its own inputs, "
            f"got {float(value):g}"
        )
    if request.noise not in (None, "covariance"):
        raise ValueError(f"noise must be covariance with model refined, got {request.noise!r}")


# Fewer ε at once than the other models take, since each has whole profiles.
MODEL = Model("refined", inputs, paper.lacks, chunk=2048)
