"""What can still be said at an ε where the scaling law has no answer."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derivations.functions import scaled
from derivations.functions.floats import FLOATS
from scaling.prediction.contract import Request
from scaling.solving.spans import span

_PROBES = 24


def waterfall_ceiling(request: Request, threshold: Any) -> list[NDArray[np.float64]]:
    """Upper bounds on log10 of FER, BER and BLER below the ε that the law reaches; else NaN.

    The logarithm of a waterfall is concave in ε, so the line through its lowest two trusted
    points lies above it further down.
    """
    lowest = span(request.code.coupling).uncoupled
    eps = np.linspace(lowest, float(threshold), _PROBES + 2)[1:-1]
    probe = replace(request, eps=eps, exact_eps=None, arithmetic=FLOATS)
    inputs = probe.model.inputs(probe)
    logs = [scaled.log10(rate) for rate in inputs.law.rates(probe)]
    doubtful = np.logical_or(inputs.undefined, inputs.flags.get("short-chain", False))
    trusted = np.flatnonzero(np.isfinite(logs[0]) & ~doubtful & (eps > lowest))
    if trusted.size < 2:
        return [np.full(request.eps.shape, np.nan)] * len(logs)
    a, b = trusted[:2]
    steps = np.where(request.eps <= eps[a], (request.eps - eps[a]) / (eps[b] - eps[a]), np.nan)
    return [log[a] + steps * (log[b] - log[a]) for log in logs]
