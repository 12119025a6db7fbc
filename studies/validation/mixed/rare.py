"""Holds the method `rare`, without its fall-back, to the Monte Carlo counts of the mixed draw.

    python studies/validation/mixed/rare.py measure [K N]   # adds what rare.csv lacks: part K of N
    python studies/validation/mixed/rare.py report

Each point runs on one core to the precision of 30 errors, or for `SECONDS`.
"""

import csv
import runpy
import sys
import warnings
from pathlib import Path

from scaling import simulate

HERE = Path(__file__).parent
count = runpy.run_path(str(HERE / "count.py"))

SECONDS = 60
COLUMNS = ["draw", "index", "runs", "seconds", "flags", *count["RATES"]]


def read(name):
    path = HERE / name
    rows = csv.DictReader(path.read_text("utf-8").splitlines()) if path.exists() else ()
    return {(row["draw"], row["index"]): row for row in rows}


def measure(part=0, parts=1):
    warnings.simplefilter("ignore")
    for key, row in list(read("counts.csv").items())[part::parts]:
        if key not in read("rare.csv"):
            code, decoder = count["draw"]["case_of"](row)
            how = {"max_errors": 30, "max_seconds": SECONDS, "seed": 3, "workers": 1}
            found = simulate(code, float(row["eps"]), method="rare-only", **how, **decoder)
            cells = [*key, found.runs, f"{found.seconds:.1f}", found.flags]
            cells += [f"{getattr(found, name):.4g}" for name in count["RATES"]]
            with (HERE / "rare.csv").open("a", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(
                    [COLUMNS] * (not file.tell()) + [cells]
                )


def overlap(one, other, name):
    ends = [float(row[f"{name}_{end}"]) for end in ("low", "high") for row in (one, other)]
    return max(ends[:2]) <= min(ends[2:])


def agreement(pairs, name):
    """Two cells: how many pairs of intervals overlap, and the least and the most ratio."""
    ratios = [float(one[name]) / max(float(other[name]), 1e-300) for one, other in pairs]
    held = sum(overlap(*pair, name) for pair in pairs)
    return f"{held} of {len(pairs)} | {min(ratios):.2f}, {max(ratios):.2f}"


def report():
    """A row of the waterfall needs 10 errors of its own."""
    counts, rare = read("counts.csv"), read("rare.csv")
    print("| points | rate | intervals overlap | least and most ratio |\n|---|---|---|---|")
    for draw in count["SEEDS"]:
        pairs = [(row, counts[key]) for key, row in rare.items() if key[0] == draw]
        for name in ("fer", "ber", "bler", "raw_fer"):
            print(f"| {draw} | `{name}` | {agreement(pairs, name)} |")
        if large := [pair for pair in pairs if int(pair[1]["waterfall_frame_errors"]) >= 10]:
            print(f"| {draw} | `waterfall_fer` | {agreement(large, 'waterfall_fer')} |")


if __name__ == "__main__":
    {"measure": measure, "report": report}[sys.argv[1]](*map(int, sys.argv[2:]))
