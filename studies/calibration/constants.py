"""Refits the refined law's constants, and measures how far each one moves the rates.

python studies/calibration/constants.py fit [NAME …]    # prints new values; by default all fitted
python studies/calibration/constants.py halve [NAME …]  # rewrites the moves in constants.py
python studies/calibration/constants.py page            # rewrites the tables of docs/constants.md

The points are those of `stored.FITTED_ON`. Each miss in log FER, BER and BLER is weighed by the
count's own error with a little added, and a large one counts for less than its square.
"""

import math
import re
import runpy
import sys
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares

from numeric.decoders.decoder import Decoder
from scaling.prediction.contract import Request
from scaling.prediction.models.refined import with_constants
from scaling.prediction.refined import constants
from scaling.prediction.refined.constants import CHOSEN, FITTED, REACH

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "constants.md"
stored = runpy.run_path(str(ROOT / "studies" / "stored.py"))

# The first constant of each stage, and the runs that show it. Each is fitted on those before it.
STAGES = {
    "low_barrier_gain": lambda code, decoder: (
        not (code.pattern or decoder.window or decoder.limited)
    ),
    "lag": lambda code, decoder: not code.pattern and decoder.window and decoder.classic,
    "early_noise": lambda code, decoder: not decoder.classic,
    "kept_off": lambda code, decoder: code.pattern,
}


def stages():
    """The fields of each stage, with its runs of points."""
    every, own = stored["curves"](*stored["FITTED_ON"]), fields(CHOSEN)
    starts = [k for k, field in enumerate(own) if field.name in STAGES]
    for start, stop in zip(starts, [*starts[1:], None], strict=True):
        shows = STAGES[own[start].name]
        yield own[start:stop], [run for run in every if shows(run[0].code, _decoder(run))]


def _decoder(run):
    return Decoder.checked(run[0].code, **run[0].decoder)


def misses(runs, chosen):
    """log of predicted over simulated FER, BER and BLER, with a row for each point."""
    model, rows = with_constants(chosen), []
    for run in runs:
        curve = Request(run[0].code, _decoder(run), model, np.array([x.eps for x in run])).curve()
        for i, point in enumerate(run):
            logs = [curve.log10(point.prefix + kind)[i] for kind in stored["KINDS"]]
            rows.append(np.multiply(logs, math.log(10)) - np.log(point.rates))
    return np.array(rows)


def fitted(runs, start, names):
    errors = np.array([[point.errors] for run in runs for point in run])
    allowed = np.hypot([1, 1.5, 1.5] / np.sqrt(errors), [0.05, 0.2, 0.2])

    def changed(logs):
        return replace(
            start,
            **{n: getattr(start, n) * math.exp(x - 1) for n, x in zip(names, logs, strict=True)},
        )

    def residuals(logs):
        return np.nan_to_num(misses(runs, changed(logs)) / allowed).ravel()

    how = {"loss": "soft_l1", "f_scale": 2, "diff_step": 0.05, "max_nfev": 4}
    return changed(least_squares(residuals, np.ones(len(names)), **how).x)


def fit(*only):
    chosen = CHOSEN
    for own, runs in stages():
        names = [
            x.name for x in own if (x.name in only if only else x.metadata["source"] == FITTED)
        ]
        if names:
            chosen = fitted(runs, chosen, names)
            for name in names:
                print(f"{name} = {getattr(chosen, name):.3g}, shipped as {getattr(CHOSEN, name)}")
            for title, values in (("these", chosen), ("the shipped", CHOSEN)):
                spread = np.sqrt(np.mean(misses(runs, values)[:, 0] ** 2))
                print(f"rms of log FER with {title}: {spread:.3f}")


def halve(*only):
    path = Path(constants.__file__)
    for own, runs in stages():
        names = [field.name for field in own if not only or field.name in only]
        usual = misses(runs, CHOSEN) if names else None
        for name in names:
            halved = misses(runs, replace(CHOSEN, **{name: getattr(CHOSEN, name) / 2}))
            move = f"{math.exp(np.nanmax(np.abs(halved - usual))):.3g}"
            print(name, move, flush=True)
            row = rf"(?<= {name}: float = _row\()(\s*[^,]+,\s+\w+,\s+)[^,]+"
            path.write_text(re.sub(row, rf"\g<1>{move}", path.read_text("utf-8")), "utf-8")


def rewritten(text):
    row = "| `{0.name}` | {0.default:g} | {meaning} | {source} | ×{moves:g} |"
    rows = [row.format(x, **x.metadata) for x in fields(CHOSEN)]
    bounds = [f"| `{x.name}` | {x.default:g} | {x.metadata['meaning']} |" for x in fields(REACH)]
    tables = {
        "constants": ["| name | value | meaning | source | halved |", "|---" * 5 + "|", *rows],
        "reach": ["| name | value | meaning |", "|---" * 3 + "|", *bounds],
    }
    for name, lines in tables.items():
        before, _, after = re.split(f"(<!-- {name} -->.*?<!-- end -->)", text, flags=re.S)
        text = "\n".join([f"{before}<!-- {name} -->\n", *lines, f"\n<!-- end -->{after}"])
    return text


def page():
    PAGE.write_text(rewritten(PAGE.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    {"fit": fit, "halve": halve, "page": page}[sys.argv[1]](*sys.argv[2:])
