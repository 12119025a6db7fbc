"""Keeps BLAS to one thread while a solver runs. Narrow bands take several times longer on more."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

import scipy.linalg  # noqa: F401  (a library that is not yet loaded cannot be limited)
from threadpoolctl import threadpool_limits

# The limit is the whole process's, so two threads must not restore each other's.
_LOCK = RLock()


@contextmanager
def one_thread() -> Iterator[None]:
    with _LOCK, threadpool_limits(1, "blas"):
        yield
