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

_BOUND_ERROR = 1.05  # a matrix's bound is itself sampled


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

    The measurement has met the same sets, and yields only to what they make certain.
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
    for name in ("total_fer", "raw_total_fer", "total_fer_high"):
        columns[name][rows] = np.maximum(columns[name][rows], bound)
    columns["total_fer_low"][rows] = np.maximum(
        columns["total_fer_low"][rows], bound / _BOUND_ERROR
    )


def _found_sets(matrix: Any, decoder: Decoder, seed: int) -> "FoundSets":
    from numeric.matrices.floor_search import found_sets

    with interruptible():
        return found_sets(matrix, decoder, seed)
