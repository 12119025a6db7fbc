"""Error rates of spatially coupled LDPC codes on the erasure channel.

Every public name is here. Each is imported on first use, which keeps the command quick to start.
"""

import re
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    # isort: off
    from numeric.codes.ensemble import Ensemble as Ensemble
    from numeric.codes.protograph import Protograph as Protograph
    from numeric.codes.matrix import Matrix as Matrix
    from scaling.matrices.inspection import inspect as inspect
    from scaling.matrices.construction import construct as construct
    from scaling.matrices.outcome import Inspection as Inspection
    from scaling.analysis.parameter_table import parameters as parameters
    from scaling.analysis.parameter_table import Parameters as Parameters
    from scaling.analysis.parameter_table import correlation as correlation
    from scaling.analysis.thresholds import threshold as threshold
    from scaling.analysis.thresholds import Thresholds as Thresholds
    from scaling.analysis.mean_trajectories import mean_trajectory as mean_trajectory
    from scaling.analysis.mean_trajectories import MeanTrajectory as MeanTrajectory
    from scaling.comparison.request import compare as compare
    from scaling.comparison.request import Comparison as Comparison
    from scaling.output.plots import plot as plot
    from scaling.figures.reproduction import reproduce as reproduce
    from scaling.figures.reproduction import Reproduction as Reproduction
    from scaling.prediction.request import predict as predict
    from scaling.prediction.outcome import Prediction as Prediction
    from scaling.analysis.verification import verify as verify
    from scaling.designing.ranking import design as design
    from scaling.designing.outcome import Design as Design
    from scaling.analysis.verification import Verification as Verification
    from scaling.simulation.request import simulate as simulate
    from scaling.simulation.outcome import Simulation as Simulation
    from scaling.simulation.outcome import Interrupted as Interrupted
    from scaling.analysis.samples import trajectories as trajectories
    from scaling.analysis.samples import Trajectories as Trajectories
    from scaling.analysis.samples import first_hit_times as first_hit_times
    from scaling.analysis.samples import FirstHitTimes as FirstHitTimes
    from scaling.analysis.samples import parity_check_matrix as parity_check_matrix

# The imports above are the one list of public names, in the order of the manual.
_SOURCE = Path(__file__).read_text(encoding="utf-8")
_HOMES = {name: home for home, name in re.findall(r"from (\S+) import (\w+) as", _SOURCE)}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'scaling' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
