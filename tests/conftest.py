import os
import runpy
import shutil
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")

SHARED = Path(os.environ.get("SCLDPC_SHARED", Path(__file__).resolve().parents[2] / "shared"))


@pytest.fixture
def ctrl_c_heard():
    # A shell's background jobs start with Ctrl-C ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(scope="session")
def authors_data():
    """The folder with the simulations that the paper's authors published."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the authors' simulation files are absent (set SCLDPC_SHARED)")
    return SHARED / "data"


@pytest.fixture(scope="session")
def yardsticks():
    if not shutil.which("cc"):
        pytest.skip("the yardstick decoders need a C compiler")
    return runpy.run_path(str(Path(__file__).parent / "benchmarks" / "yardstick.py"))


@pytest.fixture(scope="session")
def yardstick(yardsticks):
    """The scalar peeling decoder: `peel` of tests/benchmarks/yardstick.py."""
    return yardsticks["peel"]


@pytest.fixture(scope="session")
def flood(yardsticks):
    """The scalar flooding decoder: `flood` of tests/benchmarks/yardstick.py."""
    return yardsticks["flood"]
