"""How the left wave of a coupling moves under flooding, measured on density evolution.

The wave is at x = i + ½ when position i has half of the bulk's erased bits left. Times count
iterations. Nothing here depends on L, N, W or the limit on iterations.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.integrate import trapezoid

from numeric.codes.coupling import Coupling
from numeric.codes.ending import TRUNCATED
from numeric.evolution.chain import Array, Chain
from numeric.evolution.flooding import FloodingEvolution

LEAST = 1e-300
_KEPT = 512
_LONGEST_CROSSING = 2000
_SAMPLES_A_POSITION = 8
_TAIL_LEVEL = 3e-3


@dataclass(frozen=True)
class Motion:
    """In the open the wave is at x at the time `start` + x·`crossing_time`, and `bulk` bits per N
    are erased at a position ahead of it. A position `behind` it has e^`log_tail` left.

    `settling` is the bulk after each of the first iterations.
    """

    coupling: Coupling
    eps: float
    crossing_time: float
    start: float
    bulk: float
    behind: Array
    log_tail: Array
    settling: Array

    def tail_length(self, bits: float) -> float:
        """How far behind the wave a position has so many bits per N left."""
        return float(np.interp(-math.log(bits), -self.log_tail, self.behind))


@dataclass(frozen=True)
class Rear:
    """What a window does to a wave that is d positions ahead of its rear as it slides.

    The wave loses the share e^((`block` − d)/`width`) of its speed, and each position loses
    e^`log_loss` bits per N at the distances `ahead`.
    """

    block: float
    width: float
    ahead: Array
    log_loss: Array


def decoupling_length(coupling: Coupling) -> int:
    """A number of positions past which a wave and an end no longer feel each other."""
    return 6 + 2 * coupling.memory


@lru_cache(_KEPT)
def motion(coupling: Coupling, eps: float) -> Motion | None:
    """None if no wave travels: it does not start, or the bulk decodes before it arrives.

    >>> wave = motion(Coupling.semi_structured(4, 8), 0.46)
    >>> round(wave.crossing_time, 2), round(wave.bulk, 3), round(wave.tail_length(1e-3), 1)
    (5.5, 0.427, 3.3)
    """
    reach = decoupling_length(coupling)
    first, last, far = reach - 4, reach + 2, 3 * reach
    flooding = FloodingEvolution(Chain.of(coupling, far + reach, TRUNCATED), eps)
    rows, times, stride = [flooding.erased.copy()[None]], [np.zeros(1)], 1
    while rows[-1][-1, last + reach // 2 + 1] > rows[-1][-1, far] / 2 > 0:
        if times[-1][-1] > _LONGEST_CROSSING * 2 * reach:
            return None
        rows.append(flooding.run(0, far + reach, np.full(16, stride)))
        times.append(times[-1][-1] + stride * np.arange(1, 17))
        stride = max(1, int(times[-1][-1] / (2 * reach * _SAMPLES_A_POSITION)))
    erased, time = np.concatenate(rows), np.concatenate(times)
    half = erased[:, far] / 2
    # An integral over time, unlike a crossing, does not feel where whole iterations fall.
    share = np.minimum(erased[:, first : last + 1] / np.maximum(2 * half, LEAST)[:, None], 1)
    passed = trapezoid(share**2 * (3 - 2 * share), time, axis=0)
    bulk = 2 * float(np.interp(passed[-1], time, half))
    if not (passed[-1] > passed[0] + 1 and bulk > _TAIL_LEVEL * erased[0, far]):
        return None
    crossing_time, at = np.polyfit(np.arange(first, last + 1) + 0.5, passed, 1)
    log_tail = np.log(np.maximum(erased[:, first], LEAST))
    kept = np.r_[True, np.diff(log_tail) < 0] & (time >= passed[0] - 2 * crossing_time)
    behind = (time[kept] - at) / crossing_time - first - 0.5
    settling = np.interp(np.arange(min(time[-1], 400)), time, erased[:, far])
    return Motion(
        coupling, eps, float(crossing_time), float(at), bulk, behind, log_tail[kept], settling
    )


@lru_cache(_KEPT)
def lag(coupling: Coupling, eps: float, lead: float) -> float:
    """How far behind a window's front the wave ends each slide, once that has settled.

    A slide has the iterations for `lead` positions. The wave's place is read from its tail.
    """
    wave, reach = _moving(coupling, eps), decoupling_length(coupling)
    slides = reach + math.ceil((reach if lead < 3 else 0) / (lead - 1) / 2)
    flooding = FloodingEvolution(Chain.of(coupling, reach + slides, TRUNCATED), eps)
    flooding.advance(0, reach, wave.start + wave.crossing_time * reach / 2)
    front = reach + 1 + np.arange(slides)
    erased = flooding.advance(front - 2 * reach, front, lead * wave.crossing_time)
    # Of the two positions whose bits straddle the level, the nearer has the more say.
    level = _TAIL_LEVEL * wave.bulk
    i = max(int(np.argmax(erased > level)), 1)
    behind = [wave.tail_length(max(erased[j], LEAST)) for j in (i - 1, i)]
    share = (behind[0] - wave.tail_length(level)) / max(behind[0] - behind[1], 1e-9)
    return float(front[-1] - (i - 0.5 + share + wave.tail_length(level)))


@lru_cache(_KEPT)
def rear(
    coupling: Coupling, eps: float, square: bool, creep: float, slowdowns: tuple[float, float]
) -> Rear:
    """Lets a rear that is `creep` times as quick as the wave come up on it, until the wave is lost.

    An exponential goes through the two distances at which the wave has these `slowdowns`.
    """
    wave, reach = _moving(coupling, eps), decoupling_length(coupling)
    each = wave.crossing_time / creep
    head = min(wave.tail_length(1e-7 * wave.bulk), reach / 2 + 1) + 1
    slides = reach + math.ceil(head / (1 - 1 / creep))
    L = slides + 2 * reach
    flooding = FloodingEvolution(Chain.of(coupling, L, TRUNCATED), eps, square)
    began = wave.start + wave.crossing_time * head
    flooding.advance(0, 3 * reach, began)
    stride = math.ceil(each / _SAMPLES_A_POSITION)
    parts = np.diff(np.r_[np.arange(0, each, stride), each])
    rears = np.repeat(np.arange(1, slides), parts.size)
    steps = np.tile(parts, slides - 1)
    erased = flooding.run(rears, rears + 3 * reach, steps)
    slid = np.cumsum(steps) / each

    # When the wave passes each position, in slides, and how far ahead of the rear it then is.
    at = np.arange(math.ceil(head) + 1, slides)
    passed = np.array([_crossing(slid, erased[:, i], wave.bulk / 2) for i in at])
    alive = np.logical_and.accumulate(np.isfinite(passed))
    passed = passed[alive]
    ahead, took = at[alive] + 0.5 - passed, np.diff(passed)
    slowdown = np.maximum.accumulate(np.maximum(1 - took[:3].mean() / took, 1e-4))
    midway = np.r_[(ahead[1:] + ahead[:-1]) / 2, ahead[-1] - 0.5]
    slowdown = np.r_[slowdown, max(slowdown[-1] + 1e-3, 0.6)]
    mild, hard = np.interp(np.log(slowdowns), np.log(slowdown), midway)
    width = max((mild - hard) / math.log(slowdowns[1] / slowdowns[0]), 0.05)
    block = hard + width * math.log(slowdowns[1])

    # The first positions are left out: their checks have empty sockets.
    lost = np.arange(max(math.ceil(passed[0]), coupling.memory), math.floor(passed[-1]) + 2)
    distance = np.interp(lost, np.r_[passed, passed[-1] + 2], np.r_[ahead, ahead[-1] - 1.5])
    log_loss = np.log(np.maximum(flooding.erased[lost], LEAST))
    return Rear(float(block), float(width), distance[::-1], np.maximum.accumulate(log_loss)[::-1])


def messages_behind(wave: Motion) -> tuple[Array, Array]:
    """Distances behind a wave in the open, and the log of each edge type's erasure rate there."""
    reach, w = decoupling_length(wave.coupling), wave.coupling.memory
    flooding = FloodingEvolution(Chain.of(wave.coupling, 3 * reach, TRUNCATED), wave.eps)
    places = np.arange(w, 2 * reach + w)
    stride = math.ceil(2 * wave.crossing_time / _SAMPLES_A_POSITION)
    now = math.ceil(wave.start + wave.crossing_time * (reach + w))
    behind, messages = [], []
    for n in range(math.ceil(wave.crossing_time / stride)):
        flooding.advance(0, 3 * reach, stride if n else now)
        behind.append((now + n * stride - wave.start) / wave.crossing_time - places)
        messages.append(flooding.messages[places])
    order = np.argsort(distances := np.concatenate(behind))
    logs = np.log(np.maximum(np.concatenate(messages)[order], LEAST))
    return np.asarray(distances[order], float), np.minimum.accumulate(logs).T


