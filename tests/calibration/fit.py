"""Fits the refined law's two constants to the full-BP points of the calibration set.

python tests/calibration/fit.py

It minimises the squared error of log FER, each point weighed by its statistical error with 3%
added, and leaves out the points that the model flags.
"""

import csv
import math
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.optimize import least_squares

from scaling import Ensemble, predict
from scaling.output.flags import doubts
from scaling.prediction.models.refined import rate

ADDED_ERROR = 0.03


def read(name):
    with Path(__file__).with_name(name).open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if not row["W"]:
                sizes = (int(row[name]) for name in ("dv", "dc", "L", "N"))
                yield Ensemble(*sizes, row["termination"]), float(row["eps"]), row


def points():
    """The code, ε, waterfall FER and the standard error of its logarithm."""
    for code, eps, row in read("counts.csv"):
        errors = int(row["waterfall_frame_errors"])
        yield code, eps, errors / int(row["frames"]), errors**-0.5
    for code, eps, row in read("deep.csv"):
        yield (
            code,
            eps,
            float(row["fer"]),
            math.log(float(row["fer_high"]) / float(row["fer_low"])) / 4,
        )


def fit():
    """Least squares from (1, 1). `misses` holds each point's error in log FER."""
    kept = [p for p in points() if not doubts(predict(*p[:2], model="refined").flags)]
    errors = np.hypot([error for *_, error in kept], ADDED_ERROR)

    def misses(constants):
        with patch.multiple(rate, RATE_FACTOR=constants[0], TILT_FACTOR=constants[1]):
            return np.log([predict(c, eps, model="refined").fer / fer for c, eps, fer, _ in kept])

    found = least_squares(lambda constants: misses(constants) / errors, [1.0, 1.0], diff_step=1e-4)
    found.misses = found.fun * errors
    return found


def main():
    found = fit()
    spread = np.sqrt(np.diag(np.linalg.inv(found.jac.T @ found.jac)))
    for name, value, error in zip(("RATE_FACTOR", "TILT_FACTOR"), found.x, spread, strict=True):
        print(f"{name} = {value:.3f} ± {error:.3f}")
    misses = found.misses
    print(f"{misses.size} points, χ² = {2 * found.cost:.0f}, rms error {misses.std():.1%}")


if __name__ == "__main__":
    main()
