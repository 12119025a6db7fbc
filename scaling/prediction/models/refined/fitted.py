"""Every fitted number of the refined law. `tests/calibration/fit.py` finds them."""

from typing import NamedTuple


class Fitted(NamedTuple):
    """All codes share these. docs/refined-law.md says where each enters."""

    # Full BP.
    low_barrier_gain: float = 2.3
    low_barrier_loss: float = 0.235
    end_cost: float = 1.15
    head_start: float = 6.6
    confined_places: float = 1.5
    self_starts: float = 0.025
    # A window.
    near_lag: float = 0.16
    start_cost: float = 0.6
    last_slides: float = -0.55
    early_rescue: float = 0.72
    run_noise: float = 0.57
    run_reach: float = 0.12
    run_clump: float = 18.0
    overlap: float = 1.9
    # Set by inspection of the same counts.
    twin_weight: float = 1.75
    rescued_lag: float = 2.0
    burst_end: float = 0.5


FITTED = Fitted()
