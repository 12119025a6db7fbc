"""Simulates the calibration set of the refined law, and writes counts.csv beside this file.

python studies/calibration/measure.py [--workers N] [--resume FILE]

Its chains have L = 24 or 48, which the validation set avoids. Each curve steps down from the
threshold until large stopping sets become too rare to count.
"""

import argparse
import csv
import math
from itertools import count
from pathlib import Path

from scaling import Ensemble, parameters, simulate, threshold

SEED = 7
BITS_PER_POINT = 3e9
COLUMNS = (
    *("dv", "dc", "L", "N", "W", "termination", "eps", "frames", "frame_errors"),
    *("waterfall_frame_errors", "waterfall_bit_errors", "waterfall_block_errors"),
)
SHORT_BLOCKS = {
    (3, 6): 500,
    (4, 8): 500,
    (5, 10): 500,
    (6, 9): 510,
    (4, 16): 500,
    (3, 10): 500,
    (6, 20): 500,
}


def curves():
    for (dv, dc), N in SHORT_BLOCKS.items():
        yield Ensemble(dv, dc, 24, N), None
        yield Ensemble(dv, dc, 48, N), None
        yield Ensemble(dv, dc, 24, N, "unterminated"), None
        for W in (dv + 2, dv + 3, dv + 5):
            yield Ensemble(dv, dc, 24, N), W
    for dv, dc in ((3, 6), (4, 8), (6, 20)):
        for W in (14, 19, 24):
            yield Ensemble(dv, dc, 24, 500), W
    for dv, dc in ((3, 6), (4, 8), (4, 16), (6, 9)):
        for W in (None, dv + 2, dv + 4):
            yield Ensemble(dv, dc, 24, 3000), W


def ladder(code, window, **how):
    """Points about 0.6 standard deviations of r1 apart."""
    top = threshold(Ensemble(code.dv, code.dc, 100)).threshold
    wave = parameters(code, top - 0.005, noise="covariance")
    step = 0.6 * math.sqrt(wave.nu / code.N) / wave.gamma
    frames = int(BITS_PER_POINT / (code.L * code.N))
    for rung in count(3):
        eps = round(top - rung * step, 4)
        limits = {"max_errors": 2000, "max_frames": frames}
        (row,) = simulate(code, eps, window=window, seed=SEED, **limits, **how)
        errors = row["waterfall_frame_errors"]
        if errors >= 30 and row["fer"] < 0.7:
            yield {name: row[name] for name in COLUMNS}
        if errors < 400:
            return


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--workers", type=int)
    parser.add_argument("--resume", type=Path, help="keep finished batches in this file")
    how = vars(parser.parse_args())
    with Path(__file__).with_name("counts.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        for code, window in curves():
            writer.writerows(ladder(code, window, **how))
            file.flush()


if __name__ == "__main__":
    main()
