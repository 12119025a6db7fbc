"""Measures subset simulation, and prints the tables of docs/subset.md.

python studies/benchmarks/subset.py speed [--runs N]
python studies/benchmarks/subset.py agreement|ladder [--workers N] [--resume FILE]
"""

import argparse
import time

import numpy as np

from scaling import Ensemble, Protograph, predict, simulate
from scaling.simulation.subset import LEAST_RUNS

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


def with_interval(result, name, point=0):
    rate, low, high = (getattr(result, name + end)[point] for end in ("", "_low", "_high"))
    return f"{rate:.2e} ({low:.2e} to {high:.2e})"


def speed(runs):
    """A standard error of 10% takes 100 times a run's relative variance in runs, and a pilot."""
    one_run = {"method": "subset", "max_frames": 1, "workers": 1}
    simulate(Ensemble(3, 6, 4, 8), 0.5, seed=0, **one_run)  # compiles
    seconds, fers = np.empty((2, runs))
    for k in range(runs):
        start = time.process_time()
        fers[k] = simulate(Ensemble(4, 8, 50, 500), 0.42, seed=k, **one_run).fer
        seconds[k] = time.process_time() - start
    each = seconds[1:].mean()  # the first call also made the pilot
    variance = fers.var(ddof=1) / fers.mean() ** 2
    total = seconds[0] - each + each * max(100 * variance, LEAST_RUNS)
    print(
        f"FER {fers.mean():.2e} ± {(variance / runs) ** 0.5:.0%}, {each:.1f} s a run, "
        f"relative variance {variance:.2f}, {total:.0f} s for 10%"
    )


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
    parser.add_argument("--runs", type=int, default=64, help="for speed")
    given = parser.parse_args()
    if given.part == "speed":
        return speed(given.runs)
    return parts[given.part]({"seed": 1, "workers": given.workers, "resume": given.resume})


if __name__ == "__main__":
    main()
