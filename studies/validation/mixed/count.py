"""Counts points of the mixed draw to 30 errors by Monte Carlo, for `rare` to be held to.

    python studies/validation/mixed/count.py mixed 70    # FER from 1e-4 to 1e-6
    python studies/validation/mixed/count.py small 5     # small codes near 1e-7

Each adds what counts.csv lacks. Short runs with a seed of their own pick ε. The FER aimed at is
drawn log-uniformly, and is raised for a large code until its count takes at most `MOST_BITS`.
"""

import csv
import math
import runpy
import sys
from pathlib import Path

import numpy as np

from scaling import simulate

HERE = Path(__file__).parent
draw = runpy.run_path(str(HERE / "draw.py"))

ERRORS, MOST_BITS = 30, 1.2e11
SEEDS = {"mixed": 2301, "small": 2302}
WAYS = ("", "raw_", "waterfall_")
RATES = [w + k + end for w in WAYS for k in ("fer", "ber", "bler") for end in ("", "_low", "_high")]
COUNTS = ["frames", *(way + "frame_errors" for way in WAYS), "seconds"]
COLUMNS = ["draw", "index", *draw["CODE"], *draw["DECODER"], "eps", *COUNTS, *RATES]


def eps_for(code, decoder, target):
    """Walks down the curve, a decade or so at a time, and extrapolates the last of the way."""
    how = decoder | {"seed": 1, "workers": 1}
    grid = np.linspace(0.01, 0.55, 55)
    eps = grid[np.argmax(simulate(code, grid, max_errors=None, max_frames=64, **how).fer > 0.5)]
    seen, step, most = [], 0.5 / math.sqrt(code.N), int(3 / target)
    while len(seen) < 40:
        frames = min(most, int(200 / seen[-1][1]) if seen else 2000)
        fer = simulate(code, round(eps, 5), max_errors=16, max_frames=frames, **how).fer
        if not fer and seen:
            eps, step = math.sqrt(eps * seen[-1][0]), step / 2
            continue
        seen.append((eps, max(fer, 1 / frames)))
        higher = [point for point in seen if point[1] > 3 * fer > 0]
        if higher and fer < 0.1:
            slope = max(math.log(higher[-1][1] / fer) / math.log(higher[-1][0] / eps), 2.5)
            if fer < 12 * target:
                return round(eps * (target / fer) ** (1 / slope), 5)
            step = math.log(min(8, fer / (6 * target))) / slope
        eps *= math.exp(-min(step, 0.4))
    return round(eps, 5)


def count(which, points):
    path = HERE / "counts.csv"
    for index in range(points):
        rows = list(csv.DictReader(path.open(encoding="utf-8"))) if path.exists() else []
        if any((row["draw"], row["index"]) == (which, str(index)) for row in rows):
            continue
        sizes = {"longest": 14, "largest": 300} if which == "small" else {}
        cells = draw["drawn"](SEEDS[which], index, **sizes)
        code, decoder = draw["case_of"](cells)
        target = 10 ** np.random.default_rng([SEEDS[which], index, 1]).uniform(-6, -4)
        target = 1.5e-7 if sizes else max(target, ERRORS * code.sent_bits / MOST_BITS)
        eps = eps_for(code, decoder, target)
        limits = {"max_errors": ERRORS, "max_frames": int(4 * ERRORS / target)}
        found = simulate(code, eps, seed=2, workers=1, **limits, **decoder)
        cells |= {"draw": which, "index": index, "eps": eps}
        cells |= {name: getattr(found, name) for name in COUNTS}
        cells |= {name: f"{getattr(found, name):.4g}" for name in RATES}
        with path.open("a", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
            if not rows:
                writer.writeheader()
            writer.writerow(cells)


if __name__ == "__main__":
    count(sys.argv[1], int(sys.argv[2]))
