"""Sets the laws beside the random draws: draw-predictions.csv, a picture, and a table of trust.md.

python studies/validation/draw_report.py

It prints how often the intervals of `auto` hold the simulated rates, where it answers by the law.
"""

import csv
import math
import re
from itertools import groupby
from pathlib import Path

import numpy as np

from scaling import Ensemble, predict
from scaling.output.flags import doubts
from scaling.prediction.auto.floor import floors_of

HERE = Path(__file__).parent
DOCS = HERE.parents[1] / "docs"
CODE = ("dv", "dc", "L", "N", "W")
RATES = ("fer", "ber", "bler")

FEWEST_ERRORS = 30
"""With fewer, a count's own error is more than the 35% that the law is held to."""


def read(name):
    with (HERE / name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def measured(row):
    """The simulated totals."""
    if "fer" in row:
        return [float(row[rate]) for rate in RATES]
    L, N, frames = (int(row[name]) for name in ("L", "N", "frames"))
    units = (("frame", 1), ("bit", L * N), ("block", L))
    return [int(row[f"{unit}_errors"]) / frames / each for unit, each in units]


def predictions(draw, rows):
    """The rows of draw-predictions.csv: the simulated totals, and each law's over them."""
    for key, group in groupby(rows, key=lambda row: [row[name] for name in CODE]):
        points, code = list(group), Ensemble(*map(int, key[:4]))
        eps, window = np.array([float(row["eps"]) for row in points]), int(key[4] or 0) or None
        law, paper = (predict(code, eps, window=window, model=m) for m in ("refined", "paper"))
        for i, row in enumerate(points):
            truth = np.array(measured(row))
            with np.errstate(divide="ignore"):
                ratios = [getattr(law, f"total_{rate}")[i] for rate in RATES] / truth
                numbers = dict(zip((f"{rate}_ratio" for rate in RATES), ratios, strict=True))
                numbers |= {"fer": truth[0], "paper_ratio": paper.total_fer[i] / truth[0]}
                numbers["floor_share"] = floors_of(code, eps)[0, i] / truth[0]
            point = {"draw": draw} | {name: row[name] for name in (*CODE, "eps")}
            cells = {name: f"{number:.4g}" for name, number in numbers.items()}
            yield point | {"errors": row.get("frame_errors", "")} | cells | {"flags": law.flags[i]}


def groups(rows):
    """Each group of points by its title. The first three hold every point of the fresh draw."""
    fresh = [row for row in rows if row["draw"] == "fresh"]
    counted = [row for row in fresh if int(row["errors"]) >= FEWEST_ERRORS]
    above = [row for row in counted if float(row["floor_share"]) < 0.5]

    def those(test):
        return [row for row in above if test(*(int(row[name] or 10**6) for name in CODE))]

    return {
        "**the draw**: the floor is under half": above,
        "the floor is half or more": [row for row in counted if row not in above],
        f"from 1 to {FEWEST_ERRORS - 1} errors": [
            row for row in fresh if 0 < int(row["errors"]) < FEWEST_ERRORS
        ],
        "of the draw: unflagged": [row for row in above if not doubts(row["flags"])],
        "full BP, L ≥ 20": those(lambda dv, dc, L, N, W: L + dv - 1 <= W and L >= 20),
        "full BP, L = 8 or 12": those(lambda dv, dc, L, N, W: L + dv - 1 <= W and L < 20),
        "W > dv + 2": those(lambda dv, dc, L, N, W: dv + 2 < W < L + dv - 1),
        "W = dv + 1 or dv + 2": those(lambda dv, dc, L, N, W: dv + 2 >= W),
        "**deep**: 1e-6 to 1e-12": [row for row in rows if row["draw"] == "deep"],
    }


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def within(ratios, factor):
    """A NaN is within no factor."""
    return int(np.count_nonzero(np.abs(np.log(ratios)) <= math.log(factor)))


def table(rows):
    lines = [["points", "count", "flagged", "NaN", "ratio", "×1.35", "×1.5", "×3", "`paper` ×1.5"]]
    lines[0] += ["BER ratio", "BER ×1.5"]
    lines.append(["---"] * len(lines[0]))
    for title, own in groups(rows).items():
        if not own:
            continue
        ratios, flagged = column(own, "fer_ratio"), sum(bool(doubts(r["flags"])) for r in own)
        spread = f"{np.nanmin(ratios):.2f} to {np.nanmax(ratios):.2f}"
        close = [within(ratios, factor) for factor in (1.35, 1.5, 3)]
        paper = within(column(own, "paper_ratio"), 1.5)
        lines.append([title, len(own), flagged, np.isnan(ratios).sum(), spread, *close, paper])
        ber = column(own, "ber_ratio")
        lines[-1] += [f"{np.nanmin(ber):.2f} to {np.nanmax(ber):.2f}", within(ber, 1.5)]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def rewritten(page, rows):
    before, _, after = re.split("(<!-- draw -->.*?<!-- end -->)", page, flags=re.S)
    return f"{before}<!-- draw -->\n\n{table(rows)}\n<!-- end -->{after}"


def picture(rows):
    from matplotlib.figure import Figure

    rows = [row for row in rows if row["draw"] == "deep" or int(row["errors"]) >= FEWEST_ERRORS]
    fer, flagged = column(rows, "fer"), np.array([bool(doubts(row["flags"])) for row in rows])
    figure = Figure(figsize=(7.2, 4), layout="constrained")
    axes = figure.subplots()
    paper, law = column(rows, "paper_ratio"), column(rows, "fer_ratio")
    axes.axhspan(1 / 1.5, 1.5, color="0.92", label="within a factor of 1.5")
    title = f"paper ({np.isnan(paper).sum()} more are NaN; clipped at the edges)"
    axes.plot(fer, np.clip(paper, 0.021, 19), "x", color="#D55E00", ms=4, label=title)
    axes.plot(fer[~flagged], law[~flagged], "o", color="#0072B2", ms=4, label="refined")
    marks = {"color": "#0072B2", "ms": 5, "mfc": "none", "label": "refined, flagged"}
    axes.plot(fer[flagged], law[flagged], "o", **marks)
    axes.set(xscale="log", yscale="log", ylim=(0.02, 20), xlabel="simulated FER")
    axes.set_ylabel("predicted over simulated")
    axes.set_yticks([0.03, 0.1, 0.3, 1, 3, 10], ["0.03", "0.1", "0.3", "1", "3", "10"])
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    figure.savefig(DOCS / "figures" / "random-draw.png", dpi=110)


def coverage(rows):
    held, spans = [], []
    counted = (row for row in rows if row["draw"] == "deep" or int(row["errors"]) >= FEWEST_ERRORS)
    for row in (row for row in counted if not doubts(row["flags"])):
        code, window = Ensemble(*(int(row[name]) for name in CODE[:4])), int(row["W"] or 0) or None
        found = predict(code, float(row["eps"]), window=window, model="auto")
        law, low, high = (
            np.array([getattr(found, f"total_{rate}{end}") for rate in RATES])
            for end in ("", "_low", "_high")
        )
        truth = law / [float(row[f"{rate}_ratio"]) for rate in RATES]
        held.append((low <= truth) & (truth <= high))
        spans.append(high / low)
    for rate, inside, span in zip(RATES, np.sum(held, axis=0), np.median(spans, 0), strict=True):
        print(f"{rate}: held at {inside} of {len(held)} points, median span {span:.2f}")


def main():
    rows = [row for draw in ("fresh", "deep") for row in predictions(draw, read(f"{draw}.csv"))]
    with (HERE / "draw-predictions.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    picture(rows)
    page = DOCS / "trust.md"
    page.write_text(rewritten(page.read_text(encoding="utf-8"), rows), encoding="utf-8")
    coverage(rows)


if __name__ == "__main__":
    main()
