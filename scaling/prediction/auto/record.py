"""How far the truth has been found from the law."""

from typing import Any

import numpy as np

from scaling.prediction.curve import Curve
from scaling.prediction.models.contract import Request
from scaling.prediction.outcome import KINDS


def error_factors(request: Request, curve: Curve) -> dict[str, tuple[Any, Any]]:
    """For each rate, the factors that turn the law's total into the ends of a 95% interval."""
    factor = np.where(curve.log10("total_fer") > -5, 1.35, 2.0)
    return dict.fromkeys(KINDS, (1 / factor, factor))
