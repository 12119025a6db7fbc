"""The refined law and the floor against simulation, for protographs.

python studies/validation/protographs.py [--set validation] [--measure] [--points]

Each point's length, lifting, decoder and depth are drawn at random, and the law only finds the ε of
that depth. `--measure` simulates the points that the set's file of counts lacks. The law's rules
were chosen on the `development` set, and on no protograph of the others. The `random` set spreads
the edges of common base matrices at random.
"""

import argparse
import csv
import math
import tomllib
import zlib
from collections import defaultdict
from itertools import product
from pathlib import Path

import numpy as np

from numeric.errors import ConvergenceError
from scaling import Protograph, predict, simulate

HERE = Path(__file__).parent
RATES = ("fer", "ber", "bler")
POINT = ("name", "kind", "L", "N", "W", "termination", "eps")
COUNTS = (
    "frames",
    "frame_errors",
    *RATES,
    *(f"waterfall_{x}" for x in RATES),
    "fer_low",
    "fer_high",
)
BOUNDS = {"deep": (2, 2, 2), "floor": (1.5, 1.5, 1.5)}
MONTE_CARLO_BOUNDS = (1.2, 1.3, 1.3)
BITS_PER_POINT = 6e8
BASES = {
    "(3, 6)": ([[3, 3]], None),
    "(4, 8)": ([[4, 4]], None),
    "(3, 9)": ([[3, 3, 3]], None),
    "(4, 12)": ([[4, 4, 4]], None),
    "(5, 10)": ([[5, 5]], None),
    "3 by 6 ones": ([[1] * 6] * 3, None),
    "irregular": ([[2, 2, 3, 1], [1, 2, 3, 2]], None),
    "ARJA": ([[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 1, 2]], [1]),
}


def spread(name, seed):
    """The edges of each column are dealt out to the components in a random order."""
    base, punctured = BASES[name]
    base, random = np.array(base), np.random.default_rng(zlib.crc32(f"{name} {seed}".encode()))
    parts = np.zeros((random.integers(2, 5), *base.shape), int)
    while not (parts[0].any() and parts[-1].any()):
        parts[:] = 0
        for column, counts in enumerate(base.T):
            rows = random.permutation(np.repeat(range(len(base)), counts))
            hands = np.concatenate([random.permutation(len(parts)) for _ in rows])
            np.add.at(parts, (hands[: rows.size], rows, column), 1)
    text = "|".join(";".join(" ".join(map(str, row)) for row in part) for part in parts)
    entry = {"name": f"{name} {seed}", "family": name, "components": text, "punctured": punctured}
    return entry | {"points": ["full", "window", *["deep"] * (seed % 3 == 0)]}


def listed(which):
    if which == "random":
        return [spread(name, seed) for seed in range(3, 6) for name in BASES]
    return tomllib.loads((HERE / "protographs.toml").read_text(encoding="utf-8"))[which]


def code_of(entry, L, N, termination="terminated"):
    return Protograph(entry["components"], int(L), int(N), termination, entry.get("punctured"))


def drawn(entry, kind):
    """The code, window and ε of one point."""
    random = np.random.default_rng(zlib.crc32(f"{entry['name']} {kind}".encode()))
    shape = Protograph(entry["components"], 1000, punctured=entry.get("punctured"))
    columns, w, decoder = shape.shape[1], shape.memory, kind.rstrip("0123456789")
    L, N = round(20 * 3 ** random.random()), 600 * 5 ** random.random()
    depth, W = 10 ** random.uniform(-3.3, -0.7), None
    if decoder == "window":
        W = int(random.integers(2 * w + 5, 2 * w + 12))
        L = max(L, W + 8)
    elif decoder == "deep":
        L, N, depth = round(20 + 10 * random.random()), N / 2 + 600, 10 ** random.uniform(-10, -6)
    elif decoder == "low":
        L, N, depth = 20, 600 + N / 10, 3e-4
    elif decoder == "floor":
        L, N = 20, columns * 40 * 2 ** random.random()
    termination = "unterminated" if decoder == "unterminated" else "terminated"
    code = code_of(entry, L, round(N / columns) * columns, termination)
    if decoder == "floor":
        return code, W, round(0.7 * predict(code, 0.1).threshold, 3)
    # As deep as the frames allow.
    depth = depth if decoder in ("deep", "low") else max(depth, 150 * L * code.N / BITS_PER_POINT)
    eps = np.linspace(0, 1, 4001)
    found = predict(code, eps, window=W)
    first = np.flatnonzero(found.fer > depth)[0]
    if np.isnan(found.fer[first - 1]):
        raise ValueError("the law has no value at this depth")
    return code, W, float(eps[first].round(5))


