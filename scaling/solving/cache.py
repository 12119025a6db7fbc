"""Solved parameters on disk, as JSON. Whatever goes wrong with the cache costs time only."""

import contextlib
import hashlib
import json
import logging
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from scaling.console.interrupts import interruptible

Table = dict[str, NDArray[np.float64]]

_MAX_BYTES = 1 << 22
_COLUMNS = '"columns": '


def folder() -> Path:
    """Where the cache is: `SCLDPC_CACHE`, or else the user's cache folder."""
    if moved := os.environ.get("SCLDPC_CACHE"):
        return Path(moved).expanduser()
    from platformdirs import user_cache_path

    return user_cache_path("scldpc", appauthor=False)


def stored(key: str, solve: Callable[[], dict[str, ArrayLike]]) -> Table:
    """Return the table kept under `key`, solving and storing it if it is absent or damaged.

    The key names the ensemble and the method's version. JSON keeps floats exactly, so a table
    is the same whether it was read or solved.
    """
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, RuntimeError):
        return _arrays(_read(key))
    from numeric.evolution.blas import one_thread

    logging.getLogger(__name__).info("solving %s, which is then cached", key)
    with interruptible(), one_thread():
        solved = solve()
    columns = {name: np.asarray(values, dtype=float).tolist() for name, values in solved.items()}
    with contextlib.suppress(OSError, RuntimeError):
        _write(key, columns)
    return _arrays(columns)


def _read(key: str) -> dict[str, list[float]]:
    path = folder() / f"{key}.json"
    if not path.is_file() or path.stat().st_size > _MAX_BYTES:
        raise FileNotFoundError(path)
    text = path.read_text()
    entry = json.loads(text)
    if entry["sha256"] != _digest(key, text.partition(_COLUMNS)[2].removesuffix("}")):
        raise ValueError(f"{path} is damaged")
    return dict(entry["columns"])


def _write(key: str, columns: dict[str, list[float]]) -> None:
    home = folder()
    home.mkdir(parents=True, exist_ok=True)
    # Readers see the old file or the new one, never a part: the rename is atomic.
    with tempfile.TemporaryDirectory(dir=home, prefix=".writing-") as scratch:
        draft = Path(scratch) / "draft"
        text = json.dumps(columns)
        draft.write_text(f'{{"sha256": "{_digest(key, text)}", {_COLUMNS}{text}}}')
        draft.replace(home / f"{key}.json")


def _digest(key: str, columns: str) -> str:
    """Of the text as it is stored: writing the numbers out again would double a read's time."""
    return hashlib.sha256(f"{key} {columns}".encode()).hexdigest()


def _arrays(columns: dict[str, list[float]]) -> Table:
    return {name: np.array(values, dtype=float) for name, values in columns.items()}
