"""Compiles kernels with numba, so that trouble with its disk cache costs time only."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Like `numba.njit`, cached where possible, and releasing the GIL so that threads scale."""

    def compile_lazily(function: Function) -> Function:
        compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
        # With no writable directory, or a numba whose private cache has changed, nothing is cached.
        with contextlib.suppress(Exception):
            from numeric.kernel_cache import ForgivingCache

            compiled._cache = ForgivingCache(function)
        return cast(Function, compiled)

    return compile_lazily
