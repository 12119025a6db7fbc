"""What a decoder loses beyond the unlimited law, at each ε: by late waves, or roughly with none."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from numeric.codes.code import CoupledCode
from numeric.codes.coupling import Coupling
from numeric.decoders.decoder import Decoder
from numeric.evolution.flooding import Schedule
from numeric.evolution.residual import DecoderEvolution
from numeric.iterations.full_bp import FullBP
from numeric.iterations.no_wave import patch_hazard
from numeric.iterations.wave import Barrier, Wave, position_variance
from numeric.iterations.window import Window
from scaling.console.progress import progress_bar
from scaling.prediction.contract import Request
from scaling.prediction.refined.constants import REACH, Constants
from scaling.prediction.refined.stall_rate import stall_rate
from scaling.solving.formulas import iteration_forms
from scaling.solving.interpolation import Array
from scaling.solving.lone_wave import has_lone_wave
from scaling.solving.spans import chain_span, sides, span

_KEPT = 256
_CERTAIN = 1 - 1e-6
_ENOUGH = 1000


def added_losses(
    request: Request, known: Array, c: Constants, fineness: int = 1
) -> tuple[Array, Array]:
    """Rows of FER, BER and BLER to add to the `known` ones, and where they are in doubt.

    The FER is that of the frames which the unlimited decoder decodes. `fineness` multiplies the
    points of every grid.
    """
    added, doubtful = np.zeros(known.shape), np.zeros(request.eps.size, dtype=bool)
    with progress_bar("Timing the waves", request.progress) as report:
        for k, eps in enumerate(request.eps.tolist()):
            if eps > 0:
                added[:, k], doubtful[k] = _at(
                    request.code, request.decoder, eps, known[0, k], c, fineness
                )
            report((k + 1) / request.eps.size, "")
    return np.maximum(added, 0), doubtful


def _at(
    code: CoupledCode, decoder: Decoder, eps: float, known: float, c: Constants, fineness: int
) -> tuple[Array, bool]:
    N, L, terminated = code.block_length(), code.L, code.ending.closed
    per_frame = np.array([1, L * float(code.coupling.sent_share), L])
    left = _wave(code.coupling, eps, N, c)
    right = _wave(sides(code.coupling)[-1], eps, N, c) if terminated else None
    waves = tuple(wave for wave in (left, right) if wave)
    if decoder.window is None and waves:
        if full := _full_bp(waves, L, terminated, fineness):
            assert decoder.iterations is not None
            added = full.added(decoder.iterations) / per_frame
            return added, _doubtful(waves, decoder, known + added[0])
    elif left:
        own, before = (
            _window_losses(_window(left, right, terminated, one.square, fineness), L, one)
            / per_frame
            for one in (decoder, Decoder(decoder.window))
        )
        added = np.maximum(own - before, 0) / [max(1 - before[0], 1e-12), 1, 1]
        return np.minimum(added, 1), _doubtful(waves, decoder, added[0])
    return _without_a_wave(code, decoder, eps, known, per_frame, c)


def _doubtful(waves: Sequence[Wave], decoder: Decoder, fer: float) -> bool:
    """Whether waves start by themselves, or `fer` is too far out in the tail for degree 3."""
    wave, full_bp = waves[0], decoder.window is None
    weak = min(len(bit.edges) for bit in wave.motion.coupling.bits) <= 3
    if weak and decoder.limited and fer < (REACH.weak_fer if full_bp else REACH.weak_window_fer):
        return True
    clearance = (wave.motion.eps - wave.barrier.uncoupled) / math.sqrt(wave.eps_variance)
    return bool(clearance < (REACH.clear_of_self_starts if full_bp else REACH.clear_in_a_window))


def _without_a_wave(
    code: CoupledCode, decoder: Decoder, eps: float, known: float, per_frame: Array, c: Constants
) -> tuple[Array, bool]:
    N, terminated = code.block_length(), code.ending.closed
    schedule = Schedule(
        decoder.window, decoder.iterations, decoder.first_iterations, decoder.square
    )
    own = DecoderEvolution(code.coupling, code.L, terminated, schedule)
    free = replace(own, schedule=Schedule(decoder.window))
    threshold = chain_span(code.coupling, terminated).threshold
    lost, least = (one.at_most(_ENOUGH).lost(eps, N) for one in (own, free))
    if known > _CERTAIN:
        return np.r_[1.0, (lost - least) / per_frame[1:]], False
    variance = position_variance(code.coupling, min(max(eps, threshold / 2), threshold), N)
    hazard, before = (patch_hazard(one, eps, N, threshold, variance, c) for one in (own, free))
    # Bits that are left go together, so the blocks that hold them count the separate failures.
    scattered = max(lost[1] - least[1], 0) if lost[1] < 1 else 0.0
    fails = -math.expm1(-max(hazard - before, scattered))
    bits, blocks = np.maximum(lost - least, fails * np.array([1 / math.sqrt(N), 2]))
    return np.array([fails, bits, blocks]) / per_frame, fails < 0.99


@lru_cache(_KEPT)
def _wave(side: Coupling, eps: float, N: int, c: Constants) -> Wave | None:
    limits = span(side)
    if not (limits.uncoupled < eps < limits.threshold and has_lone_wave(side)):
        return None
    u, log_rate = (x.item() for x in stall_rate(side, N, np.array([eps]), c))
    barrier = Barrier(limits.uncoupled, limits.threshold, u, log_rate)
    return Wave.of(iteration_forms(), c, side, eps, N, barrier) if u > 0 else None


_full_bp = lru_cache(_KEPT)(FullBP.of)
_window = lru_cache(_KEPT)(Window.of)
_window_losses = lru_cache(4 * _KEPT)(Window.losses)
