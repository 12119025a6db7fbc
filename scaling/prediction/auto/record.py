"""How far the truth has been found from the law: see tests/validation/draw-predictions.csv."""

from typing import Any

import numpy as np

from scaling.prediction.curve import Curve
from scaling.prediction.models.contract import Request
from scaling.prediction.outcome import KINDS

_LONG_CHAIN = 20
_LOG10_DEEP = -5
# For FER, BER and BLER: by what factor the law may be too high, and too low. A rough row is on a
# short chain, in a window of up to dv + 2, or mostly the floor's. There the size of a loss is less
# sure than its chance.
_PLAIN = ((1.3, 1.3), (1.4, 1.4), (1.4, 1.4))
_ROUGH = ((1.38, 1.42), (5.0, 1.6), (3.0, 2.0))
_DEEP = 1.7


def error_factors(request: Request, curve: Curve) -> dict[str, tuple[Any, Any]]:
    """For each rate, the factors that turn the law's total into the ends of a 95% interval."""
    code, W = request.code, request.decoder.window
    rough = curve.log10("floor_fer") > curve.log10("fer")
    rough |= code.L < _LONG_CHAIN or (W is not None and code.memory + 3 >= W)
    least = np.where(curve.log10("total_fer") > _LOG10_DEEP, 1.0, _DEEP)
    factors = {}
    for kind, plain, wide in zip(KINDS, _PLAIN, _ROUGH, strict=True):
        over, under = (np.where(rough, *pair) for pair in zip(wide, plain, strict=True))
        factors[kind] = 1 / np.maximum(over, least), np.maximum(under, least)
    return factors
