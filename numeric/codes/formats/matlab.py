"""MATLAB's .mat files, through SciPy. Its parser can crash on a damaged one, so that is checked."""

import io
import re
import struct
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO

import scipy.io
from scipy.sparse import csr_array

from numeric.codes.formats.entries import MAX_DENSE_ENTRIES, check_dense_size, check_size
from numeric.codes.formats.scipy_formats import chosen_name, parsing
from numeric.errors import InputError

_HEADER_BYTES = 128
_NUMERIC_CLASS = re.compile(r"double|single|u?int\d+|logical|sparse")
_NUMERIC_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16}
_COMPRESSED = 15
_NUMERIC_CLASSES = range(5, 16)
_TEXT_BYTES = 116
_VERSION_5, _VERSION_7_3 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")


def looks_like(data: bytes) -> bool:
    """The header's text is free, and only its last bytes are fixed."""
    marked = data[124:_HEADER_BYTES] in (*_VERSION_5, *_VERSION_7_3)
    return marked or data.startswith((b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT", b"\x89HDF"))


def read(data: bytes) -> Any:
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")) or data[124:_HEADER_BYTES] in _VERSION_7_3:
        raise InputError("is in MATLAB's HDF5 format 7.3; save it with save(file, 'H', '-v7')")
    version_5 = looks_like(data)
    with parsing(".mat"):
        data = _numeric_variables(data) if version_5 else data
        variables = scipy.io.whosmat(io.BytesIO(data))
    found = {
        name: (index, shape, kind)
        for index, (name, shape, kind) in enumerate(variables)
        if len(shape) == 2 and _NUMERIC_CLASS.fullmatch(kind) and not name.startswith("__")
    }
    wide = [name for name, (_, shape, _) in found.items() if min(shape) > 1 or name == "H"]
    name = chosen_name(wide or list(found))
    index, shape, kind = found[name]
    # A sparse matrix of truth values is listed as "logical" too.
    (check_size if kind in ("sparse", "logical") else check_dense_size)(*shape)
    with parsing(".mat"):
        alone = _one_variable(data, index) if version_5 else data
        return scipy.io.loadmat(io.BytesIO(alone), variable_names=[name])[name]


def _numeric_variables(data: bytes) -> bytes:
    """The file without its other variables, since SciPy cannot list a `string` or an object."""
    if len(data) < _HEADER_BYTES:
        raise InputError("it is cut short")
    header = b"MATLAB 5.0 MAT-file".ljust(_TEXT_BYTES) + data[_TEXT_BYTES:_HEADER_BYTES]
    order = "<" if header.endswith(b"IM") else ">"
    kept: list[bytes | memoryview] = [header]
    for kind, element in _elements(memoryview(data)[_HEADER_BYTES:], order):
        start = zlib.decompressobj().decompress(element[8:], 24) if kind == _COMPRESSED else element
        (flags,) = struct.unpack_from(f"{order}I", start, 16)
        if flags & 0xFF in _NUMERIC_CLASSES:
            kept.append(element)
    return b"".join(kept)


def _one_variable(data: bytes, index: int) -> bytes:
    """A file of this variable alone, uncompressed, in which every part has a numeric type."""
    header = data[:_HEADER_BYTES]
    order = "<" if header.endswith(b"IM") else ">"
    kind, element = list(_elements(memoryview(data)[_HEADER_BYTES:], order))[index]
    if kind == _COMPRESSED:
        stream = zlib.decompressobj()
        element = memoryview(stream.decompress(element[8:], 8 * MAX_DENSE_ENTRIES + 1000))
        if not stream.eof:
            raise InputError("its variable is cut short, or too large")
    if any(kind not in _NUMERIC_TYPES for kind, _ in _elements(element[8:], order)):
        raise InputError("its variable is damaged")
    return header + element


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type of each element, and its bytes with its tag."""
    start = 0
    while start < len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        if kind >> 16:  # a small element, whose data is inside its tag
            kind, size = kind & 0xFFFF, 0
        if start + 8 + size > len(data):
            raise InputError("it is cut short")
        yield kind, data[start : start + 8 + size]
        start += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def write(file: BinaryIO, H: csr_array) -> None:
    content = io.BytesIO()
    scipy.io.savemat(content, {"H": H.astype(float).tocsc()}, do_compression=True)
    # SciPy's header has the time of day, which would make two equal matrices differ.
    file.write(b"MATLAB 5.0 MAT-file, written by scldpc".ljust(116) + content.getvalue()[116:])
