"""The scalar C decoders of tests/yardstick: baselines for speed, and independent counts."""

import atexit
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

SOURCES = Path(__file__).resolve().parents[2] / "tests" / "yardstick"

# In kB. Unlike ru_maxrss, this does not inherit the peak of the parent.
PEAK_MEMORY = "open('/proc/self/status').read().split('VmHWM:')[1].split()[0]"


class Peeled(NamedTuple):
    """Errors leave out stopping sets of size 2, but for `raw_frame_errors`."""

    frames: int
    frame_errors: int
    bit_errors: int
    block_errors: int
    raw_frame_errors: int
    seconds: float


class Flooded(NamedTuple):
    """Raw errors count every failure; waterfall errors, frames that lose N/4 sent bits or more."""

    frames: int
    raw_frame_errors: int
    raw_bit_errors: int
    raw_block_errors: int
    waterfall_frame_errors: int
    waterfall_bit_errors: int
    waterfall_block_errors: int
    seconds: float


def peel(dv, dc, L, N, eps, window, frames, seed):
    """Peel `frames` fresh graphs. A window of None is full BP."""
    return Peeled(*_run("peel", dv, dc, L, N, eps, window or 0, frames, seed))


def flood(code, L, N, eps, frames, seed, *options):
    """Flood `frames` fresh graphs of "4,8" or "2 1|1 2", with options such as "W=20", "I=7"."""
    return Flooded(*_run("flood", code, L, N, eps, frames, seed, *options))


def seconds_per_frame(code, eps, frames, window=None, seed=1):
    """Peeling, by the yardstick's own clock."""
    return peel(code.dv, code.dc, code.L, code.N, eps, window, frames, seed).seconds / frames


def unit(seed=1):
    """Y: the seconds that peeling takes for 1,000 frames of (4, 8, 50, 1000) at ε = 0.465."""
    return peel(4, 8, 50, 1000, 0.465, None, 1000, seed).seconds


@cache
def program(name):
    """The compiled decoder, built once in each process."""
    if not shutil.which("cc"):
        sys.exit("the yardstick needs a C compiler, and there is no cc on the PATH")
    folder = tempfile.mkdtemp(prefix="yardstick-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    built = Path(folder) / name
    subprocess.run(["cc", "-O3", "-march=native", "-o", built, SOURCES / f"{name}.c"], check=True)
    return built


def _run(name, *arguments):
    output = subprocess.check_output([program(name), *map(str, arguments)], text=True)
    *counts, seconds = output.splitlines()[-1].split()
    return (*map(int, counts), float(seconds))
