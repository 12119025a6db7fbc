"""The floor beside a measurement: an ensemble's sets of up to 4 bits, or those of a matrix."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from derivations.functions import scaled
from derivations.functions.floats import FLOATS
from numeric.codes.code import Code, CoupledCode
from numeric.decoders.decoder import Decoder
from scaling.console.interrupts import interruptible
from scaling.prediction.auto.budget import Budget
from scaling.prediction.outcome import RATES
from scaling.solving.error_floor import floor_rates

if TYPE_CHECKING:  # slow to load, and only a matrix needs it
    from numeric.matrices.found_sets import FoundSets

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
    matrix: Any,
    decoder: Decoder,
    budget: Budget,
    columns: dict[str, Any],
    eps: NDArray[np.float64],
    rows: Any,
) -> None:
    """Give these measured rows the floor that `inspect` estimates. It has a FER only.

    A measurement may have met the same sets, so the total is the larger of the two.
    """
    try:
        found = None if budget.interrupted else _found_sets(matrix, decoder, budget.seed)
    except KeyboardInterrupt as stop:
        budget.interrupted, found = True, getattr(stop, "found", None)
    if found is None:
        for name in FLOORS:
            columns[name][rows] = np.nan
        return
    bound, estimate, _ = found.floor(matrix.punctured_mask, eps[rows])
    for name in FLOORS:
        columns[name][rows] = estimate if name.endswith("fer") else np.nan
    # Subset runs seldom meet those sets, so their interval may lack all of the floor. A count
    # misses none, and yields only to what is certain.
    high, unseen = columns["total_fer_high"], columns["source"][rows] == "subset"
    floor = np.where(unseen, np.fmax(estimate, bound), bound)
    high[rows] = np.minimum(high[rows] + unseen * floor * FLOOR_ERROR, 1)
    for name in ("total_fer", "raw_total_fer", "total_fer_high"):
        columns[name][rows] = np.maximum(columns[name][rows], floor)
    columns["total_fer_low"][rows] = np.maximum(columns["total_fer_low"][rows], bound / FLOOR_ERROR)


def _found_sets(matrix: Any, decoder: Decoder, seed: int) -> "FoundSets":
    from numeric.matrices.floor_search import found_sets

    with interruptible():
        return found_sets(matrix, decoder, seed)
