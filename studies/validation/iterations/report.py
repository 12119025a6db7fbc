"""The law for limited iterations against the counts in this folder, as predicted over simulated.

python report.py check        # or fit, or deep
python report.py authors DIR  # the ten tables of github.com/rsokolovskii/fl_scaling_sc_ldpc
python report.py figure       # docs/figures/iterations.png
"""

import re
import sys
from itertools import groupby
from pathlib import Path

import numpy as np
from points import HERE, SETTINGS, code_of, predicted, read

from scaling import Ensemble, predict
from scaling.output.flags import doubts

KINDS = ("fer", "ber", "bler")


def totals(found):
    return np.array([getattr(found, f"total_{kind}") for kind in KINDS]).T


def spread(name, ratios):
    low, middle, high = np.percentile(ratios, [0, 50, 100], axis=0)
    ranges = (
        f"{k} {a:.2f} to {c:.2f} (median {b:.2f})"
        for k, a, b, c in zip(KINDS, low, middle, high, strict=True)
    )
    print(f"{name}: {len(ratios)} points; {', '.join(ranges)}")


def counted(name):
    """A FER is within bounds at 20%, or 35% with bits of degree 3 or less; BER and BLER at 40%."""
    results = []
    for row in read(name):
        shape, setting = row["window_shape"] or "full BP", " ".join(row[k] for k in SETTINGS)
        if not row["eps"]:
            print(setting, "refused")
            results.append((shape, None, False))
            continue
        found = predicted(row)
        ratio = totals(found) / [float(row[kind]) for kind in KINDS]
        weak = min(len(bit.edges) for bit in code_of(row).coupling.bits) <= 3
        within = (abs(ratio - 1) <= [0.35 if weak else 0.2, 0.4, 0.4]).all()
        flagged = bool(doubts(found.flags))
        print(
            setting, row["eps"], row["fer"], ratio.round(2), found.flags, "" if within else "MISS"
        )
        results.append((shape, None if flagged else ratio, within and not flagged))
    for shape in ("full BP", "extended", "square", ""):
        own = [result for result in results if shape in result[0]]
        print(
            f"{shape or 'all'}: {sum(r[2] for r in own)} of {len(own)} unflagged and within bounds"
        )
        if ratios := [r[1] for r in own if r[1] is not None]:
            spread("  unflagged", ratios)


def deep():
    """The rates leave out the floor. A FER is within bounds at a factor of 2."""
    for row in read("deep"):
        found = predicted(row)
        ratio = np.array([getattr(found, kind) / float(row[kind]) for kind in KINDS])
        verdict = "" if 0.5 <= ratio[0] <= 2 else "MISS"
        print(*row.values(), ratio.round(2), found.flags, verdict)


def authors(folder):
    """Points with 100 errors or more, and a FER above 1e-4."""
    square = {"window": 20, "first_iterations": 60, "window_shape": "square"}
    for name, decoder in (("Full", {}), ("SW20", square)):
        ratios = []
        for path in sorted(Path(folder).glob(f"SC_LDPC_4_8_L50_*_{name}_*.dat")):
            table = np.loadtxt(path, skiprows=1)
            table = table[(table[:, 14] >= 100) & (table[:, 5] > 1e-4)]
            limit = int(re.search(r"(\d+)it_", path.name)[1])
            found = predict(Ensemble(4, 8, 50, 1000), table[:, 0], iterations=limit, **decoder)
            ratios += list(totals(found) / table[:, [5, 4, 6]])
        spread(name, ratios)


def figure():
    from matplotlib.figure import Figure

    sheet = Figure(figsize=(6.4, 4), layout="constrained")
    axes = sheet.subplots()
    for _, group in groupby(read("curves"), lambda row: (row["code"], row["eps"])):
        rows = list(group)
        code, eps, name = code_of(rows[0]), float(rows[0]["eps"]), rows[0]["code"]
        limits, fer, errors = (
            np.array([float(r[k]) for r in rows]) for k in ("iterations", "fer", "frame_errors")
        )
        every = np.unique(np.geomspace(0.9 * limits[0], 260, 60).astype(int))
        label = f"{f'({name})' if ',' in name else name}, L = {code.L}, N = {code.N}, ε = {eps}"
        (line,) = axes.plot(every, predict(code, eps, iterations=every).total_fer, label=label)
        spread = 2 * fer * np.sqrt((1 - fer) / errors)
        axes.errorbar(limits, fer, spread, fmt="o", markersize=4, color=line.get_color())
    axes.set(yscale="log", ylim=(1e-7, 2), xlabel="limit on iterations", ylabel="FER")
    axes.set_title("Full BP: the law (lines) and Monte Carlo (points)")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper right", fontsize=8)
    sheet.savefig(HERE.parents[2] / "docs" / "figures" / "iterations.png", dpi=110)


if __name__ == "__main__":
    what, *rest = sys.argv[1:]
    {"authors": authors, "deep": deep, "figure": figure}.get(what, lambda: counted(what))(*rest)
