"""What a decoder loses beyond the unlimited law, at each ε: by a race, or roughly by patches."""

import math
from dataclasses import replace
from functools import cache, lru_cache

import numpy as np

from derivations.functions.formula import Arithmetic
from derivations.laws import race
from numeric.codes.code import CoupledCode
from numeric.codes.coupling import Coupling
from numeric.decoders.decoder import Decoder
from numeric.evolution.residual import DecoderEvolution, Schedule
from numeric.race.forms import Forms
from numeric.race.full import FullRace
from numeric.race.patches import patch_hazard
from numeric.race.runner import Barrier, Runner, position_luck
from numeric.race.window import WindowRace
from scaling.console.progress import progress_bar
from scaling.prediction.limited.reach import doubtful_race
from scaling.prediction.models.contract import Request
from scaling.prediction.models.refined.rate import log_hit_time
from scaling.solving.interpolation import Array
from scaling.solving.open_wave import open_wave
from scaling.solving.spans import chain_span, sides, span

STALLS_FELT = 10
"""Fitted: losses of up to so many times a window's own stalls go with the rate of those."""

_KEPT = 256
_CERTAIN = 1 - 1e-6
_LEAST_U = 0.3
_ENOUGH = 1000


def added_losses(request: Request, known: Array, fineness: int = 1) -> tuple[Array, Array]:
    """Rows of FER, BER and BLER to add to the `known` ones, and where they are in doubt.

    The FER is that of the frames which the unlimited decoder decodes. `fineness` multiplies the
    points of every grid.
    """
    added, doubtful = np.zeros(known.shape), np.zeros(request.eps.size, dtype=bool)
    with progress_bar("Racing the waves", request.progress) as report:
        for k, eps in enumerate(request.eps.tolist()):
            if eps > 0:
                added[:, k], doubtful[k] = _at(
                    request.code, request.decoder, eps, known[:, k], fineness
                )
            report((k + 1) / request.eps.size, "")
    return np.maximum(added, 0), doubtful


def _at(
    code: CoupledCode, decoder: Decoder, eps: float, known: Array, fineness: int
) -> tuple[Array, bool]:
    N, L, terminated = code.block_length(), code.L, code.termination == "terminated"
    per_frame = np.array([1, L * float(code.coupling.sent_share), L])
    ends = sides(code.coupling) if terminated else (code.coupling,)
    left, right = _runner(ends[0], eps, N), _runner(ends[-1], eps, N) if terminated else None
    waves = tuple(wave for wave in (left, right) if wave)
    if decoder.window is None and waves:
        if full := _full_race(waves, L, terminated, fineness):
            assert decoder.iterations is not None
            added = full.added(decoder.iterations) / per_frame
            return added, doubtful_race(waves, decoder, known[0] + added[0])
    elif left:
        own, before = (
            _window_losses(_window_race(left, right, terminated, one.square, fineness), L, one)
            / per_frame
            for one in (decoder, Decoder(decoder.window))
        )
        added = np.maximum(own - before, 0) / [max(1 - before[0], 1e-12), 1, 1]
        added *= _trust(added[0], before[0], known[0])
        return np.minimum(added, 1), doubtful_race(waves, decoder, added[0])
    return _without_a_race(code, decoder, eps, known, per_frame)


def _trust(added: float, modelled: float, known: float) -> float:
    """A window that stalls the race's wave more often than the unlimited law's does so under a
    generous limit too. Losses far above those of its stalls owe nothing to that."""
    if not 0 < known < modelled:
        return 1.0
    ratio = math.log1p(-known) / math.log1p(-min(modelled, 1 - 1e-12))
    own = max(added / (added + STALLS_FELT * modelled), added)
    return ratio + (1 - ratio) * min(own, 1)


def _without_a_race(
    code: CoupledCode, decoder: Decoder, eps: float, known: Array, per_frame: Array
) -> tuple[Array, bool]:
    N, terminated = code.block_length(), code.termination == "terminated"
    schedule = Schedule(
        decoder.window, decoder.iterations, decoder.first_iterations, decoder.square
    )
    own = DecoderEvolution(code.coupling, code.L, terminated, schedule)
    free = replace(own, schedule=Schedule(decoder.window, None, None, False))
    threshold = chain_span(code.coupling, terminated).threshold
    lost, least = (one.at_most(_ENOUGH).lost(eps, N) for one in (own, free))
    if known[0] > _CERTAIN:
        return np.r_[1.0, (lost - least) / per_frame[1:]], False
    luck = position_luck(code.coupling, min(max(eps, threshold / 2), threshold), N)
    hazard, before = (patch_hazard(one, eps, N, threshold, luck) for one in (own, free))
    # Bits that are left go together, so the blocks that hold them count the separate failures.
    scattered = max(lost[1] - least[1], 0) if lost[1] < 1 else 0.0
    fails = -math.expm1(-max(hazard - before, scattered))
    bits, blocks = np.maximum(lost - least, fails * np.array([1 / math.sqrt(N), 2]))
    return np.array([fails, bits, blocks]) / per_frame, fails < 0.99


@lru_cache(_KEPT)
def _runner(side: Coupling, eps: float, N: int) -> Runner | None:
    limits = span(side)
    if not (limits.has_wave and limits.uncoupled < eps < limits.threshold):
        return None
    u, decay = open_wave(side, np.array([eps])).rate(N)
    if not u[0] > _LEAST_U:
        return None
    log_rate = float((np.log(decay) - log_hit_time(u))[0])
    barrier = Barrier(limits.uncoupled, limits.threshold, float(u[0]), log_rate)
    return Runner.of(race_forms(), side, eps, N, barrier)


@cache
def race_forms() -> Forms:
    """The formulas of `derivations.laws.race`, compiled for the solvers in `numeric`."""
    arrays = Arithmetic({"mpf": float, "exp": np.exp, "log": np.log})
    return Forms(*(arrays.compiled(getattr(race, name)) for name in Forms._fields))


_full_race = lru_cache(_KEPT)(FullRace.of)
_window_race = lru_cache(_KEPT)(WindowRace.of)
_window_losses = lru_cache(4 * _KEPT)(WindowRace.losses)
