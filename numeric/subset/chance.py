"""Random numbers within the sampler's kernels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric.jit import kernel
from numeric.streams import draw

Stream = NDArray[np.uint64]
"""A key, and the number of words drawn from it."""

# Without reference counts, which cost more than the work where tuples of arrays are passed.
outer_kernel = kernel(_nrt=False, no_cfunc_wrapper=True)
inner_kernel = kernel(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)
"""For what only kernels call. Unpacking its arguments from Python is slow to compile."""

at: Any = np.uint64  # an unsigned index spares numba the test for a negative one
whole: Any = np.int64  # a bare literal as an argument would have the callee compiled again


def new_stream(rng: np.random.Generator) -> Stream:
    return np.array([rng.integers(2**63), 0], np.uint64)


@inner_kernel
def uniform(stream: Stream) -> float:
    """From 0 up to, but never, 1."""
    stream[1] += np.uint64(1)
    return np.int64(draw(stream[0], stream[1]) >> np.uint64(11)) * 2.0**-53


@inner_kernel
def between(stream: Stream, low: int, high: int) -> int:
    """A whole number from `low` up to, but never, `high`."""
    return low + int(uniform(stream) * (high - low))
