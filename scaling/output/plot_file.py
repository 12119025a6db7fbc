"""The `plot=FILE` option: refuses a bad path before the work, and writes the plot after it."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from numeric.errors import InputError

PlotPath = str | os.PathLike[str] | None
Drawn = TypeVar("Drawn")

SUFFIXES = (".png", ".pdf", ".svg")


def plot_to(file: PlotPath, rate: str = "fer", strict: bool = False) -> Callable[[Drawn], Drawn]:
    """Check `file`, and return a function that plots a result there and hands the result back.

    A plot that fails must not cost the result, so it is a warning. A caller that has already
    delivered the result may be `strict`, and get an OSError.
    """
    if file is None:
        return lambda result: result
    path = _writable(file)

    def finish(result: Drawn) -> Drawn:
        try:
            from scaling.output.plots import save

            save(result, path, rate)
        except Exception as error:
            cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
            message = f"the plot {str(path)!r} was not written: {cause}"
            if strict:
                raise OSError(message) from error
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        return result

    return finish


def _writable(file: object) -> Path:
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"plot must be a file name, got {file!r}")
    path = Path(file)
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"plot must end in one of {', '.join(SUFFIXES)}, got {str(file)!r}")
    existed = os.path.lexists(path)
    try:
        path.open("ab").close()
    except OSError as error:
        raise InputError(
            f"plot must be a file that can be written, got {str(file)!r}: {error.strerror}"
        ) from None
    if not existed:
        path.unlink()
    return path
