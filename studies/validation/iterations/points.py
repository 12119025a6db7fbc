"""The measured points of the law for limited iterations: their files, and their predictions."""

import csv
from pathlib import Path

from scaling import Ensemble, Protograph, predict

HERE = Path(__file__).parent
SETTINGS = (
    "code",
    "punctured",
    "L",
    "N",
    "window",
    "iterations",
    "first_iterations",
    "window_shape",
)
COUNTS = ("eps", "frames", "frame_errors", "fer", "ber", "bler", "large_errors")
MEASURES = ("eps", "fer", "fer_low", "fer_high", "ber", "bler", "flags")


def read(name):
    path = HERE / f"{name}.csv"
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def append(name, row):
    path = HERE / f"{name}.csv"
    new = not path.exists()
    with path.open("a") as file:
        columns = (*SETTINGS, *(MEASURES if name == "deep" else COUNTS))
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        if new:
            writer.writeheader()
        writer.writerow(row)


def code_of(row):
    L, N = int(row["L"]), int(row["N"])
    if "," in row["code"]:
        return Ensemble(*map(int, row["code"].split(",")), L, N)
    return Protograph(row["code"], L=L, N=N, punctured=[int(k) for k in row["punctured"].split()])


def decoder_of(row):
    limits = {name: int(row[name]) for name in SETTINGS[4:7] if row[name]}
    return limits | {"window_shape": row["window_shape"] or None}


def predicted(row):
    return predict(code_of(row), float(row["eps"]), **decoder_of(row))