@lru_cache(32)
def collapse(coupling: Coupling, eps: float, L: int, terminated: bool, limit: int) -> Array:
    """The erased bits of L positions under full BP, as (iterations, position).

    It ends when nothing is left to speak of, or nothing moves, or after about `limit` iterations.
    """
    chain = (
        Chain.of(coupling, L)
        if terminated
        else Chain.of(coupling, L + 3 * decoupling_length(coupling), TRUNCATED)
    )
    flooding = FloodingEvolution(chain, eps)
    rows = [flooding.erased[None, :L].copy()]
    while rows[-1][-1].sum() > 1e-45 and 32 * (len(rows) - 1) < limit:
        rows.append(flooding.run(0, chain.checks, np.ones(32))[:, :L])
        if np.array_equal(rows[-1][-1], rows[-1][-2]):
            break
    return np.concatenate(rows)


def _moving(coupling: Coupling, eps: float) -> Motion:
    wave = motion(coupling, eps)
    if wave is None:
        raise ValueError(f"eps must let a wave travel, got {eps}")
    return wave


def _crossing(time: Array, erased: Array, level: Array | float) -> float:
    """When a falling curve first passes a level, or NaN."""
    excess = np.log(np.maximum(erased, LEAST) / np.maximum(level, LEAST))
    k = int(np.argmax(excess < 0))
    if k == 0:
        return math.nan
    return float(time[k] + (time[k] - time[k - 1]) * excess[k] / (excess[k - 1] - excess[k]))
