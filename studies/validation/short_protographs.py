"""Counts errors of protographs on short chains and in small windows, into short-protographs.csv.

python studies/validation/short_protographs.py fresh    # or development

Each code gets a chain of 7 to 18 positions under full BP, and a window of w + 3 to w + 5.
Simulation alone finds an ε at which 0.3% to 10% of the frames have a large failure. The law was
shaped on `development`, and `fresh` has other spreadings.
"""

import csv
import runpy
import sys
import zlib
from itertools import product
from pathlib import Path

import numpy as np

from scaling import Protograph, simulate

_long = runpy.run_path(str(Path(__file__).with_name("protographs.py")))
BASES, spread = _long["BASES"], _long["spread"]
COUNTS = Path(__file__).with_name("short-protographs.csv")
CHOSEN = (
    "2 2|1 1",
    "2 2|2 2",
    "3 1|1 3",
    "2 1|1 2",
    "2 2|1 1|1 1",
    "3 3|1 1",
    "3 2|2 3",
    "1 3|3 0",
)
SEEDS = {"development": (3, 4), "fresh": (6, 7, 8)}


def entries(draw):
    found = [spread(name, seed) for seed in SEEDS[draw] for name in BASES if name != "3 by 6 ones"]
    chosen = [{"name": text, "components": text, "punctured": None} for text in CHOSEN]
    return found + chosen * (draw == "development")


def measured(entry, kind):
    random = np.random.default_rng(zlib.crc32((entry["name"] + kind).encode()))
    shape = Protograph(entry["components"], 100, punctured=entry["punctured"])
    N = round(240 * 6 ** random.random() / shape.shape[1]) * shape.shape[1]
    L, W = int(random.integers(*((7, 19) if kind == "short" else (16, 40)))), None
    if kind == "small":
        W = shape.memory + int(random.integers(3, 6))
    code = Protograph(entry["components"], L, N, punctured=entry["punctured"])
    wanted, low, high = 10 ** random.uniform(-2.5, -1), 0.1, 0.65
    for _ in range(9):
        middle = (low + high) / 2
        found = simulate(code, middle, window=W, seed=1, workers=1, max_errors=10, max_frames=2048)
        low, high = (low, middle) if found.waterfall_fer > wanted else (middle, high)
    (row,) = simulate(
        code, round(low, 4), window=W, seed=2, workers=1, max_errors=300, max_frames=40960
    )
    counts = (
        f"{row[name]:.6g}" for name in ("eps", "frames", "frame_errors", "fer", "ber", "bler")
    )
    return entry["components"], " ".join(map(str, entry["punctured"] or [])), L, N, W, *counts


def main(draw):
    header = "draw,code,punctured,L,N,window,eps,frames,frame_errors,fer,ber,bler\n"
    lines = COUNTS.read_text().splitlines(keepends=True)[1:] if COUNTS.exists() else []
    with COUNTS.open("w", newline="") as file:
        file.writelines([header, *(line for line in lines if not line.startswith(draw))])
        for entry, kind in product(entries(draw), ("short", "small")):
            csv.writer(file, lineterminator="\n").writerow([draw, *measured(entry, kind)])


if __name__ == "__main__":
    main(sys.argv[1])
