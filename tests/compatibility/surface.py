"""Describes what a release promises. Run it on a release to record that:

python tests/compatibility/surface.py > tests/compatibility/releases/COMMIT.json
"""

import contextlib
import csv
import dataclasses
import inspect
import io
import json
import shlex
from pathlib import Path

import typer

import derivations
import scaling
from numeric.peeling import peel
from scaling.cli import main
from scaling.cli.commands import app

TESTS = Path(__file__).resolve().parents[1]
COUNTS = [
    f"{way}{unit}_errors"
    for way in ("", "raw_", "waterfall_")
    for unit in ("frame", "bit", "block")
]
RATES = ["fer", "ber", "bler", "floor_fer", "raw_floor_ber", "total_bler", "log10_fer", "flags"]
MEASURED = ["eps", "simulated_fer", "simulated_fer_high", "simulated_ber", "simulated_bler"]
SMALL = "--dv 4 --dc 8 -L 12 -N 60 --eps 0.38,0.44 --seed 7 --max-frames 1500 --workers 1"
LONG = "--dv 4 --dc 8 -L 50 -N 1000 --eps 0.3,0.42,0.46,0.49,0.5"
SEEDED = "--eps 0.36,0.44 --seed 7 --max-frames 1500 --workers 1"
ARJA = "'1 2 0 0 0;0 1 1 1 0;0 0 1 0 2|0 0 0 0 0;0 2 0 0 1;0 1 1 1 0' --punctured 1"
STREAM = "--termination unterminated --doping 0,1:0.5 --doping-period 8"
BUILT = ["bits", "checks", "rate", "girth", "smallest_stopping_set", "floor_fer", "rank"]

RUNS = {
    f"simulate {SMALL}": ["frames", *COUNTS],
    f"simulate {SMALL} -W 6": ["frames", *COUNTS],
    f"simulate {SMALL} --termination unterminated": ["frames", *COUNTS],
    f"simulate {SMALL} --termination unterminated -W 7": ["frames", *COUNTS],
    f"simulate {SMALL} --iterations 12": ["frames", *COUNTS, "mean_iterations"],
    f"simulate {SMALL} -W 6 --iterations 3 --first-iterations 9": ["frames", *COUNTS],
    f"simulate {SMALL} -W 7 --window-shape square --iterations 4": ["frames", *COUNTS],
    f"simulate {SMALL} --doping 5,6:0.5": ["frames", *COUNTS],
    f"simulate {SMALL} {STREAM} -W 7": ["frames", *COUNTS],
    f"simulate --protograph 2,2|1,1 -L 12 -N 60 {SEEDED}": ["frames", *COUNTS],
    f"simulate --protograph {ARJA} -L 10 --lifting 16 -W 5 {SEEDED}": ["frames", *COUNTS],
    f"simulate --matrix compatibility/constructed/code.alist -N 24 {SEEDED}": ["frames", *COUNTS],
    f"simulate --matrix compatibility/constructed/code.qc -N 24 -W 5 {SEEDED}": ["frames", *COUNTS],
    **{
        f"inspect compatibility/constructed/code.{suffix} --eps 0.3": BUILT
        for suffix in ("alist", "qc", "mtx", "npz", "mat", "csv", "txt")
    },
    "threshold --protograph 2,2|1,1 -L 20 -W 5 --iterations 8": ["threshold", "decoder_threshold"],
    f"threshold --dv 4 --dc 8 -L 100 {STREAM}": ["threshold", "doping_threshold", "rate"],
    f"predict {LONG} --model refined": ["eps"],
    f"predict {LONG}": RATES,
    f"predict {LONG} -W 8,20": RATES,
    f"predict {LONG} --termination unterminated": RATES,
    f"predict {LONG} --model olmos-urbanke": RATES,
    f"predict {LONG} --digits 20": RATES,
    "predict --dv 4 --dc 8 -L 50 -N 2000 --target fer=1e-6": ["eps"],
    "design --dv 4 --dc 8 -L 40 --latency 16000 --eps 0.45 --model paper": ["N", "W", "total_fer"],
    "parameters --dv 4 --dc 8 -L 50 --eps 0.47": ["gamma", "nu", "theta", "alpha", "beta", "speed"],
    "threshold --dv 3 --dc 6 -L 10": ["threshold", "long_chain_threshold", "rate"],
    "compare scaling/simulation/format-1.resume --model paper": MEASURED,
    "compare scaling/samples/subset-resume-1.txt --model paper": MEASURED,
}
"""Commands, with the columns whose values must last. Files are named from `tests/`."""


def signature(function):
    """[name, kind, default] of each parameter."""
    parameters = inspect.signature(function).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def attributes(kind):
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    own = set(dir(kind)) - set(dir(KeyboardInterrupt))
    return sorted({name for name in (*fields, *own) if not name.startswith("_")})


def public(name):
    if name == "peel":
        return peel
    return getattr(scaling if name in scaling.__all__ else derivations, name)


def options(command):
    found = typer.main.get_command(app).commands[command]
    return sorted(flag for parameter in found.params for flag in parameter.opts)


def table(command):
    """The header and the rows that a command prints as CSV."""
    printed = io.StringIO()
    with contextlib.chdir(TESTS), contextlib.redirect_stdout(printed):
        assert main([*shlex.split(command), "--format", "csv"]) == 0
    rows = csv.DictReader(io.StringIO(printed.getvalue()))
    return rows.fieldnames, list(rows)


def record():
    names = {name: public(name) for name in (*scaling.__all__, *derivations.__all__, "peel")}
    # The rest are SymPy's symbols and functions, whose signatures are SymPy's.
    names = {name: found for name, found in names.items() if name not in ("symbols", "P", "T", "H")}
    classes = {name: kind for name, kind in names.items() if inspect.isclass(kind)}
    runs = {}
    for command, kept in RUNS.items():
        header, rows = table(command)
        values = {name: " ".join(row[name] or "-" for row in rows) for name in kept}
        runs[command] = {"columns": " ".join(header), "values": values}
    return {
        "signatures": {
            name: signature(found)
            for name, found in names.items()
            if name not in classes or not hasattr(found, "headline")
        },
        "attributes": {name: attributes(kind) for name, kind in classes.items()},
        "options": {name: options(name) for name in typer.main.get_command(app).commands},
        "runs": runs,
    }


if __name__ == "__main__":
    sections = (
        f" {json.dumps(section)}: {{\n"
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        + "\n }"
        for section, entries in record().items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
