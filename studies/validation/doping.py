"""The law for doped chains against Monte Carlo, on codes and patterns drawn at random.

    python studies/validation/doping.py measure validation    # adds what doping.csv lacks
    python studies/validation/doping.py measure deep
    python studies/validation/doping.py report
    python studies/validation/doping.py figure                # docs/figures/doping.png

The law's form and its constant were settled on the first three draws, which share no
pattern with the others. Each case is measured at the ε where the law puts the BLER at each of
`LEVELS`. The `deep` ones are of the waterfall alone, by subset simulation of two periods.
"""

import csv
import random
import sys
from pathlib import Path

import numpy as np

from scaling import Ensemble, Protograph, plot, predict, simulate
from scaling.output.flags import doubts

COUNTS = Path(__file__).with_name("doping.csv")
CASE = ("draw", "code", "L", "N", "termination", "doping", "doping_period", "W")
MEASURED = ("eps", "frames", "frame_errors", "fer", "ber", "bler", "bler_low", "bler_high")
CODES = ["3,6", "4,8", "5,10", "4,12", "3,9", "1 1|1 1|1 1", "1 1|1 1|1 1|1 1"]
PATTERNS = {
    "first": ["0", "0,1", "0,1,2", "0,2,4", "0:0.5,1:0.5,2:0.5"],
    "second": [
        *("0,1:0.5", "0,2", "0,1,3", "0:0.75,1:0.2,2:0.75,3:0.2,4:0.75", "0:0.8,1:0.8"),
        *("0:0.6,1,2:0.6", "0,3", "0:0.4,1:0.4,2:0.4,3:0.4", "0,1,2,3", "0:0.9,2:0.9,4:0.5"),
    ],
    "third": [
        *("0:0.5,1", "0,2:0.5", "0,2,3", "0:0.7,1:0.7,2:0.7", "0,4", "0:0.9,1:0.9", "0,1,4"),
        *("0:0.3,1:0.6,2:0.6,3:0.3", "0:0.5,2:0.5,4:0.5", "0:0.25,1,2,3:0.25"),
    ],
    "validation": [
        *("0,1:0.7", "0:0.5,2", "0,1,2:0.5", "0:0.6,1:0.6,2:0.6", "0,3,4", "0:0.7,2:0.7", "0,2,5"),
        *("0:0.2,1:0.8,2:0.8,3:0.2", "0:0.75,1:0.75", "0:0.9,1:0.3,2:0.9"),
    ],
}
PATTERNS["deep"] = PATTERNS["validation"]
CASES = dict.fromkeys(PATTERNS, 30) | {"first": 15, "deep": 10}
LEVELS = dict.fromkeys(PATTERNS, (1e-2, 3e-4)) | {"first": (5e-3,), "deep": (1e-7,)}
SEEDS = {"first": "development", "second": "fresh", "third": "validation", "validation": 4}


def drawn(draw):
    rng = random.Random(SEEDS.get(draw, draw))
    for index in range(CASES[draw]):
        period, pattern = rng.choice([20, 25, 30, 40, 50]), PATTERNS[draw]
        shift = rng.choice([0, period // 2, period - 5])
        items = (item.partition(":") for item in pattern[index % len(pattern)].split(","))
        case = {
            "draw": draw,
            "code": rng.choice(CODES),
            "L": period * rng.choice([2, 3, 4]),
            "N": rng.choice([240, 480, 960]),
            "termination": rng.choice(["terminated", "unterminated"]),
            "doping": ",".join(f"{int(at) + shift}{colon}{share}" for at, colon, share in items),
            "doping_period": period,
            "W": rng.choice(["", 10, 12, 16, 20]),
        }
        yield case | ({"L": 2 * period, "N": 480} if draw == "deep" else {})


def code_and_window(case):
    chain = {name: case[name] for name in ("termination", "doping")}
    chain |= {name: int(case[name]) for name in ("L", "N", "doping_period")}
    if "|" in case["code"]:
        code = Protograph(case["code"], **chain)
    else:
        code = Ensemble(*map(int, case["code"].split(",")), **chain)
    return code, int(case["W"]) if case["W"] else None


def counted(draw):
    return "" if draw == "deep" else "total_"


def rows():
    return list(csv.DictReader(COUNTS.read_text().splitlines())) if COUNTS.exists() else []


def measure(draw):
    done = {tuple(row[name] for name in CASE) for row in rows()}
    if not done:
        COUNTS.write_text(",".join(CASE + MEASURED) + "\n")
    for case in drawn(draw):
        if tuple(map(str, case.values())) in done:
            continue
        code, window = code_and_window(case)
        grid = np.arange(0.1, 0.5, 0.002)
        law = getattr(predict(code, grid, window=window), f"{counted(draw)}bler")
        eps = [round(grid[np.argmax(law > level)], 3) for level in LEVELS[draw]]
        limits = {"max_errors": 150, "max_frames": 2**17, "seed": 1, "workers": 1}
        if draw == "deep":
            limits = {"max_errors": 16, "method": "subset", "seed": 1, "workers": 1}
        with COUNTS.open("a", newline="") as file:
            for row in simulate(code, eps, window=window, **limits):
                cells = [*case.values(), *(f"{row[name] or 0:.6g}" for name in MEASURED)]
                csv.writer(file, lineterminator="\n").writerow(cells)


def report():
    for draw in PATTERNS:
        found = []
        for row in (row for row in rows() if row["draw"] == draw):
            code, window = code_and_window(row)
            law = predict(code, row["eps"], window=window)
            with np.errstate(all="ignore"):
                ratios = [
                    getattr(law, counted(draw) + kind) / np.float64(row[kind])
                    for kind in ("fer", "ber", "bler")
                ]
            found.append((*ratios, not doubts(law.flags)))
            shown = (row[name] for name in (*CASE[1:], "eps", "frame_errors", "bler"))
            print(*shown, *(f"{ratio:.2f}" for ratio in ratios), law.flags, sep="  ")
        if found:
            table = np.array(found)
            clear, within = table[:, 3] > 0, (abs(np.log(table[:, 1:3])) <= np.log(1.5)).all(axis=1)
            print(
                f"{draw}: {len(table)} points, {within.sum()} with BER and BLER within 1.5, "
                f"{clear.sum()} unflagged, {(clear & within).sum()} both; unflagged FER, BER and "
                f"BLER from {table[clear, :3].min(axis=0).round(2)} "
                f"to {table[clear, :3].max(axis=0).round(2)}\n"
            )


def figure():
    from matplotlib.figure import Figure

    results = []
    for doping, period in (("0,1,2", 30), ("0,1,2,3", 38)):
        stream = Ensemble(5, 10, 190, 1000, "unterminated", doping, period)
        results.append(predict(stream, "0.44:0.001:0.482", window=14))
        limits = {"max_frames": 8192, "seed": 1, "workers": 1}
        results.append(simulate(stream, "0.455:0.005:0.475", window=14, **limits))
    sheet = Figure(figsize=(7, 4.2), layout="constrained")
    plot(results, sheet.add_subplot(), rate="ber").set(ylim=(1e-8, 1))
    sheet.savefig(Path(__file__).parents[2] / "docs" / "figures" / "doping.png", dpi=120)


if __name__ == "__main__":
    {"measure": measure, "report": report, "figure": figure}[sys.argv[1]](*sys.argv[2:])
