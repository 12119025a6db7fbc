import runpy
import shutil
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture
def ctrl_c_heard():
    # A shell's background jobs start with Ctrl-C ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(scope="session")
def authors():
    """A few figures of the paper's authors, by the names in tests/authors.py."""
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).with_name("authors.py"))))


@pytest.fixture(scope="session")
def yardsticks():
    if not shutil.which("cc"):
        pytest.skip("the yardstick decoders need a C compiler")
    return runpy.run_path(
        str(Path(__file__).parents[1] / "studies" / "benchmarks" / "yardstick.py")
    )


@pytest.fixture(scope="session")
def yardstick(yardsticks):
    """The scalar peeling decoder: `peel` of studies/benchmarks/yardstick.py."""
    return yardsticks["peel"]


@pytest.fixture(scope="session")
def flood(yardsticks):
    """The scalar flooding decoder: `flood` of studies/benchmarks/yardstick.py."""
    return yardsticks["flood"]
