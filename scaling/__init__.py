"""Error rates of spatially coupled LDPC codes on the erasure channel.

Every public name is here. Each is imported on first use, which keeps the command quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numeric.codes.protograph import Protograph as Protograph
    from numeric.ensemble import Ensemble as Ensemble
    from scaling.comparison import Comparison as Comparison
    from scaling.comparison import compare as compare
    from scaling.designing.outcome import Design as Design
    from scaling.designing.ranking import design as design
    from scaling.figures.reproduction import Reproduction as Reproduction
    from scaling.figures.reproduction import reproduce as reproduce
    from scaling.mean_trajectories import MeanTrajectory as MeanTrajectory
    from scaling.mean_trajectories import mean_trajectory as mean_trajectory
    from scaling.parameter_table import Parameters as Parameters
    from scaling.parameter_table import correlation as correlation
    from scaling.parameter_table import parameters as parameters
    from scaling.plots import plot as plot
    from scaling.prediction import predict as predict
    from scaling.prediction_result import Prediction as Prediction
    from scaling.samples import FirstHitTimes as FirstHitTimes
    from scaling.samples import Trajectories as Trajectories
    from scaling.samples import first_hit_times as first_hit_times
    from scaling.samples import parity_check_matrix as parity_check_matrix
    from scaling.samples import trajectories as trajectories
    from scaling.simulation.outcome import Interrupted as Interrupted
    from scaling.simulation.outcome import Simulation as Simulation
    from scaling.simulation.request import simulate as simulate
    from scaling.thresholds import Thresholds as Thresholds
    from scaling.thresholds import threshold as threshold
    from scaling.verification import Verification as Verification
    from scaling.verification import verify as verify

_HOMES = {
    "Ensemble": "numeric.ensemble",
    "Protograph": "numeric.codes.protograph",
    "parameters": "scaling.parameter_table",
    "Parameters": "scaling.parameter_table",
    "correlation": "scaling.parameter_table",
    "threshold": "scaling.thresholds",
    "Thresholds": "scaling.thresholds",
    "mean_trajectory": "scaling.mean_trajectories",
    "MeanTrajectory": "scaling.mean_trajectories",
    "compare": "scaling.comparison",
    "Comparison": "scaling.comparison",
    "plot": "scaling.plots",
    "reproduce": "scaling.figures.reproduction",
    "Reproduction": "scaling.figures.reproduction",
    "predict": "scaling.prediction",
    "Prediction": "scaling.prediction_result",
    "verify": "scaling.verification",
    "design": "scaling.designing.ranking",
    "Design": "scaling.designing.outcome",
    "Verification": "scaling.verification",
    "simulate": "scaling.simulation.request",
    "Simulation": "scaling.simulation.outcome",
    "Interrupted": "scaling.simulation.outcome",
    "trajectories": "scaling.samples",
    "Trajectories": "scaling.samples",
    "first_hit_times": "scaling.samples",
    "FirstHitTimes": "scaling.samples",
    "parity_check_matrix": "scaling.samples",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'scaling' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
