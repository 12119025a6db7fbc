"""Standard error for progress and warnings, where a failed write must not stop the work."""

import contextlib
import os
import sys
import warnings
from typing import Any, TextIO, cast


class _Forgiving:
    """Drops what a full, closed or absent stream does not take."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        stream = self._stream
        if stream is None:
            return len(text)
        own = stream is sys.__stderr__ and os.name == "posix"
        with contextlib.suppress(OSError, ValueError):
            if own:
                # Text left in the buffer would fail again at exit, and change the exit status.
                os.write(stream.fileno(), text.encode(stream.encoding, "backslashreplace"))
            else:
                stream.write(text)
        return len(text)

    def flush(self) -> None:
        with contextlib.suppress(AttributeError, OSError, ValueError):
            self._stream.flush()  # type: ignore[union-attr]

    def isatty(self) -> bool:
        with contextlib.suppress(AttributeError, OSError, ValueError):
            return self._stream.isatty()  # type: ignore[union-attr]
        return False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def standard_error() -> TextIO:
    """The present `sys.stderr`, with writes that never raise."""
    return cast(TextIO, _Forgiving(sys.stderr))


def warn(message: str, stacklevel: int = 1) -> None:
    """A RuntimeWarning. Python's own raises if the program has closed `sys.stderr`."""
    with contextlib.suppress(ValueError):
        warnings.warn(message, RuntimeWarning, stacklevel=stacklevel + 1)
