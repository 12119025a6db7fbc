"""Reads and writes parity-check matrices. A file's content says which format it has."""

import gzip
import io
import os
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from numeric import arguments
from numeric.codes.formats import alist, layouts, matlab, qc, scipy_formats, tables
from numeric.codes.formats.choice import Reading, stated_layout
from numeric.codes.formats.entries import MAX_FILE_BYTES, Stored, checked_matrix
from numeric.codes.formats.lines import as_utf8
from numeric.errors import InputError

_WRITERS = {
    ".alist": alist.write,
    ".mtx": scipy_formats.write_market,
    ".npz": scipy_formats.write_npz,
    ".mat": matlab.write,
    ".csv": tables.write_dense,
    ".txt": layouts.write_rows,
}
SUFFIXES = (*_WRITERS, ".qc")


def read_matrix(
    path: str | os.PathLike[str], layout: str | None = None, lifting: int | None = None
) -> Reading[Stored]:
    """The matrix in a file. `lifting` is the Z of a bare table of shifts."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"matrix must be a file name, got {path!r}")
    suffix = Path(os.fspath(path).removesuffix(".gz")).suffix.lower()
    try:
        reading = _parse(_content(path), suffix, layout, lifting)
        return Reading(reading.value._replace(H=checked_matrix(reading.value.H)), reading.how)
    except InputError as error:
        raise InputError(f"matrix {os.fspath(path)!r}: {error}") from None


def _content(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            small = os.fstat(file.fileno()).st_size <= MAX_FILE_BYTES
            data = _up_to_the_limit(file) if small else None
        if data and data.startswith(b"\x1f\x8b"):
            data = _up_to_the_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if data is None:
        raise InputError(f"must be at most {MAX_FILE_BYTES // 10**6} MB, and is larger")
    return data


def _up_to_the_limit(stream: io.BufferedIOBase) -> bytes | None:
    content = io.BytesIO()
    while piece := stream.read(2**22):
        content.write(piece)
        if content.tell() > MAX_FILE_BYTES:
            return None
    return content.getvalue()


def _parse(data: bytes, suffix: str, layout: str | None, lifting: int | None) -> Reading[Stored]:
    if layout is not None:
        arguments.choice("layout", layout, layouts.LAYOUTS)
    if matlab.looks_like(data) or (suffix == ".mat" and b"\0" in data[:4] and not _is_wide(data)):
        return _array(matlab.read(data), "a .mat file", layout, lifting)
    if data.startswith((b"PK\3\4", b"PK\5\6")):
        return _array(scipy_formats.read_npz(data), "an .npz file", layout, lifting)
    if data.startswith(np.lib.format.MAGIC_PREFIX):
        return _array(scipy_formats.read_npy(data), "an .npy file", layout, lifting)
    text = as_utf8(data)
    if b"%%matrixmarket" in text[:1000].lower():
        return _array(scipy_formats.read_market(text), "Matrix Market", layout, lifting)
    if suffix == ".mtx":
        raise InputError("a Matrix Market file must begin with %%MatrixMarket, and this does not")
    if layout is None and (stated := stated_layout(text)) in layouts.LAYOUTS:
        layout = stated
    return layouts.read_text(text, suffix, layout, lifting)


def _is_wide(data: bytes) -> bool:
    """Whether it is Octave's text in UTF-16, whose zeros are not those of version 4."""
    return data.lstrip(b"\xff\xfe\0").startswith(b"#\0")


def _array(array: Any, kind: str, layout: str | None, lifting: int | None) -> Reading[Stored]:
    """These formats know their shape, so all that is open is whether the entries are shifts."""
    if layout not in (None, "dense", "shifts"):
        raise InputError(f"is {kind}, whose layout must be dense or shifts, got {layout!r}")
    table = isinstance(array, np.ndarray) and array.ndim == 2 and array.dtype.kind in "iuf"
    whole = table and array.size and np.all((abs(array) < 2**31) & (array == array.round()))
    if layout == "shifts" and not whole:
        raise InputError("a table of shifts must be a full matrix of whole numbers")
    if layout == "shifts" or (layout is None and whole and array.min() == -1):
        return Reading(qc.read_shifts(array.astype(np.int32), lifting), f"shifts in {kind}")
    return Reading(Stored(array), kind)


def checked_destination(path: object, overwrite: bool) -> Path:
    """Refuse a name that cannot be written, before the work that would fill it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"out must be a file name, got {path!r}")
    name, target = os.fspath(path), Path(os.path.realpath(path))
    if Path(name).suffix.lower() not in SUFFIXES:
        raise InputError(f"out must end in one of {', '.join(SUFFIXES)}, got {name!r}")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{name!r} exists: choose another name, or replace it with --overwrite")
    if os.path.exists(target) and not target.is_file():
        raise InputError(f"out must be a regular file, got {name!r}")
    try:
        _draft(target).touch()
        _draft(target).unlink()
    except OSError as error:
        raise InputError(f"out must be writable, got {name!r}: {error.strerror}") from None
    return target


def write_matrix(
    path: str | os.PathLike[str], H: csr_array, punctured: NDArray[np.bool_], overwrite: bool
) -> int | None:
    """Write the whole file or nothing, and for a `.qc` file return the size of its blocks."""
    target, suffix = checked_destination(path, overwrite), Path(path).suffix.lower()
    draft, block = _draft(target), None
    try:
        with draft.open("wb") as file:
            if suffix == ".qc":
                block = qc.write(file, H, punctured)
            else:
                _WRITERS[suffix](file, H)
        if os.path.lexists(path) and not overwrite:
            raise InputError(f"{os.fspath(path)!r} appeared meanwhile, and is left as it is")
        draft.replace(target)
    except OSError as error:
        raise OSError(f"{os.fspath(path)!r} was not written: {error.strerror or error}") from None
    finally:
        draft.unlink(missing_ok=True)
    return block


def _draft(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{os.getpid()}.part")
