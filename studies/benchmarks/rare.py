"""How near the method `rare` comes in 60 Y on one core, and what a long chain costs.

python studies/benchmarks/rare.py [SEED]

Each ε is one at which `waterfall_fer` is near 1e-12.
"""

import resource
import sys
import time
import warnings

import yardstick

from scaling import Ensemble, simulate

SQUARE = {"window": 10, "iterations": 6, "window_shape": "square"}
CASES = {
    "full BP": ({}, 0.441),
    "square window of 10, 6 iterations": (SQUARE, 0.398),
    "the same, 40 in the first window": (SQUARE | {"first_iterations": 40}, 0.419),
}


def measured(L, eps, decoder, seed, **limits):
    how = {"method": "rare", "max_errors": None, "seed": seed, "workers": 1}
    start = time.process_time()
    found = simulate(Ensemble(4, 8, L, 1000), eps, **how, **limits, **decoder)
    return found, time.process_time() - start


def cell(found, name):
    rate, low, high = (getattr(found, name + end) for end in ("", "_low", "_high"))
    return f"{rate:.2g} ({low / rate - 1:+.0%}, {high / rate - 1:+.0%})"


def main(seed=1):
    warnings.simplefilter("ignore")
    for decoder in ({}, SQUARE):  # compiles
        simulate(Ensemble(4, 8, 12, 40), 0.3, method="rare", max_frames=1, **decoder)
    print("| decoder | ε | Y | runs | `fer` | `waterfall_fer` |\n" + "|---" * 6 + "|")
    for name, (decoder, eps) in CASES.items():
        Y = yardstick.unit()
        found, _ = measured(50, eps, decoder, seed, max_seconds=60 * Y)
        cells = (
            name,
            eps,
            f"{Y:.2f} s",
            found.runs,
            cell(found, "fer"),
            cell(found, "waterfall_fer"),
        )
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    for L in (50, 2000):
        found, seconds = measured(L, eps, decoder, seed + 1, max_frames=4 * 10**5)
        print(f"L = {L}: {seconds / found.runs / yardstick.unit():.1f} Y a run, {found.runs} runs")
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
