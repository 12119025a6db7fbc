"""Turns a text into rows of whole numbers, whatever saved it, and fast enough for millions."""

import codecs
import re
import warnings
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from numeric.errors import InputError

NUMBER = re.compile(rb"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")

_PIECE_BYTES = 2**21
_LARGEST = 2**31 - 1
_GAPS = bytes.maketrans(b",\t\"'[]|", b" " * 7)
_ENDS = bytes.maketrans(b";\r", b"  ")
_SPELLINGS = {"\ufeff": "", "\u200b": "", "\xa0": " ", "\u202f": " ", "\u2009": " "}
_SPELLINGS |= {"−": "-", "–": "-", "“": '"', "”": '"', "‘": "'", "’": "'"}
_SPELLINGS |= {chr(ord(zero) + k): str(k) for zero in "０₀" for k in range(10)}


@dataclass(frozen=True)
class Lines:
    """Rows of numbers. `values[starts[k]:starts[k + 1]]` begins on the file's line `numbers[k]`."""

    values: NDArray[np.int32]
    starts: NDArray[np.int64]
    numbers: NDArray[np.int64]
    empty_cells: tuple[bytes, ...] = ()
    """If some cell is empty: for each row, a pattern that is equal where the same cells are."""
    empty_corner: bool = False
    """Whether the first row begins with an empty cell, or further right than the second."""

    @classmethod
    def of(cls, values: NDArray[np.integer], starts: NDArray[np.integer]) -> "Lines":
        """Rows that come from no text, numbered from 1."""
        return cls(values.astype(np.int32), starts.astype(np.int64), np.arange(1, len(starts)))

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, k: int) -> NDArray[np.int32]:
        return self.values[self.starts[k] : self.starts[k + 1]]

    @property
    def widths(self) -> NDArray[np.int64]:
        return np.diff(self.starts)

    def after(self, rows: int) -> "Lines":
        """All but the first rows."""
        first = self.starts[rows]
        values, starts = self.values[first:], self.starts[rows:] - first
        return Lines(values, starts, self.numbers[rows:], self.empty_cells[rows:])

    def table(self) -> NDArray[np.int32]:
        """The rows, which must have one width and no empty cell."""
        self.check_cells()
        widths = self.widths
        if (uneven := np.flatnonzero(widths != widths[0])).size:
            rule = f"a row must have {widths[0]} entries like the first, got {widths[uneven[0]]}"
            raise self.refusal(self.starts[uneven[0]], rule)
        return self.values.reshape(len(self), -1)

    def check_cells(self) -> None:
        """An empty cell would move the rest of its row, unless its whole column is empty."""
        for start, pattern in zip(self.starts, self.empty_cells, strict=False):
            if pattern != self.empty_cells[0]:
                raise self.refusal(start, "it or the first row has empty cells; fill them in")

    def refusal(self, index: int | np.integer, complaint: str) -> InputError:
        """An error that names the line of `values[index]`."""
        k = min(int(np.searchsorted(self.starts, index, side="right")), len(self)) - 1
        return InputError(f"line {self.numbers[k]}: {complaint}")


def as_utf8(data: bytes) -> bytes:
    """The text with Unix line ends, from UTF-8, UTF-16 or a Windows code page."""
    start = data[:400]
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", errors="replace").encode()
    elif start.count(0) * 3 > len(start) and min(start[::2].count(0), start[1::2].count(0)) < 9:
        data = data.decode("utf-16-le" if start[0] else "utf-16-be", errors="replace").encode()
    data = data.rstrip(b"\0\x1a").replace(b"\x0c", b" ")
    if b"\0" in data:
        raise InputError("must be text, but holds binary data of an unknown kind")
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            data = data.decode("cp1252", errors="replace").encode()
        for odd, plain in _SPELLINGS.items():
            data = data.replace(odd.encode(), plain.encode())
    return re.sub(rb"\r{0,3}\n|\r", b"\n", data) if b"\r" in data else data


def number_lines(text: bytes, line: int = 1) -> Lines:
    r"""The rows of a text that begins on this line, and holds only numbers and separators.

    A row ends at `;` or `\n`. `\r` stands for a line break of the file within a row.
    """
    values, widths, numbers, start = [], [], [], 0
    while start < len(text):
        end = text.find(b"\n", start + _PIECE_BYTES) + 1 or text.find(b";", start + _PIECE_BYTES)
        piece = text[start : end if end > 0 else None].translate(_GAPS)
        letters = np.frombuffer(piece, np.uint8)
        newlines, semicolons = letters == ord("\n"), letters == ord(";")
        firsts = np.flatnonzero(np.diff((letters > ord(" ")) & ~semicolons, prepend=False))[::2]
        ends = np.searchsorted(firsts, np.flatnonzero(newlines | semicolons))
        bounds = np.concatenate([[0], ends, [len(firsts)]])
        bounds = bounds[np.diff(bounds, prepend=-1) > 0]
        breaks = np.flatnonzero(newlines | (letters == ord("\r")))
        if firsts.size:
            values.append(_numbers(piece, len(firsts), line))
            widths.append(np.diff(bounds))
            numbers.append(line + np.searchsorted(breaks, firsts[bounds[:-1]]))
        start, line = start + len(piece), line + len(breaks)
    if not values:
        raise InputError(f"line {line}: an array has no numbers")
    starts = np.concatenate([[0], np.cumsum(np.concatenate(widths))])
    return Lines(np.concatenate(values), starts, np.concatenate(numbers))


def _numbers(piece: bytes, count: int, line: int) -> NDArray[np.int32]:
    spaced = piece.translate(_ENDS)
    plain = not spaced.translate(None, b"0123456789 \n")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # older NumPy warns of a bad word, and stops there
            values = np.fromstring(spaced, np.int64 if plain else float, sep=" ")
    except ValueError:
        values = np.empty(0)
    if len(values) == count and np.all((abs(values) <= _LARGEST) & (values == values.round())):
        return values.astype(np.int32)
    for number, text in enumerate(re.split(rb"[\n\r]", piece), line):
        for word in text.translate(_ENDS).split():
            shown, rule = word[:30].decode(errors="replace"), "entries must be whole numbers"
            if word == b"...":
                raise InputError(f"line {number}: '...' stands for entries that were not printed")
            if not NUMBER.fullmatch(word):
                raise InputError(f"line {number}: {rule}, got {shown!r}")
            if abs(float(word)) > _LARGEST:
                raise InputError(f"line {number}: {shown} is past every limit on a matrix's size")
            if not float(word).is_integer():
                raise InputError(f"line {number}: {rule}, got {shown}")
    raise InputError("must hold whole numbers, parted by spaces, commas, semicolons or tabs")


def write_table(file: BinaryIO, table: NDArray[np.integer], separator: str = " ") -> None:
    """Write rows of equal width."""
    line, step = separator.join(["%d"] * table.shape[1]) + "\n", 2**18 // table.shape[1] + 1
    for start in range(0, len(table), step):
        rows = table[start : start + step]
        file.write(((line * len(rows)) % tuple(rows.ravel().tolist())).encode())


def write_lists(file: BinaryIO, starts: NDArray[np.integer], values: NDArray[np.integer]) -> None:
    """Write rows of any width. An empty one is a 0."""
    for first in range(0, len(starts) - 1, 2**15):
        bounds = starts[first : first + 2**15 + 1]
        layout = "".join(("%d " * n)[:-1] + "\n" if n else "0\n" for n in np.diff(bounds).tolist())
        file.write((layout % tuple(values[bounds[0] : bounds[-1]].tolist())).encode())
