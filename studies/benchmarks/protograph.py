"""Times a 41-point curve of a new protograph, and the same from the cache, in units of Y.

python studies/benchmarks/protograph.py
"""

import os
import subprocess
import sys
import tempfile
import time

from yardstick import unit

# 24 edges a position, no two of them alike, and two waves that differ.
LARGEST = (
    "1 1 0 1 0 1;0 1 1 0 1 0;1 0 1 0 0 1|1 0 1 0 1 0;0 0 0 1 0 1;0 1 0 1 1 0|"
    "0 1 0 1 0 0;1 0 0 0 1 0;1 0 0 0 0 1"
)
ARJA = "1 2 0 0 0;0 1 1 1 0;0 0 1 0 2|0 0 0 0 0;0 2 0 0 1;0 1 1 1 0"
CASES = {
    "24 unlike edges": [LARGEST, "--eps", "0.45:0.001:0.49"],
    "the same, from below the uncoupled threshold": [LARGEST, "--eps", "0.3:0.005:0.5"],
    "ARJA, window 12": [ARJA, "--punctured", "1", "--window", "12", "--eps", "0.45:0.001:0.49"],
}


def seconds(case, cache, L=50, N=3000):
    command = [sys.executable, "-m", "scaling", "predict", "--protograph", *case]
    command += ["-L", str(L), "-N", str(N)]
    start = time.perf_counter()
    subprocess.run(
        command, env=os.environ | {"SCLDPC_CACHE": cache}, capture_output=True, check=True
    )
    return time.perf_counter() - start


def main():
    Y = unit()
    print(f"Y = {Y:.2f} s. Targets: 15 Y new, 1.5 Y cached.")
    for name, case in CASES.items():
        with tempfile.TemporaryDirectory() as cache:
            new, cached = seconds(case, cache), seconds(case, cache)
            huge = seconds(case, cache, L=10**6, N=3 * 10**9)
        print(
            f"{name}: new {new / Y:.1f} Y, cached {cached / Y:.2f} Y, huge L and N {huge / Y:.2f} Y"
        )


if __name__ == "__main__":
    main()
