"""numba's disk cache, made safe against damaged and stale files. It leans on private names."""

import contextlib
import hashlib
import io
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile

from numeric.source import module_digest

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


class ForgivingCache(FunctionCache):
    """numba's own cache raises on a damaged file or a full disk; this one compiles again."""

    _cache_file: Any

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # If numba stopped using one of these, it would load stale or damaged code unchecked.
        for name in ("_load_index", "_load_data", "_open_for_write", "_source_stamp"):
            getattr(self._cache_file, name)
        # numba looks only at the kernel's own file, but callees and constants are compiled in.
        stamp = module_digest(function.__module__), module_digest("numeric.jit")
        self._cache_file = _CheckedFiles(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:
            with contextlib.suppress(Exception):
                self.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(*arguments)
