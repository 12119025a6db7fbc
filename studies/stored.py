"""Every stored count as a point of one form, and the refined law's score on each set of them.

python studies/stored.py [SET …]

It uses public names alone, so it scores an earlier release too. A point needs 12 errors to count.
"""

import csv
import math
import runpy
import sys
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np

from numeric.errors import ConvergenceError
from scaling import Ensemble, Protograph, predict

HERE = Path(__file__).parent
KINDS = ("fer", "ber", "bler")
FEWEST_ERRORS = 12
ERRORS_OF_A_SUBSET_ESTIMATE = 30
"""A count of so many errors is about as sure."""


class Point(NamedTuple):
    """`prefix` names the predicted columns that the `rates` are counts of."""

    code: Ensemble | Protograph
    decoder: dict
    eps: float
    prefix: str
    rates: list
    errors: float


def _read(name):
    return list(csv.DictReader((HERE / name).read_text(encoding="utf-8").splitlines()))


def _point(row, code, prefix="total_", rates=None):
    limits = {name: int(row[name]) for name in ("iterations", "first_iterations") if row.get(name)}
    window = int(row.get("W") or row.get("window") or 0) or None
    decoder = {"window": window, "window_shape": row.get("window_shape") or None} | limits
    errors = float(row.get("frame_errors") or 0) if prefix else 0
    if not (prefix and row.get("frame_errors")):
        errors = ERRORS_OF_A_SUBSET_ESTIMATE
    rates = rates or [float(row[kind]) for kind in KINDS]
    return Point(code, decoder, float(row["eps"]), prefix, rates, errors)


def _ensembles(*names):
    for name in names:
        for row in _read(name):
            sizes = (int(row[size]) for size in ("dv", "dc", "L", "N"))
            code, rates = Ensemble(*sizes, row.get("termination", "terminated")), None
            if "fer" not in row:
                units = {"frame": 1, "bit": code.L * code.N, "block": code.L}
                rates = [
                    float(row.get(f"{unit}_errors", "nan")) / int(row["frames"]) / n
                    for unit, n in units.items()
                ]
            waterfall = row.get("method") == "subset" or name == "calibration/deep.csv"
            yield _point(row, code, "" if waterfall else "total_", rates)


def _protographs(which):
    study = runpy.run_path(str(HERE / "validation" / "protographs.py"))
    entries = {entry["name"]: entry for entry in study["listed"](which)}
    for row in _read(f"validation/protographs-{which}.csv"):
        if row["L"] and not row["kind"].startswith("floor"):
            code = study["code_of"](entries[row["name"]], row["L"], row["N"], row["termination"])
            yield _point(row, code, "" if row["kind"].startswith("deep") else "total_")


def _named(name, *draws):
    for row in _read(f"validation/{name}.csv"):
        if row["eps"] and (not draws or row["draw"] in draws):
            chain = {key: int(row[key]) for key in ("L", "N", "doping_period") if key in row}
            chain |= {key: row[key] for key in ("termination", "doping") if key in row}
            if "," in row["code"]:
                code = Ensemble(*map(int, row["code"].split(",")), **chain)
            else:
                code = Protograph(
                    row["code"], punctured=[*map(int, row.get("punctured", "").split())], **chain
                )
            yield _point(row, code, "" if "deep" in (name[-4:], row.get("draw")) else "total_")


_CALIBRATION = ("counts", "deep", "deep-totals", "development", "second", "windows", "ends")
FITTED_ON = {
    "ensembles-calibration": partial(_ensembles, *(f"calibration/{x}.csv" for x in _CALIBRATION)),
    "protographs-development": partial(_protographs, "development"),
    "short-development": partial(_named, "short-protographs", "development"),
    "iterations-fit": partial(_named, "iterations/fit"),
    "iterations-curves": partial(_named, "iterations/curves"),
    "doping-development": partial(_named, "doping", "first", "second", "third"),
}
SETS = FITTED_ON | {
    "ensembles-chosen": partial(_ensembles, "validation/counts.csv"),
    "ensembles-drawn": partial(_ensembles, "validation/fresh.csv"),
    "ensembles-deep": partial(_ensembles, "validation/deep.csv"),
    "protographs-chosen": partial(_protographs, "validation"),
    "protographs-drawn": partial(_protographs, "random"),
    "short-drawn": partial(_named, "short-protographs", "fresh"),
    "iterations-drawn": partial(_named, "iterations/check"),
    "iterations-deep": partial(_named, "iterations/deep"),
    "doping-drawn": partial(_named, "doping", "validation"),
    "doping-deep": partial(_named, "doping", "deep"),
}


def curves(*names):
    """The points of these sets, in runs that share a code and a decoder."""
    points = (point for name in names for point in SETS[name]() if point.errors >= FEWEST_ERRORS)
    return [list(run) for _, run in groupby(points, key=lambda point: point[:2])]


def scored(run):
    """Rows of log of predicted over simulated FER, BER and BLER, and of whether it is flagged."""
    try:
        found = predict(run[0].code, [x.eps for x in run], model="refined", **run[0].decoder)
    except (ValueError, ConvergenceError):
        return [[math.nan] * 3 + [True]] * len(run)
    rates = [[getattr(found, x.prefix + kind)[i] for kind in KINDS] for i, x in enumerate(run)]
    flagged = [words not in ("", "floor") for words in found.flags]
    with np.errstate(all="ignore"):
        return np.c_[np.log(np.divide(rates, [x.rates for x in run])), flagged]


def main(names):
    near = "unflagged, FER ×1.2 | ×1.5 | BER ×1.5 | worst FER"
    print(f"| set | points | flagged | NaN | rms of log FER | of log BER | {near} |")
    print("|---" * 10 + "|")
    for name in names or SETS:
        table = np.concatenate([scored(run) for run in curves(name)])
        off, clear = np.abs(table[:, :2]), table[:, 3] == 0
        spread = (f"{x:.2f}" for x in np.sqrt(np.nanmean(off**2, axis=0)))
        near = ((off[clear, k] <= math.log(x)).sum() for k, x in ((0, 1.2), (0, 1.5), (1, 1.5)))
        worst = f"{math.exp(off[clear, 0].max()):.2f}"
        cells = name, len(off), (~clear).sum(), np.isnan(off[:, 0]).sum(), *spread, *near, worst
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
