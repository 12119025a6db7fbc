"""Matrix Market and .npz, through SciPy. Sizes are checked before loading."""

import contextlib
import io
import math
import zipfile
from collections.abc import Iterator
from typing import IO, Any, BinaryIO

import numpy as np
import scipy.io
import scipy.sparse
from scipy.sparse import csr_array

from numeric.codes.formats.entries import MAX_DENSE_ENTRIES, check_dense_size, check_size
from numeric.errors import InputError

_MOST_ARRAYS = 100


@contextlib.contextmanager
def parsing(kind: str) -> Iterator[None]:
    """A damaged file makes these parsers raise errors of almost any class."""
    try:
        yield
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"is not a whole {kind} file: {cause}") from None


def read_market(text: bytes) -> Any:
    text = text[text[:1000].lower().index(b"%%matrixmarket") :]
    text = b"%%MatrixMarket" + text[len(b"%%MatrixMarket") :].rstrip(b" \t\n\x1a") + b"\n"
    with parsing("Matrix Market"):
        checks, bits, entries, layout, _, _ = scipy.io.mminfo(io.BytesIO(text))
    check_size(checks, bits, entries if layout == "coordinate" else 0)
    if layout == "array":
        check_dense_size(checks, bits)
    elif 4 * entries > len(text):
        raise InputError(f"is cut short: its header claims {entries} entries")
    with parsing("Matrix Market"):
        return scipy.io.mmread(io.BytesIO(text))


def write_market(file: BinaryIO, H: csr_array) -> None:
    text = io.BytesIO()
    scipy.io.mmwrite(text, H, field="integer", symmetry="general")
    file.write(text.getvalue())


def read_npy(data: bytes) -> Any:
    _check_array(io.BytesIO(data), len(data))
    with parsing(".npy"):
        return np.load(io.BytesIO(data), allow_pickle=False)


def read_npz(data: bytes) -> Any:
    with parsing(".npz"):
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    if len(members) > _MOST_ARRAYS or not all(m.filename.endswith(".npy") for m in members):
        raise InputError("is a spreadsheet or an archive, not an .npz file; save the table as CSV")
    for member in members:
        with parsing(".npz"):
            start = archive.open(member).read(2**16)
        _check_array(io.BytesIO(start), member.file_size)
    arrays = np.load(io.BytesIO(data), allow_pickle=False)
    if {"format", "shape"} <= set(arrays):
        with parsing(".npz"):
            checks, bits = arrays["shape"].tolist()
        check_size(checks, bits)
        with parsing(".npz"):
            return scipy.sparse.load_npz(io.BytesIO(data))
    name = chosen_name(list(arrays))
    with parsing(".npz"):
        return arrays[name]


def _check_array(stream: IO[bytes], size: int) -> None:
    with parsing("NumPy"):
        layout = np.lib.format
        old = layout.read_magic(stream) == (1, 0)
        header = layout.read_array_header_1_0 if old else layout.read_array_header_2_0
        shape, _, kind = header(stream)
    if kind.hasobject:
        raise InputError("holds pickled objects, which are never loaded; use scipy.sparse.save_npz")
    entries = math.prod(shape)
    if entries * max(kind.itemsize, 8) > 8 * MAX_DENSE_ENTRIES:
        raise InputError(f"an array must have at most {MAX_DENSE_ENTRIES} entries, got {entries}")
    if entries * kind.itemsize > size:
        raise InputError(f"is cut short: an array's header claims {entries} entries")


def write_npz(file: BinaryIO, H: csr_array) -> None:
    scipy.sparse.save_npz(file, H)


def chosen_name(names: list[str]) -> str:
    """The only matrix in a file, or the one named H."""
    if "H" in names or len(names) == 1:
        return "H" if "H" in names else names[0]
    raise InputError(
        f"must hold one matrix, or one named H, got {', '.join(names)[:200] or 'none'}"
    )
