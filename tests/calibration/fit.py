"""Fits the refined law's constants to the calibration set, which is the csv files beside this one.

python tests/calibration/fit.py

It finds those of full BP first, and then a window's. Each point's error in log FER is weighed by
its statistical error with 5% added, and a large one counts for less than its square.
"""

import csv
import math
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from scaling import Ensemble
from scaling.prediction.auto.floor import floors_of
from scaling.prediction.models.refined.fitted import FITTED, Fitted
from scaling.prediction.models.refined.law import failures

FILES = ("counts.csv", "deep.csv", "development.csv", "windows.csv")
FULL_BP, WINDOW = Fitted._fields[:6], Fitted._fields[6:14]
ADDED_ERROR = 0.05
FEWEST_ERRORS = 12


def points():
    """The code and window, whether only the waterfall was counted, ε, FER and its log's error."""
    for name in FILES:
        with Path(__file__).with_name(name).open(newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        for row in rows:
            sizes = (int(row[size]) for size in ("dv", "dc", "L", "N"))
            code = Ensemble(*sizes, row.get("termination", "terminated"))
            case = code, code.effective_window(int(row["W"]) if row["W"] else None), "fer" in row
            if "fer" in row:
                fer = float(row["fer"])
            elif (errors := int(row["frame_errors"])) >= FEWEST_ERRORS:
                fer = errors / int(row["frames"])
            else:
                continue
            if "fer_low" in row:
                spread = math.log(float(row["fer_high"]) / float(row["fer_low"])) / 4
            else:
                spread = errors**-0.5
            yield case, float(row["eps"]), fer, spread


def curves():
    grouped = groupby(points(), key=lambda point: point[0])
    return [(case, *np.array([point[1:] for point in own]).T) for case, own in grouped]


def misses(chosen, fitted):
    """log of predicted over simulated FER, and its allowed error, at every point."""
    found = []
    for (code, W, waterfall), eps, fer, spread in chosen:
        law = failures(code, W, eps, fitted=fitted)
        rest = 1 if waterfall else -np.expm1(law.small.frames) * (1 - floors_of(code, eps)[0])
        total = np.exp(law.large.frames) * rest + (1 - rest)
        found.append([np.log(total / fer), np.hypot(spread, ADDED_ERROR)])
    return np.concatenate(found, axis=1)


def fit(chosen, names, start):
    def changed(values):
        return start._replace(**dict(zip(names, map(float, values), strict=True)))

    first = [getattr(start, name) for name in names]
    how = {"loss": "soft_l1", "f_scale": 2, "diff_step": 0.01, "x_scale": "jac", "max_nfev": 8}
    return changed(least_squares(lambda x: np.divide(*misses(chosen, changed(x))), first, **how).x)


def main():
    fitted, every = FITTED, curves()
    for names, windowed in ((FULL_BP, False), (WINDOW, True)):
        chosen = [curve for curve in every if (curve[0][1] is not None) == windowed]
        fitted = fit(chosen, names, fitted)
        for name in names:
            print(f"{name} = {getattr(fitted, name):.3g}, shipped as {getattr(FITTED, name)}")
        for title, constants in (("these", fitted), ("the shipped", FITTED)):
            logs = misses(chosen, constants)[0]
            print(f"{logs.size} points, rms error of log FER {logs.std():.3f} with {title}")


if __name__ == "__main__":
    main()
