"""Sets flooding beside the ten tables of Sokolovskii, Graell i Amat and Brännström.

    python studies/validation/flooding.py FOLDER > studies/validation/flooding.csv

FOLDER holds the tables of rsokolovskii/fl_scaling_sc_ldpc (commit 285fd05). The output has our
counts, and for each rate its ratio to theirs. `z` is the gap in FER over its standard error.
"""

import math
import sys
from pathlib import Path

import numpy as np

from scaling import Ensemble, simulate

CODE, FRAMES = Ensemble(4, 8, 50, 1000), 8192
FAMILIES = [
    ("M500_BP_Full_{}it", [175, 200, 250, 300, 350], [0.465, 0.47, 0.475], {}),
    (
        "N1000_BP_SW20_{}it_60init_square",
        [6, 7, 8, 9, 10],
        [0.46, 0.47],
        {"window": 20, "first_iterations": 60, "window_shape": "square"},
    ),
]


def main(folder):
    print("window,iterations,eps,frames,frame_errors,fer_ratio,ber_ratio,bler_ratio,z")
    for name, limits, eps, decoder in FAMILIES:
        options = {"max_errors": None, "max_frames": FRAMES, "seed": 1, "workers": 1}
        for row in simulate(CODE, eps, iterations=limits, **decoder, **options):
            file = Path(folder) / f"SC_LDPC_4_8_L50_{name.format(row['iterations'])}_BEC.dat"
            table = np.genfromtxt(file, names=True)
            for theirs in table[np.isclose(table["p"], row["eps"])]:
                pooled = (row["frame_errors"] + theirs["frame_err_exp"]) / (FRAMES + theirs["f"])
                error = math.sqrt(pooled * (1 - pooled) * (1 / FRAMES + 1 / theirs["f"]))
                z = (row["fer"] - theirs["FER_EXP"]) / error if error else 0.0
                ratios = [row[n] / theirs[f"{n.upper()}_EXP"] for n in ("fer", "ber", "bler")]
                point = row["W"] or "", row["iterations"], row["eps"], FRAMES, row["frame_errors"]
                print(*point, *(f"{value:.3f}" for value in (*ratios, z)), sep=",")


if __name__ == "__main__":
    main(sys.argv[1])
