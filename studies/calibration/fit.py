"""Fits the refined law's constants to the calibration set, which is the csv files beside this one.

python studies/calibration/fit.py

It finds those of full BP first, and then a window's. Each point's error in log FER is weighed by
its statistical error with 5% added, and a large one counts for less than its square. So is that in
log BER where the total was counted, whose statistical error is that of the large failures.
"""

import csv
import math
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from scaling import Ensemble
from scaling.prediction.auto.floor import floors_of
from scaling.prediction.refined.fitted import FITTED, Fitted
from scaling.prediction.refined.law import failures

FILES = (
    *("counts.csv", "deep.csv", "deep-totals.csv"),
    *("development.csv", "second.csv", "windows.csv", "ends.csv"),
)
FULL_BP, WINDOW = Fitted._fields[:7], Fitted._fields[7:13]
ADDED_ERROR, ADDED_BER_ERROR = 0.05, 0.15
FEWEST_ERRORS = 12


def points():
    """The code and window, whether only the waterfall was counted, ε, FER, BER and their errors."""
    for name in FILES:
        with Path(__file__).with_name(name).open(newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        for row in rows:
            sizes = (int(row[size]) for size in ("dv", "dc", "L", "N"))
            code = Ensemble(*sizes, row.get("termination", "terminated"))
            case = (
                code,
                code.effective_window(int(row["W"]) if row["W"] else None),
                name == "deep.csv",
            )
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
            ber = int(row.get("bit_errors", 0)) / int(row.get("frames", 1)) / code.L / code.N
            ber_spread = 1.2 / math.sqrt(int(row.get("waterfall_frame_errors", 0)) or 16)
            yield case, float(row["eps"]), fer, spread, ber, ber_spread


def curves():
    grouped = groupby(points(), key=lambda point: point[0])
    return [(case, *np.array([point[1:] for point in own]).T) for case, own in grouped]


def misses(chosen, fitted, with_ber=False):
    """log of predicted over simulated FER, and its allowed error, at every point."""
    found = []
    for (code, W, waterfall), eps, fer, spread, ber, ber_spread in chosen:
        law, floor = failures(code, W, eps, fitted=fitted), floors_of(code, eps)
        rest = 1 if waterfall else -np.expm1(law.small.frames) * (1 - floor[0])
        total = np.exp(law.large.frames) * rest + (1 - rest)
        found.append([np.log(total / fer), np.hypot(spread, ADDED_ERROR)])
        if with_ber and ber.all():
            smaller = (np.exp(law.small.bits) / code.L + floor[1]) * -np.expm1(law.large.frames)
            total = np.exp(law.large.bits) / code.L + smaller
            found.append([np.log(total / ber), np.hypot(ber_spread, ADDED_BER_ERROR)])
    return np.concatenate(found, axis=1)


def fit(chosen, names, start):
    def changed(values):
        return start._replace(**dict(zip(names, map(float, values), strict=True)))

    first = [getattr(start, name) for name in names]
    how = {"loss": "soft_l1", "f_scale": 2, "diff_step": 0.01, "x_scale": "jac", "max_nfev": 8}
    found = least_squares(lambda x: np.divide(*misses(chosen, changed(x), True)), first, **how)
    return changed(found.x)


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
