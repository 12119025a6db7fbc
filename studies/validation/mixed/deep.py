"""Holds the method `rare` to itself, below the reach of Monte Carlo.

    python studies/validation/mixed/deep.py measure [K N]   # adds what deep.csv lacks: part K of N
    python studies/validation/mixed/deep.py report

Small codes of the mixed draw are taken to an ε at which one run finds a `waterfall_fer` of 1e-8 to
1e-12. Each is measured with two seeds. One that has a window and no doping is then measured at
L = 96 itself, and on the shorter chain that would stand for it.
"""

import csv
import math
import runpy
import sys
import warnings
from pathlib import Path
from unittest import mock

import numpy as np

from numeric.rare import estimator, long_chain
from scaling import simulate

HERE = Path(__file__).parent
rare = runpy.run_path(str(HERE / "rare.py"))
draw, RATES = rare["count"]["draw"], rare["count"]["RATES"]

POINTS, SEED, LONG, SECONDS = 20, 2303, 96, 30
NAMED = [*draw["CODE"], *draw["DECODER"], "eps"]
COLUMNS = ["draw", "index", *NAMED, "runs", "flags", *RATES]


def eps_for(code, decoder, target):
    grid = np.linspace(0.01, 0.55, 55)
    top = grid[
        np.argmax(simulate(code, grid, max_frames=64, seed=1, **decoder).waterfall_fer > 0.5)
    ]
    grid = top * np.linspace(0.3, 1, 29)
    how = {"method": "rare-only", "max_frames": 1, "seed": 1, "workers": 1}
    logs = np.log(simulate(code, grid, **how, **decoder).waterfall_fer + 1e-20)
    return round(float(np.interp(math.log(target), np.maximum.accumulate(logs), grid)), 5)


def measured(cells, seed, itself=False):
    code, decoder = draw["case_of"](cells)
    how = {"max_errors": 30, "max_seconds": SECONDS, "seed": seed, "workers": 1}
    estimator._estimator.cache_clear()
    with mock.patch.object(long_chain, "_WORTH_SHORTENING", math.inf if itself else 1):
        found = simulate(code, cells["eps"], method="rare-only", **how, **decoder)
    rates = {name: f"{getattr(found, name):.4g}" for name in RATES}
    return cells | {"runs": found.runs, "flags": found.flags} | rates


def measure(part=0, parts=1):
    warnings.simplefilter("ignore")
    for index in range(part, POINTS, parts):
        if ("seed 2", str(index)) in rare["read"]("deep.csv"):
            continue
        cells = draw["drawn"](SEED, index, longest=24, largest=500) | {"index": index}
        target = 10 ** np.random.default_rng([SEED, index, 1]).uniform(-12, -8)
        cells["eps"] = eps_for(*draw["case_of"](cells), target)
        rows = [measured(cells | {"draw": f"seed {seed}"}, seed, True) for seed in (2, 3)]
        if "window" in cells and "doping" not in cells:
            rows.append(measured(cells | {"draw": "itself", "L": LONG}, 4, True))
            rows.append(measured(cells | {"draw": "scaled", "L": LONG}, 5))
        with (HERE / "deep.csv").open("a", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
            if not file.tell():
                writer.writeheader()
            writer.writerows(rows)


def report():
    rows = rare["read"]("deep.csv")
    print("| two | rate | intervals overlap | least and most ratio |\n|---|---|---|---|")
    for name, one, other in (("seeds", "seed 2", "seed 3"), ("lengths", "scaled", "itself")):
        pairs = [(row, rows[other, index]) for (own, index), row in rows.items() if own == one]
        for rate in ("fer", "ber", "waterfall_fer"):
            print(f"| {name} | `{rate}` | {rare['agreement'](pairs, rate)} |")


if __name__ == "__main__":
    {"measure": measure, "report": report}[sys.argv[1]](*map(int, sys.argv[2:]))
