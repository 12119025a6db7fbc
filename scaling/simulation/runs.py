"""What the two methods for rare events share: the spread of independent runs, and their reach."""

import math

import numpy as np

from numeric.codes.code import CoupledCode
from numeric.evolution.thresholds import SELF_STARTING
from scaling.simulation.task import Task


def spread(runs: list[float]) -> float:
    """The standard deviation of one run over the mean, or infinity where it cannot be told."""
    if len(runs) < 2 or not any(runs):
        return math.inf
    return float(np.std(np.divide(runs, np.mean(runs)), ddof=1))


def interval(runs: list[float]) -> tuple[float, float]:
    """A 95% interval for the mean of independent runs: Student's, on the logarithm of the mean.

    Runs are skewed to the right, so a sample that lacks its large ones has both too low a mean
    and too low a spread. The upper end allows for that as it would for log-normal runs.
    """
    from scipy.special import stdtrit

    relative = spread(runs)
    if relative == math.inf:
        return 0.0, 1.0
    mean, error = float(np.mean(runs)), relative / math.sqrt(len(runs))
    width = float(stdtrit(len(runs) - 1, 0.975)) * error
    return mean * math.exp(-width), min(1.0, mean * math.exp(min(width * (1 + 2 * error), 700)))


def cut_short(task: Task, eps: float) -> bool:
    """Whether a wave from past the end of the sampled chain could come back and matter."""
    code = task.code
    if not isinstance(code, CoupledCode) or not code.ending.endless:
        return False
    if task.decoder.window is not None or eps == 0:
        return False
    from numeric.graph import bulk_margin

    return bool(code.pattern and code.doping_period) or bulk_margin(code, eps) < SELF_STARTING
