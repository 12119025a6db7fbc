"""What a chain loses far above its threshold."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import CoupledCode
from numeric.evolution.thresholds import bulk_message, uncoupled_threshold
from scaling.solving.spans import stuck_sent_share

_TABLE_NODES = 1024


def stuck_share(code: CoupledCode, eps: NDArray[np.float64]) -> NDArray[np.float64]:
    """The BER of a long chain whose waves never start: that of the uncoupled ensemble."""
    if not code.coupling.degrees:
        return stuck_sent_share(code.coupling, eps)
    return np.asarray(eps * np.interp(eps, *_stuck_fractions(*code.degrees)))


@cache
def _stuck_fractions(dv: int, dc: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A table, since solving for each of a million ε would cost more than the laws do."""
    eps = np.geomspace(uncoupled_threshold(dv, dc), 1, _TABLE_NODES)[1:]
    return eps, bulk_message(dv, dc, eps) ** dv
