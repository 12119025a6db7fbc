"""Measures subset simulation, and prints the tables of docs/rare-events.md.

    python tests/benchmarks/rare_events.py speed|agreement|ladder [--workers N] [--resume FILE]

`speed` takes about two minutes, and its exit status is 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from scaling import Ensemble, Protograph, predict, simulate

ARJA = "1 2 0 0 0;0 1 1 1 0;0 0 1 0 2|0 0 0 0 0;0 2 0 0 1;0 1 1 1 0"
SQUARE = {"window": 8, "iterations": 4, "first_iterations": 12, "window_shape": "square"}
AGREEMENT = {
    "(3, 6, 14, 100)": (Ensemble(3, 6, 14, 100), {}, 0.395),
    "(4, 8, 14, 100), W = 7": (Ensemble(4, 8, 14, 100), {"window": 7}, 0.36),
    "(4, 6, 6, 90), unterminated": (Ensemble(4, 6, 6, 90, "unterminated"), {}, 0.54),
    "ARJA, L = 10, N = 150": (Protograph(ARJA, 10, 150, punctured=[1]), {}, 0.38),
    "(4, 8, 24, 100), doping 11,12:0.5": (Ensemble(4, 8, 24, 100, doping="11,12:0.5"), {}, 0.41),
    "(5, 10, 12, 100), I = 20": (Ensemble(5, 10, 12, 100), {"iterations": 20}, 0.37),
    "(4, 8, 14, 100), square, W = 8, I = 4": (Ensemble(4, 8, 14, 100), SQUARE, 0.355),
}
LADDER = [0.45, 0.44, 0.43, 0.42]
ROOT, RELEASE = Path(__file__).resolve().parents[2], "8bb06b5"

# The release needs so many runs at ε = 0.42 for a standard error of 10%: 8 minutes of one core.
RELEASE_RUNS = 72

# Run in the release's tree: the time of one run, without the pilot and the compiling.
TIMER = """
import time
from scaling import Ensemble, simulate
for seed in range(2):
    start = time.process_time()
    simulate(Ensemble(4, 8, 50, 500), 0.42, method="subset", max_frames=1, seed=seed, workers=1)
print(time.process_time() - start)
"""


def with_interval(result, name, point=0):
    rate, low, high = (getattr(result, name + end)[point] for end in ("", "_low", "_high"))
    return f"{rate:.2e} ({low:.2e} to {high:.2e})"


def speed(how):
    with tempfile.TemporaryDirectory() as old:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", old], input=archive, check=True)
        command, env = [sys.executable, "-c", TIMER], os.environ | {"PYTHONPATH": old}
        before = RELEASE_RUNS * float(subprocess.check_output(command, cwd=old, env=env))
    simulate(Ensemble(3, 6, 4, 8), 1, method="subset", max_frames=1)
    start = time.process_time()
    rare = simulate(Ensemble(4, 8, 50, 500), [0.42], method="subset", **how)
    after = time.process_time() - start
    print(f"{with_interval(rare, 'fer')} from {rare.runs[0]} runs in {after:.0f} CPU-seconds")
    print(f"the release takes {before:.0f}: {before / after:.1f}x as quick (at least 3)")
    return before < 3 * after


def agreement(how):
    print("| code | ε | Monte Carlo's FER | errors | FER | BER | BLER |")
    print("|---" * 7 + "|")
    for name, (code, decoder, eps) in AGREEMENT.items():
        plain = simulate(code, eps, max_errors=None, max_frames=2**21, **decoder, **how)
        rare = simulate(code, eps, method="subset", max_errors=300, **decoder, **how)
        cells = [name, eps, f"{plain.waterfall_fer:.2e}", plain.waterfall_frame_errors]
        for rate in ("waterfall_fer", "waterfall_ber", "waterfall_bler"):
            cells.append(f"{getattr(rare, rate) / getattr(plain, rate):.2f}")
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


def ladder(how):
    code = Ensemble(4, 8, 50, 500)
    rare = simulate(code, LADDER, method="subset", **how)
    paper, refined = (predict(code, LADDER, model=model).fer for model in ("paper", "refined"))
    print("| ε | runs | FER | `paper` | `refined` |")
    print("|---" * 5 + "|")
    for j, eps in enumerate(LADDER):
        cells = (eps, rare.runs[j], with_interval(rare, "fer", j), f"{paper[j]:.1e}")
        print(f"| {' | '.join(map(str, cells))} | {refined[j]:.1e} |")


def main():
    parts = {part.__name__: part for part in (speed, agreement, ladder)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--resume", help="keep finished batches in this file")
    given = parser.parse_args()
    return parts[given.part]({"seed": 1, "workers": given.workers, "resume": given.resume})


if __name__ == "__main__":
    sys.exit(main())
