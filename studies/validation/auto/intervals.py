"""How often the intervals of `auto` hold the truth, on points drawn at random.

    python studies/validation/auto/intervals.py measure    # adds what truth.csv lacks
    python studies/validation/auto/intervals.py report     # rewrites answers.csv; prints a table
    python studies/validation/auto/intervals.py sharpen    # more frames where auto measures too

The draw plays no part in any fit, nor in the record behind the law's intervals. Each ε is found by
simulation, and then measured afresh with another seed than `auto` uses.
"""

import random
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from scaling import Ensemble, Protograph, predict, simulate

HERE = Path(__file__).parent
CASES, SEED, MOST_BITS = 32, 1409, 20_000
# The FERs aimed at, and the most frames. Only the first cases go deep, which takes longer.
DEEP_CASES, DEEP, SHALLOW = 8, ((0.1, 5e-3, 4e-4), 2**18), ((0.1, 0.015, 3e-3), 2**15)
KINDS = ("fer", "ber", "bler")
DEGREES = ((3, 6), (4, 8), (5, 10), (4, 16), (3, 15), (4, 24), (5, 30), (4, 40))
PROTOGRAPHS = ("1 1|1 1|1 1|1 1", "2 2|1 1|1 1", "1 1 1|1 1 1|2 2 2", "2 1|1 2|1 1", "3 1|1 3")
FAMILIES = ("ensemble", "protograph", "ensemble", "iterations") * 2
FAMILIES = (*FAMILIES[:6], "doping", FAMILIES[7])


def cases():
    """The family, the code and the decoder's keywords."""
    draw = random.Random(SEED)
    for index in range(CASES):
        family, L, N = FAMILIES[index % len(FAMILIES)], 0, 0
        while not 0 < L * N <= MOST_BITS:
            L, N = draw.choice((8, 12, 20, 40, 80)), draw.choice((120, 240, 480, 1200, 2400))
        if family == "protograph":
            code = Protograph(draw.choice(PROTOGRAPHS), L, N)
        else:
            dv, dc = draw.choice(DEGREES)
            doping = range(L // 2, L // 2 + dv - 2) if family == "doping" else None
            code = Ensemble(dv, dc, L, N, doping=doping)
        dv = max(code.memory + 1, 4 * (family == "protograph"))
        decoder = {"window": draw.choice((None, None, dv + 1, dv + 2, 2 * dv, 12))}
        if family == "iterations" and decoder["window"]:
            decoder |= {"iterations": draw.randint(6, 20), "first_iterations": 60}
            decoder["window_shape"] = draw.choice(("extended", "square"))
        elif family == "iterations":
            decoder["iterations"] = draw.randint(2 * L, 5 * L)
        yield family, code, decoder


def eps_at_depths(code, decoder, depths):
    def rates(eps, frames):
        options = {"max_errors": None, "max_frames": frames, "seed": 1, "workers": 1}
        return simulate(code, eps, **decoder, **options).fer

    grid = np.linspace(0.02, 0.62, 31)
    top = grid[np.argmax(rates(grid, 64) > 0.4)]
    grid = top * np.linspace(0.6, 1, 17)
    fer = np.maximum.accumulate(rates(grid, 4096))
    seen = (fer > 3 / 4096) & (fer < 0.9)
    logs, eps = np.log(fer[seen]), grid[seen]
    if eps.size < 2 or logs[0] == logs[-1]:
        return grid[np.argmax(fer > 0) :][:1]
    below = eps[0] + (np.log(depths) - logs[0]) * (eps[1] - eps[0]) / max(logs[1] - logs[0], 0.5)
    found = np.where(np.log(depths) < logs[0], below, np.interp(np.log(depths), logs, eps))
    return np.unique(found.round(4))


def measure():
    path = HERE / "truth.csv"
    done = set(pd.read_csv(path)["case"]) if path.exists() else set()
    for index, (_, code, decoder) in enumerate(cases()):
        if index not in done:
            depths, frames = DEEP if index < DEEP_CASES else SHALLOW
            options = {"max_errors": 400, "max_frames": frames, "seed": 2, "workers": 1}
            found = simulate(code, eps_at_depths(code, decoder, depths), **decoder, **options)
            kept = ["eps", "frames", "frame_errors", *KINDS]
            rows = pd.DataFrame(found)[kept].assign(case=index)[["case", *kept]]
            rows.to_csv(path, mode="a", header=not path.exists(), index=False, float_format="%.5g")


def sharpen():
    """A measured row's interval is as narrow as the truth's own. Count more for those rows."""
    truth, answers = (pd.read_csv(HERE / name) for name in ("truth.csv", "answers.csv"))
    for index, (_, code, decoder) in enumerate(cases()):
        rows = (truth["case"] == index) & (answers["source"] != "law")
        rows &= (truth["frames"] < 2**18) & (truth["frame_errors"] < 6000)
        if rows.any():
            options = {"max_errors": 6000, "max_frames": 2**18, "seed": 2, "workers": 1}
            found = simulate(code, truth["eps"][rows], **decoder, **options)
            for name in ("frames", "frame_errors", *KINDS):
                truth.loc[rows, name] = getattr(found, name)
            truth.to_csv(HERE / "truth.csv", index=False, float_format="%.5g")


def report():
    truth, parts = pd.read_csv(HERE / "truth.csv"), []
    for index, (family, code, decoder) in enumerate(cases()):
        rows = truth[truth["case"] == index].reset_index(drop=True)
        found = pd.DataFrame(predict(code, rows["eps"], model="auto", max_seconds=120, **decoder))
        ends = [f"total_{kind}{end}" for kind in KINDS for end in ("", "_low", "_high")]
        parts.append(rows.assign(family=family).join(found[["source", "flags", *ends]]))
    table = pd.concat(parts)
    table.to_csv(HERE / "answers.csv", index=False, float_format="%.4g")
    print("| rows | points | FER held | BER held | BLER held | median span of the FER's |")
    print("|---|---|---|---|---|---|")
    for name, rows in (("all", table), *table.groupby("source"), *table.groupby("family")):
        held = (rows[k].between(rows[f"total_{k}_low"], rows[f"total_{k}_high"]) for k in KINDS)
        shares = " | ".join(f"{inside.mean():.0%}" for inside in held)
        span = (rows["total_fer_high"] / rows["total_fer_low"]).median()
        print(f"| {name} | {len(rows)} | {shares} | {span:.2f} |")


if __name__ == "__main__":
    {"measure": measure, "sharpen": sharpen, "report": report}[sys.argv[1]]()
