"""Simulates the points of this folder, and adds them to its files.

    python measure.py fit 0 60      # cases drawn at random, by number
    python measure.py check 28 56
    python measure.py curves        # for the figure
    python measure.py deep 0 12     # by subset simulation

fit.csv shaped the law and set its constants. It also holds the cases of `check` below 28, and more
limits for some of its own. check.csv played no part. A drawn case gets the ε at which the law gave
a FER drawn from a list. If the law refused, the case is kept with no ε, and counts as missed.
deep.csv shaped the law too. Its first four rows are not of today's draw.
"""

import random
import sys
from contextlib import suppress

from points import SETTINGS, append, code_of, decoder_of

from scaling import predict, simulate
from scaling.output.flags import doubts

ARJA = "1 2 0 0 0;0 1 1 1 0;0 0 1 0 2|0 0 0 0 0;0 2 0 0 1;0 1 1 1 0"
CODES = {
    "fit": ["3,6", "4,8", "5,10", "4,12", "4,16", "1 1|1 1|1 1", "2 2|1 1", "2 2|2 2"],
    "check": [
        *("3,9", "3,12", "4,6", "4,10", "4,20", "5,15", "6,12", "5,25"),
        *("1 1|1 1|1 1|1 1", "2 1|1 2", "1 1|2 2", "2 2|1 1|1 1", "1 1 1|1 1 1|1 1 1|1 1 1", ARJA),
    ],
}
RATES = {"fit": [0.04], "check": [0.3] * 2 + [0.03] * 9 + [0.005]}
CURVES = [("5,15", 30, 720, 0.285), ("2 2|1 1|1 1", 30, 960, 0.45), ("3,9", 30, 1920, 0.298)]
DEEP = [
    ["4,8", "4,12", "4,6"],
    ["3,6", "3,9", "3,12"],
    ["5,10", "5,15", "6,12"],
    ["1 1|1 1|1 1|1 1", "2 2|1 1|1 1", "1 1|1 1|1 1"],
]
BATCH, ERRORS = 8192, 250


def drawn(name, number):
    pick = random.Random(f"{name} {number}").choice
    code = pick(CODES[name])
    row = {"code": code, "punctured": "1" * (code == ARJA), "L": pick([20, 24, 30, 40])}
    row |= {"N": pick([480, 720, 960, 1920]), "window": "", "first_iterations": ""}
    row["window_shape"] = pick(["", "extended", "square"])
    if not row["window_shape"]:
        row["iterations"] = round(row["L"] * pick([1.5, 2, 3, 4, 6]))
    else:
        memory = code_of(row).memory
        row["window"] = memory + pick([5, 7, 9, 12])
        row["iterations"] = each = pick(
            [6, 8, 12, 20, 40] + [""] * (row["window_shape"] == "square")
        )
        row["first_iterations"] = each and pick([each, 3 * each, each + 60])
    return row, pick(RATES[name])


def measured(row, rate, seed):
    code, decoder = code_of(row), decoder_of(row)
    try:
        eps = round(predict(code, target={"fer": rate}, **decoder).eps, 4)
    except ValueError:
        return row
    frames = BATCH * max(round(ERRORS / rate / BATCH), 1)
    found = simulate(code, eps, **decoder, max_errors=None, max_frames=frames, seed=seed, workers=1)
    rates = {name: f"{getattr(found, name):.4e}" for name in ("fer", "ber", "bler")}
    rates["large_errors"] = found.waterfall_frame_errors
    return row | rates | {"eps": eps, "frames": found.frames, "frame_errors": found.frame_errors}


def curves():
    for name, L, N, eps in CURVES:
        row = dict.fromkeys(SETTINGS, "") | {"code": name, "L": L, "N": N, "eps": eps}
        limits = range(20, 200, 2)
        fer = predict(code_of(row), eps, iterations=limits).fer
        limits = sorted({limits[abs(fer / 3.0**-k - 0.8).argmin()] for k in range(7)})
        found = simulate(
            code_of(row),
            eps,
            iterations=limits,
            max_errors=None,
            max_frames=2 * BATCH,
            seed=1,
            workers=1,
        )
        for point in found:
            counts = {
                k: point[k] for k in ("iterations", "frames", "frame_errors", "fer", "ber", "bler")
            }
            append("curves", row | counts)


def drawn_deep(number):
    """The first draw at which the law has no flag, and the limit raises the FER tenfold."""
    pick, shape = random.Random(f"deep {number}").choice, ("", "extended", "square")[number % 3]
    rate = 10.0 ** -pick(range(5, 11))
    while True:
        row = dict.fromkeys(SETTINGS, "") | {"code": pick(DEEP[number % 4]), "window_shape": shape}
        row |= {"L": pick([14, 16, 20]), "N": pick([360, 480, 720, 960])}
        # With dv = 3, a smaller code has no wave at such rates.
        row["N"] *= 4 if row["code"].startswith("3") else 1
        row["iterations"] = round(row["L"] * pick([1.5, 2, 3, 4]))
        if shape:
            row["window"] = code_of(row).memory + pick([5, 7, 9])
            row["iterations"] = each = pick([6, 8, 12, 20])
            row["first_iterations"] = pick([3 * each, each + 60])
        code, decoder = code_of(row), decoder_of(row)
        with suppress(ValueError):
            found = predict(code, target={"fer": rate}, **decoder)
            free = predict(code, found.eps, window=decoder.get("window"), model="refined")
            if not doubts(found.flags) and rate > 10 * free.fer:
                return row | {"eps": round(found.eps, 4)}
        rate = min(rate * 10**0.2, 1e-5)


def deep(row, seed):
    """The rates leave out the floor."""
    limits = {"max_errors": 6, "max_seconds": 55, "seed": seed, "workers": 1}
    found = simulate(code_of(row), row["eps"], **decoder_of(row), method="subset", **limits)
    rates = ("fer", "fer_low", "fer_high", "ber", "bler")
    return row | {name: f"{getattr(found, name):.3e}" for name in rates} | {"flags": found.flags}


if __name__ == "__main__":
    name, *numbers = sys.argv[1:]
    if name in CODES:
        for number in range(*map(int, numbers)):
            append(name, measured(*drawn(name, number), seed=number))
    elif name == "deep":
        for number in range(*map(int, numbers)):
            append(name, deep(drawn_deep(number), seed=number))
    else:
        curves()
