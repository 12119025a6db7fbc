"""The law of two waves in the open, with margins from the ends and from each other."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from derivations.laws import paper
from numeric.codes.code import MAX_L
from scaling.prediction.models.contract import Inputs, Request, Stretch, WaterfallLaw, WindowPhases
from scaling.prediction.models.refined.lengths import Lengths, Run
from scaling.prediction.models.refined.reach import FEWEST_SLIDES, flags
from scaling.prediction.models.refined.sides import Side, both_sides
from scaling.prediction.models.refined.window import sliding
from scaling.solving.margins import profile


def inputs(request: Request) -> Inputs:
    """u = √(2N·I), the θ that counts at that barrier, and lengths from the cost of each place."""
    code, W, L = request.code, request.decoder.window, request.code.L
    left, right = both_sides(request)
    better = left if left.threshold >= right.threshold else right
    # A window that slides must be crossed by the left wave alone.
    deciding = left if W is not None and L - W >= FEWEST_SLIDES else better
    speed = better.rate.speed
    barriers = {id(side): _barrier(request, side, deciding) for side in (left, right)}

    def stretch(side: Side, run: Run, tails: Any, length: int | Fraction = L) -> Stretch:
        start, beta = (run.width / speed, run.width + tails), run.length / speed
        u, theta = barriers[id(side)], side.rate.theta
        return Stretch(paper.one_process, length, u, theta, 0, beta, speed, start)

    def both(run: Run, length: int | Fraction = L) -> Stretch:
        one = stretch(left, run, lengths.tail + lengths.far.tail, length)
        if right is left:
            return replace(one, law=paper.two_waves)
        other = barriers[id(right)], right.rate.theta
        return replace(one, law=paper.unequal_waves, other_wave=other)

    if code.termination == "unterminated":
        lengths = Lengths.of(left)
        run = lengths.one_wave(L + lengths.tail, np.full(speed.shape, float(L)))
        whole = stretch(left, run, lengths.tail)
    else:
        lengths = Lengths.facing(left, right, profile("pair", code.coupling, request.eps))
        run = lengths.two_waves(L)
        whole = both(run)
    law: WaterfallLaw = whole
    window_floor, barrier_left = None, np.ones(speed.shape)
    if W is not None and code.termination == "unterminated":
        # The window slides past all that is counted, and no wave comes back.
        slide = sliding(code.changed(L=min(L + W, MAX_L)), W, left, lengths)
        barrier_left, window_floor = slide.u / left.rate.u, slide.window_floor
        law = replace(whole, u=_barrier(request, left, deciding, barrier_left), theta=slide.theta)
    elif W is not None:
        slide, half = sliding(code, W, left, lengths), Fraction(L, 2)
        first = lengths.one_wave(slide.large_until, slide.stuck_to)
        last = lengths.two_waves(L, past=slide.large_until)
        last = last._replace(length=np.maximum(last.length, run.length - first.length))
        other = lengths.far.one_wave(L - slide.stuck_to, L - slide.stuck_to)
        barrier_left = slide.u / left.rate.u
        lowered = _barrier(request, left, deciding, barrier_left)
        lost = stretch(left, first, lengths.tail + lengths.far.tail, half)
        law = WindowPhases(
            replace(lost, u=lowered, theta=slide.theta),
            both(last, half),
            stretch(right, other, 0, half),
        )
        window_floor = slide.window_floor

    values: dict[str, Any] = {"threshold": deciding.threshold, "speed": speed}
    values |= {"theta": deciding.rate.theta, "barrier": barriers[id(deciding)]}
    alpha = np.minimum(request.eps, deciding.threshold) * L - run.width / speed
    return Inputs(
        law,
        parameters=values | {"alpha": alpha, "beta": alpha + run.length / speed},
        noise="covariance",
        flags=flags(request, left, right, run, barrier_left),
        undefined=np.isnan(left.rate.u + right.rate.u),
        full_bp=None if W is None else whole,
        small_losses=window_floor,
        # A wall's tail is counted whole, even where an early stall puts part of it off the chain.
        shares_capped=True,
    )


def _barrier(request: Request, side: Side, deciding: Side, share: Any = 1) -> Any:
    """u. That of the wave which sets the threshold has the precision of the request's ε."""
    if side is not deciding:
        return side.rate.u * share
    gap = np.maximum(side.threshold - request.eps, side.threshold * 1e-15)
    return request.barrier(side.threshold, side.barrier * share / gap, 1)
