"""Measures Monte Carlo for protographs, flooding and doping.

    python studies/benchmarks/decoders.py [PART ...]

Times are CPU times on one core. The exit status is 1 if a target is missed.
"""

import statistics
import subprocess
import sys
import time

from yardstick import PEAK_MEMORY, flood

from scaling import Ensemble, Protograph, simulate

BASE, FRAMES, ROUNDS = Ensemble(4, 8, 50, 1000), 8192, 2
SQUARE = {"window": 20, "iterations": 8, "first_iterations": 60, "window_shape": "square"}


def seconds(code, eps, seed, frames=FRAMES, **decoder):
    """For each frame, with graphs, erasures and counting."""
    start = time.process_time()
    simulate(code, eps, max_errors=None, max_frames=frames, seed=seed, workers=1, **decoder)
    return (time.process_time() - start) / frames


def yardstick():
    ones = "1 1|1 1|1 1|1 1"
    for what, code, name, eps, decoder, options, target in (
        ("four times [1 1]", Protograph(ones, 50, 1000), ones, 0.47, {}, "", 8),
        ("200 iterations", BASE, "4,8", 0.465, {"iterations": 200}, "I=200", 6),
        ("square window", BASE, "4,8", 0.465, SQUARE, "W=20 I=8 first=60 square=1", 6),
    ):
        seconds(code, eps, 0, frames=1, **decoder)
        ratio = statistics.mean(
            flood(name, 50, 1000, eps, 300, seed, *options.split()).seconds
            / 300
            / seconds(code, eps, seed, **decoder)
            for seed in range(ROUNDS)
        )
        yield f"{what}: {ratio:.1f}x flood.c (at least {target})", ratio >= target


def additions():
    doped, limits = BASE.changed(doping="24,25:0.5"), {"iterations": [100, 125, 150, 175, 200]}
    for what, (code, decoder), plain in (
        ("five limits over their largest", (BASE, limits), {"iterations": 200}),
        ("doping over none", (doped, {}), {}),
        ("doping over none, W = 20", (doped, {"window": 20}), {"window": 20}),
    ):
        seconds(code, 0.465, 0, frames=1, **decoder)
        ratio = statistics.mean(
            seconds(code, 0.465, seed, **decoder) / seconds(BASE, 0.465, seed, **plain)
            for seed in range(ROUNDS)
        )
        yield f"{what}: {ratio:.2f}x the time (at most 1.2)", ratio <= 1.2


def memory():
    stream = "Ensemble(5, 10, 10_000, 1000, 'unterminated', '0,1,2', 40), 0.44, max_frames=1"
    matrix = "Matrix(parity_check_matrix(Ensemble(4, 8, 100, 10_000), seed=1)), 0.3, max_frames=512"
    for what, call in (
        ("a stream of 10,000 positions", stream),
        ("the same, W = 20 and 8 iterations", stream + ", window=20, iterations=8"),
        ("a matrix of a million bits", matrix),
    ):
        script = f"from scaling import *; simulate({call}, seed=1, workers=1); print({PEAK_MEMORY})"
        peak = int(subprocess.check_output([sys.executable, "-c", script])) / 1e3
        yield f"{what}: {peak:.0f} MB at the peak (under 1000)", peak < 1000


PARTS = {part.__name__: part for part in (yardstick, additions, memory)}


def main(names):
    if unknown := set(names) - set(PARTS):
        sys.exit(f"no such part: {', '.join(sorted(unknown))}; there are {', '.join(PARTS)}")
    missed = False
    for name in names or PARTS:
        for line, met in PARTS[name]():
            print(line + "  MISSED" * (not met), flush=True)
            missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
