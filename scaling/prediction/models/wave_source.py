"""The solved wave behind the two published models, fetched only when an override is missing."""

from typing import TYPE_CHECKING

import numpy as np

from scaling.prediction.contract import Request

if TYPE_CHECKING:
    from scaling.solving.waves import Wave


def noise_source(request: Request) -> str:
    """Where ν and θ come from, for the `noise` column."""
    if {"nu", "theta"} <= request.overrides.keys():
        return "given"
    return solver_noise(request)


def solver_noise(request: Request) -> str:
    from scaling.solving.waves import default_noise

    return request.noise or default_noise(*request.code.degrees)


def solved_wave(request: Request) -> "Wave":
    """The wave at each ε; from the threshold up, the wave just below it."""
    from numeric.evolution.thresholds import long_chain_threshold
    from scaling.solving.waves import wave

    dv, dc = request.code.degrees
    eps = np.minimum(request.eps, np.nextafter(long_chain_threshold(dv, dc), 0))
    return wave(dv, dc, eps, solver_noise(request), progress=request.progress)
