"""Reads and writes parity-check matrices. A file's content says which format it has."""

import gzip
import io
import os
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from numeric.codes.formats import alist, matlab, qc, scipy_formats, tables
from numeric.codes.formats.entries import MAX_FILE_BYTES, Stored, checked_matrix
from numeric.codes.formats.lines import as_utf8, number_lines

_WRITERS = {
    ".alist": alist.write,
    ".mtx": scipy_formats.write_market,
    ".npz": scipy_formats.write_npz,
    ".mat": matlab.write,
    ".csv": tables.write_dense,
    ".txt": tables.write_rows,
}
SUFFIXES = (*_WRITERS, ".qc")


def read_matrix(path: str | os.PathLike[str]) -> Stored:
    """The matrix in a file. Whatever is wrong with it is one line, in a ValueError."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"matrix must be a file name, got {path!r}")
    try:
        stored = _parse(_content(path), Path(os.fspath(path).removesuffix(".gz")).suffix.lower())
        return stored._replace(H=checked_matrix(stored.H))
    except ValueError as error:
        raise ValueError(f"matrix {os.fspath(path)!r}: {error}") from None


def _content(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            small = os.fstat(file.fileno()).st_size <= MAX_FILE_BYTES
            data = _up_to_the_limit(file) if small else None
        if data and data.startswith(b"\x1f\x8b"):
            data = _up_to_the_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (OSError, EOFError, zlib.error) as error:
        raise ValueError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if data is None:
        raise ValueError(f"must be at most {MAX_FILE_BYTES // 10**6} MB, and is larger")
    return data


def _up_to_the_limit(stream: io.BufferedIOBase) -> bytes | None:
    content = io.BytesIO()
    while piece := stream.read(2**22):
        content.write(piece)
        if content.tell() > MAX_FILE_BYTES:
            return None
    return content.getvalue()


def _parse(data: bytes, suffix: str) -> Stored:
    if data.startswith(b"PK"):
        return Stored(scipy_formats.read_npz(data))
    if data.startswith(np.lib.format.MAGIC_PREFIX):
        return Stored(scipy_formats.read_npy(data))
    if data.startswith((b"MATLAB ", b"\x89HDF")) or (suffix == ".mat" and b"\0" in data[:4]):
        return Stored(matlab.read(data))
    text = as_utf8(data)
    if b"%%matrixmarket" in text[:1000].lower():
        return Stored(scipy_formats.read_market(text))
    if suffix == ".mtx":
        raise ValueError("a Matrix Market file must begin with %%MatrixMarket, and this does not")
    lines = number_lines(text)
    if suffix == ".alist" or (suffix != ".qc" and alist.looks_like(lines)):
        return Stored(alist.read(lines))
    if suffix == ".qc" or qc.looks_like(lines):
        return qc.read(lines)
    return Stored(tables.read(lines))


def checked_destination(path: object, overwrite: bool) -> Path:
    """Refuse a name that cannot be written, before the work that would fill it."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"out must be a file name, got {path!r}")
    name, target = os.fspath(path), Path(os.path.realpath(path))
    if Path(name).suffix.lower() not in SUFFIXES:
        raise ValueError(f"out must end in one of {', '.join(SUFFIXES)}, got {name!r}")
    if os.path.lexists(path) and not overwrite:
        raise ValueError(f"{name!r} exists: choose another name, or replace it with --overwrite")
    if os.path.exists(target) and not target.is_file():
        raise ValueError(f"out must be a regular file, got {name!r}")
    try:
        _draft(target).touch()
        _draft(target).unlink()
    except OSError as error:
        raise ValueError(f"out must be writable, got {name!r}: {error.strerror}") from None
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
            raise ValueError(f"{os.fspath(path)!r} appeared meanwhile, and is left as it is")
        draft.replace(target)
    except OSError as error:
        raise OSError(f"{os.fspath(path)!r} was not written: {error.strerror or error}") from None
    finally:
        draft.unlink(missing_ok=True)
    return block


def _draft(target: Path) -> Path:
    return target.with_name(f".{target.name[:100]}.{os.getpid()}.part")
