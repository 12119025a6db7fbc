"""The chance that a doping point works, from tables that are solved once and cached."""

import hashlib
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from derivations.laws import refined
from numeric.codes.coupling import Coupling
from numeric.evolution import restarts
from numeric.evolution.restarts import Shares
from scaling.solving.cache import Table, stored
from scaling.solving.interpolation import Array
from scaling.solving.spans import cache_key, chain_span

_GAPS = (0.02, 0.1, 0.3, 0.55, 0.8)
_WINDOW_GAPS = (0.04, 0.1, 0.2, 0.35, 0.55, 0.7, 0.85)


@dataclass(frozen=True)
class Restart:
    """One doping point under one window, with an entry for each ε.

    It fails with the chance Φ(−u). `late` is by how many positions less far its left wave comes
    back than that of a termination in its place. `strength` is the share of the way from the
    uncoupled threshold to ε that its own threshold lies at, up to 1.
    """

    u: Array
    late: Array
    strength: Array


def doping_threshold(coupling: Coupling, shares: Shares) -> float:
    """The largest ε at which a long ring with this one point decodes."""
    return float(_wall_table(coupling, shares)["threshold"])


def restart(coupling: Coupling, shares: Shares, window: int | None, N: int, eps: Array) -> Restart:
    """Interpolate at a row of ε."""
    late = np.zeros(eps.shape)
    if restarts.terminates(coupling, shares):
        return Restart(np.full(eps.shape, np.inf), late, np.ones(eps.shape))
    walls = _wall_table(coupling, shares)
    threshold = float(walls["threshold"])
    if window is not None:
        passing = _window_table(coupling, shares, window)
        threshold = min(threshold, float(passing["threshold"]))
        if passing["gap"].size:
            late = np.interp(threshold - eps, passing["gap"], passing["late"])
    gap, lowest = threshold - eps, chain_span(coupling).uncoupled
    strength = np.clip((threshold - lowest) / np.maximum(eps - lowest, 1e-9), 0, 1)
    if not walls["gap"].size:
        return Restart(np.where(gap > 0, np.inf, -np.inf), late, strength)
    u = np.sqrt(N) * gap * np.interp(gap, walls["gap"], walls["slope"])
    # The wall may stand anywhere near its likeliest place, which lowers u as N^(−1/6).
    shifts = np.cbrt(4 * walls["decay"] ** 2 / np.abs(walls["curvature"]))
    shift = np.interp(gap, walls["gap"], shifts) * N ** (-1 / 6)
    # At the point's threshold and above it, the barrier falls by the mean of the noise's peak.
    depth = np.maximum(u * shift, 1e-9)
    return Restart(
        u - shift * np.log(refined.evaluate(refined.hard_place, depth)) / depth, late, strength
    )


def _key(coupling: Coupling, shares: Shares) -> str:
    return f"{cache_key(coupling)}-{hashlib.sha256(repr(shares).encode()).hexdigest()[:32]}"


@cache
def _wall_table(coupling: Coupling, shares: Shares) -> Table:
    def solve() -> dict[str, ArrayLike]:
        from numeric.walls.lone import on_a_point
        from scaling.solving.formulas import wall_equations

        uncoupled, limit, _ = chain_span(coupling)
        fold = restarts.fold(coupling, shares, uncoupled, limit)
        eps = fold.threshold - np.r_[0, _GAPS] * (fold.threshold - uncoupled)
        walls = (
            []
            if fold.q is None
            else list(on_a_point(wall_equations(), fold.ring, fold.q, fold.near, eps))
        )
        barrier, decay, curvature, *_ = np.reshape(walls, (-1, 5)).T
        gap = fold.threshold - eps[1 : barrier.size + 1]
        return {
            "threshold": fold.threshold,
            "gap": gap,
            "slope": barrier / gap,
            "decay": decay,
            "curvature": curvature,
        }

    return stored(f"doping-{_key(coupling, shares)}", solve)


@cache
def _window_table(coupling: Coupling, shares: Shares, window: int) -> Table:
    # A wider window sees all that the point does, and differs only in how far back it reaches.
    size = min(window, len(shares) + 4 * coupling.memory + 16)

    def solve() -> dict[str, ArrayLike]:
        low, high = chain_span(coupling).uncoupled, doping_threshold(coupling, shares)
        threshold = restarts.window_threshold(coupling, shares, size, low, high)
        gaps, lateness = [], []
        for gap in (share * (threshold - low) for share in _WINDOW_GAPS):
            own, ended = (
                restarts.window_loss(coupling, point, size, threshold - gap)
                for point in (shares, (1.0,) * coupling.memory)
            )
            if own is not None and ended is not None:
                gaps.append(gap)
                lateness.append(own - ended)
        if gaps:  # below the uncoupled threshold no wave has to wait for the point
            gaps, lateness = [*gaps, threshold - low], [*lateness, 0]
        return {"threshold": threshold, "gap": gaps, "late": lateness}

    return stored(f"doping-window-{_key(coupling, shares)}-{size}", solve)
