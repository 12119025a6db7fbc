"""Turns a text into lines of whole numbers, whatever saved it, and fast enough for millions."""

import codecs
import re
import warnings
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

_PIECE_BYTES = 2**21
_LARGEST = 2**31 - 1
_COMMENT = re.compile(rb"(?:[#%]|//)[^\n]*")
_LETTER = re.compile(rb"[^\s\d.,;+\-eE\"'\[\]|]")
_CELL = re.compile(rb"[^\s,;\"'\[\]|]+")
_NUMBER = re.compile(rb"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_ROW_LABEL = re.compile(rb'(?m)^[ "]*[A-Za-z_][^,;\t\n]*?(?=[,;\t]| +[01]( |$))')
_DECIMAL_COMMA = re.compile(rb'(?m)^"?\d+,0+([eE]\+0+)?"?[;\t]')
_GAPS = bytes.maketrans(b",;\t\"'[]|\x1a\x0c", b" " * 10)
_SPELLINGS = {"\ufeff": "", "\u200b": "", "\xa0": " ", "\u202f": " ", "−": "-", "–": "-"}


@dataclass(frozen=True)
class Lines:
    """The lines that hold numbers. `values[starts[k]:starts[k + 1]]` is on line `numbers[k]`."""

    values: NDArray[np.int32]
    starts: NDArray[np.int64]
    numbers: NDArray[np.int64]
    has_empty_cells: bool = False

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, k: int) -> NDArray[np.int32]:
        return self.values[self.starts[k] : self.starts[k + 1]]

    @property
    def widths(self) -> NDArray[np.int64]:
        return np.diff(self.starts)

    def refusal(self, index: int | np.integer, complaint: str) -> ValueError:
        """An error that names the line of `values[index]`."""
        k = min(int(np.searchsorted(self.starts, index, side="right")), len(self)) - 1
        return ValueError(f"line {self.numbers[k]}: {complaint}")


def as_utf8(data: bytes) -> bytes:
    """The text with Unix line ends, from UTF-8, UTF-16 or a Windows code page."""
    start = data[:400]
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", errors="replace").encode()
    elif start.count(0) * 3 > len(start) and min(start[::2].count(0), start[1::2].count(0)) < 9:
        data = data.decode("utf-16-le" if start[0] else "utf-16-be", errors="replace").encode()
    data = data.rstrip(b"\0")
    if b"\0" in data:
        raise ValueError("must be text, .npz or .mat, but holds binary data of another kind")
    if not data.isascii():
        for odd, plain in _SPELLINGS.items():
            data = data.replace(odd.encode(), plain.encode())
    return re.sub(rb"\r+\n?", b"\n", data) if b"\r" in data else data


def number_lines(text: bytes) -> Lines:
    """Comments, a title, names of rows and columns, and empty lines are passed over."""
    text = _without_words(text)
    if b"," in text and b"[" not in text and _DECIMAL_COMMA.search(text, 0, _PIECE_BYTES):
        text = text.replace(b",", b".")
    text = re.sub(rb'"([01]),0+"', rb"\1", text) if b'"' in text else text
    if b"[" in text:
        text = text.replace(b";", b"\n")  # as MATLAB ends a row
    values, widths, start, line = [], [], 0, 1
    while start < len(text):
        end = text.find(b"\n", start + _PIECE_BYTES) + 1 or len(text)
        found, counts = _numbers(text[start:end].translate(_GAPS).removesuffix(b"\n"), line)
        values.append(found)
        widths.append(counts)
        start, line = end, line + len(counts)
    if not any(part.size for part in values):
        raise ValueError("must hold a matrix, and has no numbers")
    counts = np.concatenate(widths)
    used = np.flatnonzero(counts)
    starts = np.concatenate([[0], np.cumsum(counts[used])])
    has_empty_cells = any(gap + b"1" in text for gap in (b",,", b";;", b"\t\t"))
    return Lines(np.concatenate(values), starts, used + 1, has_empty_cells)


def _without_words(text: bytes) -> bytes:
    if any(mark in text for mark in (b"#", b"%", b"//")):
        text = _COMMENT.sub(b"", text)
    if _LETTER.search(text):
        text = re.sub(rb"(?i)\bfalse\b", b"0", re.sub(rb"(?i)\btrue\b", b"1", text))
        text = re.sub(rb"(?m)^```\w*$|^ *\w+ *= *(?=\[)", b"", text)
    start = titles = 0
    while end := text.find(b"\n", start) + 1:
        cells = _CELL.findall(text, start, end)
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells[:100])
        if numbers * 2 > min(len(cells), 100):  # a row with one bad cell is reported, not dropped
            break
        start, titles = end, titles + 1
    text = b"\n" * titles + text[start:] if start else text
    if _ROW_LABEL.match(text, titles):
        bare, labels = _ROW_LABEL.subn(b"", text)
        if labels == len(re.findall(rb"(?m)^.*?\d", text)) > 1:
            return bare
    # A table of zeros and ones may have no separator at all.
    if re.match(rb"\s*[01]{3,}[ \t]*(\n|$)", text) and not text.translate(None, b"01 \t\n"):
        spaced = np.full(2 * len(text), ord(" "), np.uint8)
        spaced[::2] = np.frombuffer(text, np.uint8)
        return spaced.tobytes()
    return text


def _numbers(piece: bytes, line: int) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """The numbers in some whole lines, and how many each line has."""
    letters = np.frombuffer(piece, np.uint8)
    firsts = np.flatnonzero(np.diff(letters > ord(" "), prepend=False))[::2]
    ends = np.searchsorted(firsts, np.flatnonzero(letters == ord("\n")))
    counts = np.diff(ends, prepend=0, append=len(firsts))
    if not firsts.size:
        return np.empty(0, np.int32), counts
    plain = not piece.translate(None, b"0123456789 \n")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # older NumPy warns of a bad word, and stops there
            values = np.fromstring(piece, np.int64 if plain else float, sep=" ")
    except ValueError:
        values = np.empty(0)
    if len(values) == len(firsts) and np.all(
        (abs(values) <= _LARGEST) & (values == values.round())
    ):
        return values.astype(np.int32), counts
    for number, text in enumerate(piece.split(b"\n"), line):
        for word in text.split():
            shown = word[:30].decode(errors="replace")
            if not _NUMBER.fullmatch(word) or not float(word).is_integer():
                raise ValueError(f"line {number}: entries must be whole numbers, got {shown!r}")
            if abs(float(word)) > _LARGEST:
                raise ValueError(f"line {number}: {shown} is past every limit on a matrix's size")
    raise ValueError("must hold whole numbers, parted by spaces, commas, semicolons or tabs")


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
