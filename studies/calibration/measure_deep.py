"""Simulates the deep part of the calibration set, and writes deep.csv beside this file.

python studies/calibration/measure_deep.py [--workers N] [--resume FILE]
"""

import argparse
import csv
from pathlib import Path

from scaling import Ensemble, simulate

SEED = 7
COLUMNS = (
    *("dv", "dc", "L", "N", "W", "termination", "eps", "runs"),
    *("fer", "fer_low", "fer_high", "ber", "bler"),
)
CURVES = (
    (Ensemble(5, 10, 24, 500), [0.44, 0.43, 0.421]),
    (Ensemble(6, 20, 24, 500), [0.255, 0.248, 0.241]),
    (Ensemble(6, 9, 24, 510), [0.604, 0.594, 0.585]),
    (Ensemble(4, 16, 24, 1000), [0.217, 0.212, 0.207]),
    (Ensemble(3, 6, 24, 1000), [0.45, 0.443, 0.437]),
)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--workers", type=int)
    parser.add_argument("--resume", type=Path, help="keep finished batches in this file")
    how = vars(parser.parse_args())
    with Path(__file__).with_name("deep.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, COLUMNS, extrasaction="ignore", lineterminator="\n")
        writer.writeheader()
        for code, eps in CURVES:
            writer.writerows(simulate(code, eps, method="subset", max_errors=40, seed=SEED, **how))
            file.flush()


if __name__ == "__main__":
    main()
