"""Measures the solvers, `predict` and `design`, and prints the figures as Markdown tables.

    python studies/benchmarks/prediction.py [--compile]

Y is the yardstick's time for 1,000 frames of (4, 8, 50, 1000) at ε = 0.465.
The exit status is 1 if a target is missed or a command fails.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np
from yardstick import PEAK_MEMORY, seconds_per_frame

from numeric.codes.ending import TERMINATED, TRUNCATED
from numeric.evolution.covariance_evolution import covariance_evolution
from numeric.evolution.steady_state import steady_state
from scaling import Ensemble, predict

BASE = Ensemble(4, 8, 50, 1000)
DESIGN = "design --dv 5 --dc 10 -L 50 --latency 28000 --eps 0.46"
MOST_MB = 500
# Room for the noise in timing a whole process.
MOST_GROWTH = 1.25


def curve(L=50, N=1000, model="paper"):
    """41 points, with ν and θ solved as for an ensemble that has no published ones."""
    return (
        f"predict --dv 4 --dc 8 -L {L} -N {N} --eps 0.44:0.001:0.48 "
        f"--model {model} --noise covariance"
    )


def seconds_of(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(work, rounds):
    """After one run that is not timed, which loads the kernels and fills the cache."""
    work()
    return statistics.median(seconds_of(work) for _ in range(rounds))


def peak_mb(statement, **environment):
    """Run Python in a new process, and return the most memory that it held."""
    script = f"import sys; {statement}; print({PEAK_MEMORY})"
    done = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | environment, capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr.strip().splitlines()[-1])
    return int(done.stdout.split()[-1]) / 1e3


def command(line, cached=True, **environment):
    """Run `scldpc` as its script does. Uncached, it starts from an empty parameter cache."""
    statement = f"from scaling.cli import main; main({line.split()}) and sys.exit(1)"
    with tempfile.TemporaryDirectory() as empty:
        return peak_mb(statement, **environment, **({} if cached else {"SCLDPC_CACHE": empty}))


class Benchmark:
    def __init__(self, rounds):
        self.rounds, self.missed = rounds, False
        self.Y = 1000 * statistics.median(
            seconds_per_frame(BASE, 0.465, 1000, seed=k) for k in range(rounds)
        )

    def row(self, *cells, met=True):
        self.missed |= not met
        print(f"| {' | '.join(cells)}{'' if met else ' MISSED'} |", flush=True)

    def header(self, *names):
        print(f"\n| {' | '.join(names)} |\n{'|---' * len(names)}|")

    def timed(self, what, work, target, unit="Y"):
        try:
            seconds = median_seconds(work, self.rounds)
        except RuntimeError as error:
            self.row(what, f"failed: {error}", "", f"{target} {unit}", met=False)
            return
        met = seconds <= target * (self.Y if unit == "Y" else 1)
        self.row(what, f"{seconds:.3g} s", f"{seconds / self.Y:.2g} Y", f"{target} {unit}", met=met)

    def speed(self):
        def mean_evolution():
            return [steady_state(4, 8, 0.465, ending) for ending in (TERMINATED, TRUNCATED)]

        million = np.linspace(0.4, 0.495, 10**6)
        self.header("work", "time", "ratio", "at most")
        self.timed("mean evolution, one ε, both terminations", mean_evolution, 0.03)
        self.timed("covariance evolution, one ε", partial(covariance_evolution, 4, 8, 0.465), 0.3)
        for model, uncached in (("paper", 6), ("refined", 12)):
            what, line = f"the whole command, 41 points, `{model}`", curve(model=model)
            self.timed(f"{what}, not cached", partial(command, line, cached=False), uncached)
            self.timed(f"{what}, cached", partial(command, line), 1.5)
        self.timed("`predict` on 10⁶ ε, cached", partial(predict, BASE, million), 2)
        self.timed(
            "one point at 50 digits, cached", partial(predict, BASE, "0.46", digits=50), 0.005
        )
        self.timed("`scldpc --help`", partial(command, "--help"), 0.3)
        self.timed("`scldpc design`, cached", partial(command, DESIGN), 2, unit="s")

    def growth(self):
        self.header("41 points", "L", "N", "ratio", "over the first", f"MB (under {MOST_MB})")
        for cached in (False, True):
            sizes = ((50, 1000), (500, 1000), (50, 10_000))
            works = [partial(command, curve(L, N), cached) for L, N in sizes]
            peaks = [work() for work in works]
            # The sizes take turns, so that a busy moment of the machine weighs on them all.
            times = [[seconds_of(work) for work in works] for _ in range(self.rounds)]
            medians = np.median(times, axis=0)
            first = medians[0]
            for (L, N), seconds, peak in zip(sizes, medians, peaks, strict=True):
                self.row(
                    *("cached" if cached else "not cached", str(L), str(N)),
                    *(f"{seconds / self.Y:.2g} Y", f"{seconds / first:.2f}", f"{peak:.0f}"),
                    met=seconds < MOST_GROWTH * first and peak < MOST_MB,
                )
        peak = peak_mb(
            "import numpy; from scaling import Ensemble, predict; "
            f"predict({BASE}, numpy.linspace(0.4, 0.495, 10**6))"
        )
        self.row("10⁶ points, cached", "50", "1000", "", "", f"{peak:.0f}", met=peak < MOST_MB)

    def compile(self):
        self.header("once after installing", "time", "ratio", f"MB (under {MOST_MB})")
        with tempfile.TemporaryDirectory() as kernels:
            work = partial(command, curve(), cached=False, NUMBA_CACHE_DIR=kernels)
            start = time.perf_counter()
            peak = work()
            seconds = time.perf_counter() - start - median_seconds(work, 1)
        figures = (f"{seconds:.3g} s", f"{seconds / self.Y:.2g} Y", f"{peak:.0f}")
        self.row("compiling the solvers", *figures, met=peak < MOST_MB)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--compile", action="store_true", help="also time numba's compilation")
    parser.add_argument("--rounds", type=int, default=3, help="timed runs behind each median")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SCLDPC_CACHE"] = folder
        benchmark = Benchmark(options.rounds)
        print(f"Y = {benchmark.Y:.3g} s")
        benchmark.speed()
        benchmark.growth()
        if options.compile:
            benchmark.compile()
    return int(benchmark.missed)


if __name__ == "__main__":
    sys.exit(main())
