"""Solved parameters on disk, as JSON. Whatever goes wrong with the cache costs time only."""

import contextlib
import hashlib
import json
import logging
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from numeric.source import module_digest
from scaling.console.interrupts import interruptible

Table = dict[str, NDArray[np.float64]]

_PACKAGES = ("derivations", "numeric", "scaling")
_MAX_BYTES = 1 << 23
_COLUMNS = '"columns": '


def folder() -> Path:
    """Where the cache is: `SCLDPC_CACHE`, or else the user's cache folder."""
    if moved := os.environ.get("SCLDPC_CACHE"):
        return Path(moved).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("scldpc", appauthor=False)


def stored(key: str, solve: Callable[[], dict[str, ArrayLike]]) -> Table:
    """Return the table kept under `key`, solving and storing it if it is absent or damaged.

    The key names the code and the arguments. A table is also tied to the source of `solve` and
    of all that it imports, so an edit there solves it again. JSON keeps floats exactly, so a table
    is the same whether it was read or solved.
    """
    source = source_digest(getattr(solve, "func", solve).__module__)
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, RuntimeError):
        return _arrays(_read(key, source))
    from numeric.evolution.blas import one_thread

    logging.getLogger(__name__).info("solving %s, which is then cached", key)
    with interruptible(), one_thread():
        solved = solve()
    columns = {name: np.asarray(values, dtype=float).tolist() for name, values in solved.items()}
    with contextlib.suppress(OSError, RuntimeError):
        _write(key, source, columns)
    return _arrays(columns)


def rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """To five digits, which keeps the cache small."""
    kept = np.where(values > 1e-30, values, 0)
    return np.array([float(f"{x:.4e}") for x in kept.ravel().tolist()]).reshape(values.shape)


@cache
def source_digest(module: str) -> str:
    """Where the source is not in files, the table is tied to the module's name alone."""
    try:
        return module_digest(module, _PACKAGES)
    except OSError:
        return module


def _read(key: str, source: str) -> dict[str, list[float]]:
    path = folder() / f"{key}.json"
    if not path.is_file() or path.stat().st_size > _MAX_BYTES:
        raise FileNotFoundError(path)
    text = path.read_text()
    entry = json.loads(text)
    if entry["sha256"] != _digest(key + source, text.partition(_COLUMNS)[2].removesuffix("}")):
        raise ValueError(f"{path} is damaged")
    return dict(entry["columns"])


def _write(key: str, source: str, columns: dict[str, list[float]]) -> None:
    home = folder()
    home.mkdir(parents=True, exist_ok=True)
    # Readers see the old file or the new one, never a part: the rename is atomic.
    with tempfile.TemporaryDirectory(dir=home, prefix=".writing-") as scratch:
        draft = Path(scratch) / "draft"
        text = json.dumps(columns)
        draft.write_text(f'{{"sha256": "{_digest(key + source, text)}", {_COLUMNS}{text}}}')
        draft.replace(home / f"{key}.json")


def _digest(key: str, columns: str) -> str:
    """Of the text as it is stored: writing the numbers out again would double a read's time."""
    return hashlib.sha256(f"{key} {columns}".encode()).hexdigest()


def _arrays(columns: dict[str, list[float]]) -> Table:
    return {name: np.array(values, dtype=float) for name, values in columns.items()}
