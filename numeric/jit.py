"""Compiles kernels with numba, so that trouble with its disk cache costs time only."""

import contextlib
import hashlib
import io
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile

from numeric.source import module_digest

Function = TypeVar("Function", bound=Callable[..., Any])

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class _CheckedFiles(IndexDataCacheFile):
    """Ends each file with a checksum, since damaged machine code loads and then crashes."""

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (self._source_stamp, key, data))

    def load(self, key: Any) -> Any:
        # The index is written first, so it may name a file that another build or process wrote.
        stamp, saved_key, data = super().load(key) or (None, None, None)
        return data if (stamp, saved_key) == (self._source_stamp, key) else None

    def _load_index(self) -> Any:
        try:
            _checked(self._index_path)
        except (FileNotFoundError, ValueError):
            return {}
        return super()._load_index()

    def _load_data(self, name: str) -> Any:
        return pickle.loads(_checked(self._data_path(name)))

    @contextlib.contextmanager
    def _open_for_write(self, path: str) -> Iterator[io.BytesIO]:
        draft = io.BytesIO()
        yield draft
        with super()._open_for_write(path) as file:
            file.write(draft.getvalue() + hashlib.sha256(draft.getvalue()).digest())


def _checked(path: str) -> bytes:
    whole = Path(path).read_bytes()
    content, checksum = whole[:-_CHECKSUM_BYTES], whole[-_CHECKSUM_BYTES:]
    if hashlib.sha256(content).digest() != checksum:
        raise ValueError(f"{path} is damaged")
    return content


class _ForgivingCache(FunctionCache):
    """numba's own cache raises on a damaged file or a full disk; this one compiles again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba looks only at the kernel's own file, but callees and constants are compiled in.
        stamp = module_digest(function.__module__), module_digest(__name__)
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(**options: Any) -> Callable[[Function], Function]:
    """Like `numba.njit`, cached where possible, and releasing the GIL so that threads scale."""

    def compile_lazily(function: Function) -> Function:
        compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
        # numba raises RuntimeError when it finds no writable directory at all.
        with contextlib.suppress(RuntimeError, OSError, SyntaxError):
            compiled._cache = _ForgivingCache(function)
        return cast(Function, compiled)

    return compile_lazily
