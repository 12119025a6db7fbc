"""Measures the simulator against a scalar C decoder that draws a fresh graph for each frame.

    python studies/benchmarks/simulation.py [PART ...]

The exit status is 1 if a target is missed.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np
from yardstick import PEAK_MEMORY, seconds_per_frame

from scaling import Ensemble, simulate

BASE, BASE_EPS = Ensemble(4, 8, 50, 1000), 0.465
ROUNDS = 5


class Benchmark:
    def __init__(self, clock):
        self.clock, self.missed = clock, False

    def ours(self, code, eps, frames, window=None, workers=1, seed=1, clock=None):
        """Seconds per frame, with graphs, erasures and counting."""
        clock = clock or self.clock
        start = clock()
        limits = {"max_errors": None, "max_frames": frames}
        simulate(code, eps, window=window, seed=seed, workers=workers, **limits)
        return (clock() - start) / frames

    def theirs(self, code, eps, frames, window=None, seed=1):
        return seconds_per_frame(code, eps, frames, window, seed)

    def show(self, what, figure, met=None):
        failed = met is not None and not met
        self.missed |= failed
        print(f"{what}: {figure}{'  MISSED' if failed else ''}", flush=True)

    def speed(self):
        for code, eps, window, target in (
            (BASE, BASE_EPS, None, 10),
            (Ensemble(5, 10, 50, 1000), 0.46, 20, 8),
            (BASE, 0.45, None, None),
            (BASE, 0.48, None, None),
        ):
            # The two take turns, so that a busy moment of the machine weighs on both.
            pairs = [
                (
                    self.ours(code, eps, 10_240, window, seed=k),
                    self.theirs(code, eps, 400, window, k),
                )
                for k in range(ROUNDS if target else 2)
            ]
            ours, theirs = np.median(pairs, axis=0)
            ratio = statistics.median(t / o for o, t in pairs)
            figure = f"{1 / ours:,.0f} frames/s against {1 / theirs:,.0f}: {ratio:.1f}x"
            met = ratio >= target if target else None
            self.show(name(code, eps, window), figure + f" (at least {target})" * bool(target), met)

    def workers(self):
        def seconds(workers):
            return self.ours(BASE, BASE_EPS, 102_400, workers=workers, clock=time.perf_counter)

        ratio = statistics.median(seconds(1) / seconds(2) for _ in range(3))
        self.show("two workers over one", f"{ratio:.2f}x (at least 1.7)", ratio >= 1.7)

    def length(self):
        for code, eps in (
            (Ensemble(4, 8, 500, 1000), BASE_EPS),
            (Ensemble(4, 8, 500, 1000), 0.455),
            (Ensemble(4, 8, 50, 10_000), BASE_EPS),
        ):
            before = self.ours(BASE, eps, 20_480)
            long = self.ours(code, eps, 8192)
            growth = 2 * long / (before + self.ours(BASE, eps, 20_480))
            theirs = self.theirs(code, eps, 50) / self.theirs(BASE, eps, 500)
            figure = f"{growth:.1f}x the time per frame (at most 10; the yardstick {theirs:.1f}x)"
            self.show(name(code, eps), figure, growth <= 10)
            peak = int(child(f"simulate({code}, {eps}, max_frames=2, workers=1)", PEAK_MEMORY))
            self.show(name(code, eps), f"{peak / 1e3:.0f} MB at the peak (under 1000)", peak < 1e6)

    def curve(self):
        eps, frames = np.linspace(0.456, 0.474, 10), 10_240
        together, hardest = (self.ours(BASE, points, frames) for points in (eps, eps[-1]))
        apart = sum(self.ours(BASE, point, frames) for point in eps)
        theirs = sum(self.theirs(BASE, point, 100) for point in eps)
        self.show(
            f"ten eps from 0.456 to 0.474, {frames:,} frames each",
            f"{together * frames:.1f} s; the hardest alone {hardest * frames:.1f} s; one by one "
            f"{apart * frames:.1f} s; {theirs / together:.0f}x the yardstick",
        )
        start = self.clock()
        result = simulate(BASE, np.linspace(0.462, 0.48, 10), seed=1, workers=1)
        self.show(
            "ten eps from 0.462 to 0.48, 100 errors each",
            f"{self.clock() - start:.1f} s, down to FER {result.fer[0]:.1e}",
        )

    def worth(self):
        from numeric.decoders.decoder import FULL_BP
        from numeric.decoders.sliced.frames import count_errors

        for code, eps, graphs in (
            (BASE, [0.465, 0.47], 400),
            (Ensemble(4, 8, 50, 200), [0.43, 0.44], 1000),
            (Ensemble(3, 6, 50, 200), [0.38], 4000),
        ):
            errors = count_errors(code, eps, FULL_BP, 1, range(graphs))[..., 0]
            for point, counts in zip(eps, errors.swapaxes(0, 1), strict=True):
                rates = counts.mean(axis=0) / 512
                worth = [512 * rates[w] * (1 - rates[w]) / counts[:, w].var(ddof=1) for w in (0, 1)]
                self.show(
                    name(code, point),
                    f"a frame is worth {worth[0]:.2f} on fresh graphs at FER {rates[0]:.1e}, "
                    f"and {worth[1]:.3f} at raw FER {rates[1]:.1e}",
                )

    def compile(self):
        with tempfile.TemporaryDirectory() as cache:
            for state in ("cold", "warm"):
                run = "simulate(Ensemble(3, 6, 4, 8), 0.5, max_frames=1)"
                seconds = float(child(run, "time.process_time()", NUMBA_CACHE_DIR=cache))
                self.show(f"start-up with a {state} compile cache", f"{seconds:.1f} s of CPU")


PARTS = ("speed", "workers", "length", "curve", "worth", "compile")


def name(code, eps, window=None):
    decoder = f"W = {window}" if window else "full BP"
    return f"({code.dv}, {code.dc}, {code.L}, {code.N}), eps = {eps}, {decoder}"


def child(statement, printed, **environment):
    script = f"import time; from scaling import Ensemble, simulate; {statement}; print({printed})"
    return subprocess.check_output([sys.executable, "-c", script], env=os.environ | environment)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="part", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--cpu-time", action="store_true", help="for a machine that is not idle")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")

    benchmark = Benchmark(time.process_time if options.cpu_time else time.perf_counter)
    simulate(BASE, BASE_EPS, max_frames=2)
    for part in options.parts or PARTS:
        getattr(benchmark, part)()
    return int(benchmark.missed)


if __name__ == "__main__":
    sys.exit(main())
