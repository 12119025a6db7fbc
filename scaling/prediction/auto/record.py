"""How far the truth has been found from the law: see the counts in studies/validation."""

from typing import Any

import numpy as np

from numeric.codes.code import CoupledCode
from numeric.codes.ensemble import Ensemble
from scaling.prediction.contract import Request
from scaling.prediction.curve import Curve
from scaling.prediction.outcome import KINDS

_LONG_CHAIN = 20
_LOG10_DEEP = -5
# For FER, BER and BLER: by what factor the law may be too high, and too low. A rough row is on a
# short chain, in a window of up to dv + 2, or mostly the floor's. There the size of a loss is less
# sure than its chance. Elsewhere than for an ensemble under the paper's decoders, few rough or deep
# points are on record.
_PLAIN = ((1.3, 1.3), (1.4, 1.4), (1.4, 1.4))
_ROUGH = ((1.35, 1.45), (1.6, 1.75), (1.5, 1.6))
_ROUGH_ELSEWHERE = ((1.38, 1.42), (5.0, 1.6), (3.0, 2.0))
_DOPED = ((1.5, 1.45), (1.85, 1.35), (1.7, 1.3))
_LIMITED = ((1.35, 1.45), (1.6, 1.75), (1.6, 1.6))
_LIMITED_DEEP = ((3.0, 3.0),) * 3
_LIMITED_DEEP_WINDOW = ((4.0, 8.0), (10.0, 10.0), (10.0, 10.0))
_DEEP = ((1.7, 1.7),) * 3
_DEEP_ELSEWHERE = ((2.0, 2.0),) * 3


def off_the_record(code: CoupledCode) -> bool:
    """A short chain of a protograph: the law can be 2.7 times too low for a lopsided one."""
    return not isinstance(code, Ensemble) and code.L < _LONG_CHAIN


def error_factors(request: Request, curve: Curve) -> dict[str, tuple[Any, Any]]:
    """For each rate, the factors that turn the law's total into the ends of a 95% interval."""
    code, W = request.code, request.decoder.window
    rough = curve.log10("floor_fer") > curve.log10("fer")
    rough |= code.L < _LONG_CHAIN or (
        W is not None and isinstance(code, CoupledCode) and code.memory + 3 >= W
    )
    deep, limited = curve.log10("total_fer") <= _LOG10_DEEP, not request.decoder.classic
    doped = isinstance(code, CoupledCode) and bool(code.pattern)
    elsewhere = doped or limited or not isinstance(code, Ensemble)
    regions = (
        (rough, _ROUGH_ELSEWHERE if elsewhere else _ROUGH),
        (doped, _DOPED),
        (limited, _LIMITED),
        (limited & (curve.log10("total_fer") < -4), _LIMITED_DEEP_WINDOW if W else _LIMITED_DEEP),
        (deep, _DEEP),
        (deep & elsewhere, _DEEP_ELSEWHERE),
    )

    def widest(rate: int, side: int) -> Any:
        factor: Any = _PLAIN[rate][side]
        for inside, record in regions:
            factor = np.where(inside, np.maximum(factor, record[rate][side]), factor)
        return factor

    return {kind: (1 / widest(k, 0), widest(k, 1)) for k, kind in enumerate(KINDS)}