def measured(entry, kind):
    code, W, eps = drawn(entry, kind)
    how = {
        "max_errors": 400,
        "max_frames": 8192 * math.ceil(BITS_PER_POINT / code.L / code.N / 8192),
    }
    if kind == "low":
        how = {"max_errors": 100}
    if kind.startswith("deep"):
        how = {"method": "subset", "max_errors": 16}
    (row,) = simulate(code, eps, window=W, seed=13, workers=1, **how)
    row |= {"name": entry["name"], "kind": kind}
    return {name: f"{x:.5g}" if isinstance(x := row[name], float) else x for name in POINT + COUNTS}


def read(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []


def measure(entries, path):
    for deep, entry in product((False, True), entries):
        for kind in (kind for kind in entry["points"] if kind.startswith("deep") == deep):
            rows = read(path)
            if not any((row["name"], row["kind"]) == (entry["name"], kind) for row in rows):
                try:
                    rows.append(measured(entry, kind))
                except (ValueError, ConvergenceError):
                    rows.append({"name": entry["name"], "kind": kind})
                with path.open("w", newline="", encoding="utf-8") as file:
                    writer = csv.DictWriter(
                        file, POINT + COUNTS, lineterminator="\n", extrasaction="ignore"
                    )
                    writer.writeheader()
                    writer.writerows(rows)


def compared(entry, row):
    """Predicted over simulated FER, BER and BLER, the law's doubts, and whether it is a success."""
    if not row["L"]:
        return [math.nan] * len(RATES), {"refused"}, False
    code = code_of(entry, row["L"], row["N"], row["termination"])
    found = predict(code, float(row["eps"]), window=int(row["W"]) if row["W"] else None)
    kind = row["kind"].rstrip("0123456789")
    prefix = {"floor": "floor_", "deep": ""}.get(kind, "total_")
    large = [float(row.get(f"waterfall_{rate}") or 0) * (kind == "floor") for rate in RATES]
    simulated = (float(row[rate]) - x or math.nan for rate, x in zip(RATES, large, strict=True))
    ratios = [getattr(found, prefix + rate) / x for rate, x in zip(RATES, simulated, strict=True)]
    doubts = set() if kind == "floor" else set(found.flags.split(";")) - {"", "floor"}
    bounds = BOUNDS.get(kind, MONTE_CARLO_BOUNDS)
    near = all(
        (1 / b if kind in BOUNDS else 2 - b) <= x <= b for x, b in zip(ratios, bounds, strict=True)
    )
    return ratios, doubts, near and not doubts


def report(entries, path, points):
    by_name, groups = {entry["name"]: entry for entry in entries}, defaultdict(list)
    for row in read(path):
        entry, kind = by_name[row["name"]], row["kind"].rstrip("0123456789")
        ratios, doubts, success = outcome = compared(entry, row)
        for group in (kind,) if kind == "floor" else (entry["family"], kind, "all but the floor"):
            groups[group].append(outcome)
        if points:
            shown = (
                *(row[name] for name in POINT if name != "termination"),
                row["fer"],
                row["frame_errors"],
            )
            print(*shown, *(f"{x:.2f}" for x in ratios), *doubts, "" if success else "MISS")
    print("| points | number | flagged | unflagged and within bounds | FER ratio, unflagged |")
    print("|---|---|---|---|---|")
    for group, found in groups.items():
        fers = [ratios[0] for ratios, doubts, _ in found if not doubts] or [math.nan]
        cells = group, len(found), sum(bool(x[1]) for x in found), sum(x[2] for x in found)
        print("|", " | ".join(map(str, cells)), f"| {min(fers):.2f} to {max(fers):.2f} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--set", choices=("validation", "development", "random"), default="validation"
    )
    parser.add_argument("--measure", action="store_true")
    parser.add_argument("--points", action="store_true", help="print every point")
    given = parser.parse_args()
    entries, path = listed(given.set), HERE / f"protographs-{given.set}.csv"
    if given.measure:
        measure(entries, path)
    report(entries, path, given.points)


if __name__ == "__main__":
    main()
