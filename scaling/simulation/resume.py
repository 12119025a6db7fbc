"""The resume file: a header line, then one line of JSON for each finished batch at each level.

Every line says all that it depends on, so files may be joined in any order. A line that is torn or
damaged is skipped, and its batch is run again.
"""

import codecs
import contextlib
import errno
import json
import math
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from numeric import arguments
from numeric.codes.ensemble import Ensemble
from numeric.errors import InputError
from scaling.console.standard_error import warn
from scaling.simulation.keys import task_from, task_keys
from scaling.simulation.methods import METHODS
from scaling.simulation.task import Record, Task

FORMAT = 2
"""Format 1 knew only undoped ensembles and classic decoders. Their lines are the same in both."""

_MARK = b"# scldpc resume file, format "
_HEADER = _MARK + b"%d\n" % FORMAT
_LONGEST_LINE = 2**20
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@dataclass(frozen=True)
class Entry:
    """One finished batch at one level. `seconds` is the wall-clock time it added to its run."""

    task: Task
    level: float
    batch: int
    size: int
    seconds: float
    record: Record


def is_resume_file(start: bytes) -> bool:
    """Whether a file that begins with these bytes is a resume file, of any format version."""
    torn, mark, _ = start.removeprefix(codecs.BOM_UTF8).partition(_MARK)
    return bool(mark) and _HEADER.startswith(torn)


def checked_path(file: object) -> Path:
    if not isinstance(file, str | os.PathLike) or not os.fspath(file):
        raise InputError(f"resume must be a file name, got {file!r}")
    return Path(file)


def read_entries(path: Path, running: Task | None = None) -> Iterator[Entry]:
    """The sound lines of a file, repeats included. A file of another kind is refused."""
    try:
        if not path.is_file():
            raise _refusal(path, "it is not a regular file")
        with path.open("rb") as file:
            start = file.read(2 * len(_HEADER))
            if not (is_resume_file(start) or _HEADER.startswith(start)):
                raise _refusal(path, "it is a file of another kind")
            file.seek(0)
            yield from entries_in(iter(lambda: file.readline(_LONGEST_LINE), b""), path, running)
    except OSError as error:
        raise _refusal(path, error.strerror) from None


def entries_in(lines: Iterable[bytes], path: Path, running: Task | None = None) -> Iterator[Entry]:
    """The sound ones among the lines of the file at `path`."""
    task_named = lru_cache(partial(task_from, running))
    for line in lines:
        # Joining files puts the next header on the same line as a torn end.
        data, _, version = line.rpartition(_MARK) if _MARK in line else (line, b"", b"")
        if version.strip() not in (b"", b"1", b"2"):
            found = version.strip()[:20].decode(errors="replace")
            raise _refusal(path, f"its format is {found!r}, and only 1 and 2 can be read")
        with contextlib.suppress(ValueError, KeyError, TypeError, OverflowError, RecursionError):
            yield _entry(dict(json.loads(data)), task_named)


class Appender:
    """Appends entries. While the disk is full it warns once, keeps them, and tries again."""

    def __init__(self, path: Path) -> None:
        self._path, self._descriptor, self._unwritten, self._warned = path, -1, b"", False
        self._older = False
        try:
            self._open()
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise _refusal(path, error.strerror) from None
        self.append([])

    def append(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            if self._older and not _in_format_1(entry.task):
                # A header makes an older scldpc refuse the line, which it would misread.
                self._unwritten, self._older = self._unwritten + _HEADER, False
            self._unwritten += _line(entry)
        try:
            if self._descriptor < 0:
                self._open()
            while self._unwritten:
                self._unwritten = self._unwritten[os.write(self._descriptor, self._unwritten) :]
        except OSError as error:
            if not self._warned:
                self._warned = True
                warn(
                    f"cannot write to {self._path}: {error.strerror}; the run goes on, and its "
                    "batches are saved if there is room before it ends",
                    stacklevel=2,
                )

    def close(self) -> None:
        self.append([])
        if self._descriptor >= 0:
            with contextlib.suppress(OSError):
                os.fsync(self._descriptor)
            with contextlib.suppress(OSError):
                os.close(self._descriptor)

    def _open(self) -> None:
        flags = os.O_RDWR | os.O_APPEND | os.O_CREAT | getattr(os, "O_BINARY", 0)
        self._descriptor = os.open(self._path, flags, 0o666)
        size = os.fstat(self._descriptor).st_size
        self._older = not _HEADER.startswith(os.read(self._descriptor, len(_HEADER)))
        os.lseek(self._descriptor, max(size - 1, 0), os.SEEK_SET)
        torn = os.read(self._descriptor, 1) != b"\n"
        opening = _HEADER[size:] if size < len(_HEADER) else b"\n" * torn
        self._unwritten = opening + self._unwritten


def _line(entry: Entry) -> bytes:
    data = task_keys(entry.task)
    data |= {_level_key(data): entry.level, "batch": entry.batch, "size": entry.size}
    data |= {"seconds": round(entry.seconds, 6), "record": entry.record}
    return json.dumps(data, separators=(",", ":")).encode() + b"\n"


def _entry(data: dict[str, Any], task_named: Callable[[str], Task]) -> Entry:
    level, seconds = float(data.pop(_level_key(data))), float(data.pop("seconds"))
    if not (0 <= level <= 1 and 0 <= seconds < math.inf):
        raise ValueError(f"level and seconds must be in range, got {level} and {seconds}")
    batch = arguments.integer("batch", data.pop("batch"), 0)
    size = arguments.integer("size", data.pop("size"), 1)
    record = data.pop("record")
    task = task_named(json.dumps(data))
    METHODS[task.method].Tally(task, level).add(record)
    return Entry(task, level, batch, size, seconds, record)


def _level_key(keys: dict[str, Any]) -> str:
    # An older scldpc would take any line with an `eps` for the erasure channel's.
    return "level" if "channel" in keys else "eps"


def _in_format_1(task: Task) -> bool:
    return isinstance(task.code, Ensemble) and not task.code.doping and task.decoder.classic


def _refusal(path: Path, reason: str | None) -> InputError:
    return InputError(f"resume must be a resume file of scldpc, got {str(path)!r}: {reason}")
