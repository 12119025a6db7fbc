"""Draws cases at random and simulates them: python measure.py SET FIRST LAST.

`fit` was used to shape the law and set its constants. `check` has other codes, and was not. Each
case gets the ε at which the law gives a FER drawn from a list. If the law refuses, the case is
kept with no ε, and counts as missed.
"""

import random
import sys

from points import append, code_of, decoder_of

from scaling import predict, simulate

ARJA = "1 2 0 0 0;0 1 1 1 0;0 0 1 0 2|0 0 0 0 0;0 2 0 0 1;0 1 1 1 0"
CODES = {
    "fit": ["3,6", "4,8", "5,10", "4,12", "4,16", "1 1|1 1|1 1", "2 2|1 1", "2 2|2 2"],
    "check": [
        *("3,9", "3,12", "4,6", "4,10", "4,20", "5,15", "6,12", "5,25"),
        *("1 1|1 1|1 1|1 1", "2 1|1 2", "1 1|2 2", "2 2|1 1|1 1", "1 1 1|1 1 1|1 1 1|1 1 1", ARJA),
    ],
}
RATES = {"fit": [0.04], "check": [0.3] * 2 + [0.03] * 9 + [0.005]}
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


if __name__ == "__main__":
    name, first, last = sys.argv[1], *map(int, sys.argv[2:])
    for number in range(first, last):
        append(name, measured(*drawn(name, number), seed=number))
