"""Every fitted number of the refined law. `studies/calibration/fit.py` finds them."""

from typing import NamedTuple


class Fitted(NamedTuple):
    """All codes share these. docs/refined-law.md says where each enters."""

    # Full BP.
    low_barrier_gain: float = 2.3
    low_barrier_loss: float = 0.235
    end_cost: float = 1.15
    head_start: float = 6.6
    confined_places: float = 1.35
    confined_gain: float = 1.6
    self_starts: float = 0.025
    # A window.
    lag: float = 0.2
    near_lag: float = 0.35
    run_noise: float = 0.595
    run_reach: float = 0.13
    run_clump: float = 80.0
    run_loss: float = 4.0
    # Set by inspection of the same counts.
    twin_weight: float = 1.75
    rescued_lag: float = 2.0
    end_lag: float = 0.5


FITTED = Fitted()
