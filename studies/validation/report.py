"""Sets each model beside counts.csv, and rewrites predictions.csv and the tables of docs/trust.md.

python studies/validation/report.py
"""

import csv
import math
import re
import statistics
from dataclasses import dataclass
from pathlib import Path

from scaling import Ensemble, predict
from scaling.output.flags import MEANINGS

HERE = Path(__file__).parent
PAGE = HERE.parents[1] / "docs" / "trust.md"

MODELS = ("paper", "olmos-urbanke", "refined")
RATES = ("fer", "ber", "bler")
KEY = ("dv", "dc", "L", "N", "W", "termination", "eps", "method")

# For each group of points, the allowed ratios to simulation: of the FER, and of BER and BLER.
GROUPS = {
    "ordinary": ("full BP or W ≥ 10, Monte Carlo", (0.85, 1.15), (0.75, 1.25)),
    "rare": ("full BP or W ≥ 10, subset simulation", (1 / 1.5, 1.5), (0.5, 2)),
    "small-window": ("W below 10, Monte Carlo", (1 / 1.5, 1.5), (0.5, 2)),
}


def read(name):
    with (HERE / name).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def key(row):
    return tuple(row[name] for name in KEY)


def predictions(counts):
    """The rows of predictions.csv: totals for Monte Carlo, the waterfall for subset simulation."""
    for row in counts:
        code = Ensemble(*(int(row[name]) for name in KEY[:4]), row["termination"])
        window = int(row["W"]) if row["W"] else None
        prefix = "" if row["method"] == "subset" else "total_"
        for model in MODELS:
            if not (window and model == "olmos-urbanke"):
                law = predict(code, float(row["eps"]), window=window, model=model)
                rates = {rate: f"{getattr(law, prefix + rate):.5g}" for rate in RATES}
                point = {name: row[name] for name in KEY}
                yield {**point, "model": model, **rates, "flags": law.flags}


@dataclass(frozen=True)
class Pair:
    """One model's prediction at one simulated point."""

    counted: dict
    predicted: dict

    @property
    def group(self):
        if self.counted["method"] == "subset":
            return "rare"
        return "small-window" if int(self.counted["W"] or 10) < 10 else "ordinary"

    @property
    def warnings(self):
        """`floor` casts no doubt on a total, so it does not excuse a miss."""
        return [word for word in self.predicted["flags"].split(";") if word not in ("", "floor")]

    def ratio(self, rate):
        return float(self.predicted[rate]) / float(self.counted[rate])

    def misses(self, rate):
        """Whether no rate within the simulation's interval would put the prediction on target."""
        least, most = GROUPS[self.group][1 if rate == "fer" else 2]
        low, high = (float(self.counted[f"{rate}_{end}"]) for end in ("low", "high"))
        return not least * low <= float(self.predicted[rate]) <= most * high


def number(ratio):
    if math.isnan(ratio):
        return "NaN"
    return f"{ratio:.2f}" if 0.095 <= ratio < 10 else f"{ratio:.2g}"


def span(pairs, rate):
    ratios = [ratio for pair in pairs if not math.isnan(ratio := pair.ratio(rate))]
    if not ratios:
        return "–"
    return f"{number(statistics.median(ratios))} ({number(min(ratios))} to {number(max(ratios))})"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def summary(by_model):
    rows = []
    for group, (title, _, _) in GROUPS.items():
        for model, all_pairs in by_model.items():
            pairs = [pair for pair in all_pairs.values() if pair.group == group]
            if pairs and model != "olmos-urbanke":
                missed = [pair for pair in pairs if any(map(pair.misses, RATES))]
                unflagged = sum(not pair.warnings for pair in missed)
                spans = [span(pairs, rate) for rate in RATES]
                rows.append([title, f"`{model}`", len(pairs), *spans, len(missed), unflagged])
    return table(["cases", "model", "points", "FER", "BER", "BLER", "misses", "unflagged"], rows)


def rewritten(page, counts, predicted):
    """The page with each table between `<!-- name -->` and `<!-- end -->` made afresh."""
    counted, by_model = {key(row): row for row in counts}, {model: {} for model in MODELS}
    for row in predicted:
        by_model[row["model"]][key(row)] = Pair(counted[key(row)], row)
    tables = {
        "summary": summary(by_model),
        "flags": table(["flag", "meaning"], [[f"`{k}`", v] for k, v in MEANINGS.items()]),
    }
    for name, text in tables.items():
        before, _, after = re.split(f"(<!-- {name} -->.*?<!-- end -->)", page, flags=re.S)
        page = f"{before}<!-- {name} -->\n\n{text}\n<!-- end -->{after}"
    return page


def main():
    counts = read("counts.csv")
    predicted = list(predictions(counts))
    with (HERE / "predictions.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, predicted[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(predicted)
    page = rewritten(PAGE.read_text(encoding="utf-8"), counts, predicted)
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
