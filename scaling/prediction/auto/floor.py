"""The floor beside a measurement: an ensemble's sets of up to 4 bits, or those of a matrix."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derivations.functions import scaled
from derivations.functions.floats import FLOATS
from numeric.codes.code import Code, CoupledCode
from scaling.prediction.outcome import RATES
from scaling.solving.error_floor import floor_rates

FLOORS = tuple(name for name in RATES if "floor" in name)

FLOOR_ERROR = 1.3
"""Either way. It also holds the lone sets of 5 to 10 bits, which subset simulation seldom meets."""


def floors_of(code: Code, eps: NDArray[np.float64]) -> NDArray[np.float64]:
    """A row for each of `FLOORS`. None is added for a matrix: all its failures are measured."""
    if not isinstance(code, CoupledCode):
        return np.zeros((len(FLOORS), eps.size))
    with np.errstate(all="ignore"):
        floors = np.array([scaled.plain(rate) for rate in floor_rates(code, eps, FLOATS)])
    if code.pattern:  # known bits are in no stopping set; BER and BLER leave them out already
        share = code.sent_bits / (code.L * code.sent_per_position)
        with np.errstate(divide="ignore"):
            floors[::3] = -np.expm1(share * np.log1p(-floors[::3]))
    return floors


def put_matrix_floor(
    matrix: Any, columns: dict[str, Any], eps: NDArray[np.float64], rows: Any
) -> None:
    """Give these measured rows the floor that `inspect` finds. It has a FER only.

    A measurement may have met the same sets, so the floor bounds the total and is not added.
    """
    from numeric.matrices.floor import floor_fer

    floor = floor_fer(_stopping_sets(matrix), matrix.punctured_mask, eps[rows])
    for name in FLOORS:
        columns[name][rows] = floor if name.endswith("fer") else np.nan
    # Subset runs seldom meet those sets, so their interval may lack all of the floor.
    high, unseen = columns["total_fer_high"], columns["source"][rows] == "subset"
    high[rows] = np.minimum(high[rows] + unseen * floor * FLOOR_ERROR, 1)
    for name in ("total_fer", "raw_total_fer", "total_fer_high"):
        columns[name][rows] = np.maximum(columns[name][rows], floor)
    columns["total_fer_low"][rows] = np.maximum(columns["total_fer_low"][rows], floor / FLOOR_ERROR)


@lru_cache(1)
def _stopping_sets(matrix: Any) -> NDArray[np.int32]:
    from numeric.codes.circulants import circulant_sizes
    from numeric.matrices.stopping_sets import smallest_stopping_sets

    return smallest_stopping_sets(matrix.H, next(circulant_sizes(matrix.H))).sets
