"""Simulates the cases in cases.toml and writes counts.csv. The seeds make it repeatable.

python studies/validation/measure.py [--workers N] [--resume FILE] [--out FILE]
"""

import argparse
import csv
import tomllib
from pathlib import Path

from scaling import Ensemble, simulate

HERE = Path(__file__).parent

COLUMNS = (
    *("dv", "dc", "L", "N", "W", "termination", "eps", "method", "seed", "runs", "frames"),
    *("frame_errors", "bit_errors", "block_errors", "waterfall_frame_errors"),
    *(rate + end for rate in ("fer", "ber", "bler") for end in ("", "_low", "_high")),
    "flags",
)


def cases():
    """Each case as its code and the keywords of `simulate`."""
    listed = tomllib.loads((HERE / "cases.toml").read_text(encoding="utf-8"))["case"]
    return [(Ensemble(**case.pop("code")), case) for case in listed]


def measure(code, options, **how):
    """The rows of counts.csv for one case."""
    return [
        {name: _cell(row[name]) for name in COLUMNS} for row in simulate(code, **options, **how)
    ]


def _cell(value):
    if value is None:
        return ""
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--workers", type=int)
    parser.add_argument("--resume", type=Path, help="keep finished batches in this file")
    parser.add_argument("--out", type=Path, default=HERE / "counts.csv")
    given = parser.parse_args()
    how = {"workers": given.workers, "resume": given.resume, "progress": True}
    rows = [row for code, options in cases() for row in measure(code, options, **how)]
    with given.out.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, COLUMNS, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
