"""Error rates of spatially coupled LDPC codes on the erasure channel.

Every public name is here. Each is imported on first use, which keeps the command quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numeric.codes.ensemble import Ensemble as Ensemble
    from numeric.codes.matrix import Matrix as Matrix
    from numeric.codes.protograph import Protograph as Protograph
    from scaling.analysis.mean_trajectories import MeanTrajectory as MeanTrajectory
    from scaling.analysis.mean_trajectories import mean_trajectory as mean_trajectory
    from scaling.analysis.parameter_table import Parameters as Parameters
    from scaling.analysis.parameter_table import correlation as correlation
    from scaling.analysis.parameter_table import parameters as parameters
    from scaling.analysis.samples import FirstHitTimes as FirstHitTimes
    from scaling.analysis.samples import Trajectories as Trajectories
    from scaling.analysis.samples import first_hit_times as first_hit_times
    from scaling.analysis.samples import parity_check_matrix as parity_check_matrix
    from scaling.analysis.samples import trajectories as trajectories
    from scaling.analysis.thresholds import Thresholds as Thresholds
    from scaling.analysis.thresholds import threshold as threshold
    from scaling.analysis.verification import Verification as Verification
    from scaling.analysis.verification import verify as verify
    from scaling.comparison.request import Comparison as Comparison
    from scaling.comparison.request import compare as compare
    from scaling.designing.outcome import Design as Design
    from scaling.designing.ranking import design as design
    from scaling.figures.reproduction import Reproduction as Reproduction
    from scaling.figures.reproduction import reproduce as reproduce
    from scaling.matrices.construction import construct as construct
    from scaling.matrices.inspection import inspect as inspect
    from scaling.matrices.outcome import Inspection as Inspection
    from scaling.output.plots import plot as plot
    from scaling.prediction.outcome import Prediction as Prediction
    from scaling.prediction.request import predict as predict
    from scaling.simulation.outcome import Interrupted as Interrupted
    from scaling.simulation.outcome import Simulation as Simulation
    from scaling.simulation.request import simulate as simulate

_HOMES = {
    "Ensemble": "numeric.codes.ensemble",
    "Protograph": "numeric.codes.protograph",
    "Matrix": "numeric.codes.matrix",
    "inspect": "scaling.matrices.inspection",
    "construct": "scaling.matrices.construction",
    "Inspection": "scaling.matrices.outcome",
    "parameters": "scaling.analysis.parameter_table",
    "Parameters": "scaling.analysis.parameter_table",
    "correlation": "scaling.analysis.parameter_table",
    "threshold": "scaling.analysis.thresholds",
    "Thresholds": "scaling.analysis.thresholds",
    "mean_trajectory": "scaling.analysis.mean_trajectories",
    "MeanTrajectory": "scaling.analysis.mean_trajectories",
    "compare": "scaling.comparison.request",
    "Comparison": "scaling.comparison.request",
    "plot": "scaling.output.plots",
    "reproduce": "scaling.figures.reproduction",
    "Reproduction": "scaling.figures.reproduction",
    "predict": "scaling.prediction.request",
    "Prediction": "scaling.prediction.outcome",
    "verify": "scaling.analysis.verification",
    "design": "scaling.designing.ranking",
    "Design": "scaling.designing.outcome",
    "Verification": "scaling.analysis.verification",
    "simulate": "scaling.simulation.request",
    "Simulation": "scaling.simulation.outcome",
    "Interrupted": "scaling.simulation.outcome",
    "trajectories": "scaling.analysis.samples",
    "Trajectories": "scaling.analysis.samples",
    "first_hit_times": "scaling.analysis.samples",
    "FirstHitTimes": "scaling.analysis.samples",
    "parity_check_matrix": "scaling.analysis.samples",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'scaling' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
