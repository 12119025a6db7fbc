"""Solves mean and covariance evolution for every 3 ≤ dv ≤ 8 and dv < dc ≤ 64, and checks them.

    python studies/benchmarks/sweep.py [--dv 3,4] [--dc 6,64] [--refined] [--cache DIR]

Prints each failure, then the range of each checked quantity. The exit status is 1 on a failure.
"""

import argparse
import os
import sys
import tempfile
import warnings

import numpy as np

from numeric.codes.ending import TERMINATED
from numeric.errors import ConvergenceError
from numeric.evolution.covariance_evolution import covariance_evolution
from numeric.evolution.steady_state import steady_state
from numeric.evolution.thresholds import eps_at
from scaling import Ensemble, parameters, predict
from scaling.output.flags import doubts

# z is 0 at the uncoupled threshold and 1 at ε*. Both ends lie outside the solved nodes.
Z = np.linspace(0.01, 0.9999, 400)
BETWEEN_NODES = 0.62
LENGTH = 10_000


def quantities(dv, dc):
    """Yield a name, its values from near the uncoupled threshold to ε*, and their bounds."""
    eps = np.array([eps_at(dv, dc, z) for z in Z])
    two, one = (
        parameters(Ensemble(dv, dc, LENGTH, termination=ending), eps, noise="covariance")
        for ending in ("terminated", "truncated")
    )
    strong = np.array(["weak-wave" not in words for words in two.flags])
    for name in ("gamma", "nu", "theta", "theta0", "speed", "alpha", "beta"):
        yield name, getattr(two, name), 0, np.inf
    yield "z at which the wave stops being weak", Z[strong][:1], 0, 0.8
    # Scaled so that they depend little on the code's rate: a position holds 1/s stuck bits.
    yield "gamma, unless weak", two.gamma[strong], 1, 5
    yield "nu/eps, unless weak", (two.nu / eps)[strong], 0.1, 5
    yield "theta/speed, unless weak", (two.theta / two.speed)[strong], 0.05, 2
    yield "theta0/theta, unless weak", (two.theta0 / two.theta)[strong], 0.3, 3
    for ending, found in (("terminated", two), ("truncated", one)):
        lost = LENGTH - found.speed * (found.beta - found.alpha)
        yield f"positions outside the {ending} steady state", lost, 0, 1000
        yield f"positions after the {ending} one", found.speed * (eps * LENGTH - found.beta), 0, 500

    log_fer = predict(Ensemble(dv, dc, LENGTH, 10**5), eps, noise="covariance").log10_fer
    yield "rise of log10 FER from one eps to the next", np.diff(log_fer[strong]), -1e-12, np.inf

    point = eps_at(dv, dc, BETWEEN_NODES)
    between = parameters(Ensemble(dv, dc, 50), point, noise="covariance")
    noise = covariance_evolution(dv, dc, point)
    for name, direct in (
        ("gamma", steady_state(dv, dc, point, TERMINATED).gamma),
        ("nu", noise.nu),
        ("theta", noise.theta),
    ):
        yield f"interpolated {name} over solved", [getattr(between, name) / direct], 0.998, 1.002


def refined_quantities(dv, dc):
    eps = np.array([eps_at(dv, dc, z) for z in Z])
    found = parameters(Ensemble(dv, dc, 50), eps, noise="covariance")
    gaussian = (found.gamma * (found.threshold - eps)) ** 2 / (2 * found.nu)
    yield (
        "I over its Gaussian limit, near the threshold",
        (found.exponent / gaussian)[-1:],
        0.98,
        1.02,
    )
    for window in (None, dv + 5):
        law = predict(Ensemble(dv, dc, 50, 1000), eps, window=window, model="refined")
        sound = np.array([not doubts(words) for words in law.flags])
        decoder = "windows" if window else "full BP"
        yield f"log10 BER, {decoder}", law.log10_ber, -np.inf, 0
        yield f"rise of log10 FER, {decoder}", np.diff(law.log10_fer[sound]), -1e-12, np.inf
    yield "L less the effective length", (50 - law.speed * (law.beta - law.alpha))[sound], 4, 20


def sweep(pairs, quantities):
    ranges, failed = {}, set()
    for dv, dc in pairs:
        print(f"({dv}, {dc})", end="\r", file=sys.stderr, flush=True)
        try:
            for name, values, least, most in quantities(dv, dc):
                low, high = np.min(values), np.max(values)
                ranges.setdefault(name, []).extend([low, high])
                if not least < low <= high < most:
                    failed.add((dv, dc))
                    print(f"({dv}, {dc}): {name} is {low:.5g} to {high:.5g}", flush=True)
        except (ConvergenceError, ValueError, Warning) as error:
            failed.add((dv, dc))
            print(f"({dv}, {dc}): {error!r}", flush=True)
    print(f"{len(pairs)} ensembles, {len(failed)} failed\n\n| quantity | least | most |")
    print("|---|---|---|")
    for name, values in ranges.items():
        print(f"| {name} | {np.min(values):.5g} | {np.max(values):.5g} |")
    return int(bool(failed))


def main():
    def integers(text):
        return [int(word) for word in text.split(",")]

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--dv", type=integers, default=range(3, 9))
    parser.add_argument("--dc", type=integers, default=range(4, 65))
    parser.add_argument("--refined", action="store_true", help="check the refined law's inputs")
    parser.add_argument("--cache", help="keep the tables here, so that a rerun solves nothing")
    options = parser.parse_args()
    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["SCLDPC_CACHE"] = options.cache or scratch
        pairs = [(dv, dc) for dc in options.dc for dv in options.dv if dv < dc]
        return sweep(pairs, refined_quantities if options.refined else quantities)


if __name__ == "__main__":
    sys.exit(main())
