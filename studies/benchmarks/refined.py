"""The refined law's speed in Y: a first curve with nothing compiled or cached, and a million ε.

python studies/benchmarks/refined.py
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings

import numpy as np
from yardstick import unit

from scaling import Ensemble, predict

COMMAND = "predict --dv 4 --dc 8 -L 50 -N 1000 --eps 0.44:0.001:0.48 --model refined"


def first_curve(folder, *more):
    """CPU seconds of the whole command."""
    empty = os.environ | {"SCLDPC_CACHE": folder, "NUMBA_CACHE_DIR": folder}
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    command = [sys.executable, "-m", "scaling", *COMMAND.split(), *more]
    subprocess.run(command, env=empty, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def million(window):
    """CPU seconds, and the largest relative error of a rate at a thousand of the points."""
    code, eps = Ensemble(4, 8, 50, 1000), np.linspace(0.3, 0.5, 10**6)
    alone = predict(code, eps[7::1000], window=window, model="refined")
    start = time.process_time()
    many = predict(code, eps, window=window, model="refined")
    seconds = time.process_time() - start
    names = ("fer", "ber", "bler", "total_fer", "total_ber", "total_bler")
    ratios = [getattr(many, name)[7::1000] / getattr(alone, name) for name in names]
    return seconds, np.abs(np.array(ratios) - 1).max()


def main():
    warnings.simplefilter("ignore")
    Y = unit()
    with tempfile.TemporaryDirectory() as folder:
        print(f"a first curve: {first_curve(folder) / Y:.1f} Y (at most 8)")
        print(f"the same again: {first_curve(folder) / Y:.1f} Y (at most 1.5)")
        print(f"then in a window: {first_curve(folder, '-W', '8') / Y:.1f} Y")
    for window in (None, 8):
        seconds, error = million(window)
        print(f"10⁶ ε, window {window}: {seconds / Y:.1f} Y (at most 3), within {error:.3%}")


if __name__ == "__main__":
    main()
