"""Turns a file's bytes into lines of text, whatever saved them."""

import codecs
import re

from numeric.errors import InputError

MAX_BYTES = 10_000_000

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_LINE_END = r"\r*\n|\r"
# Terminal colours, marks left by joining files, zero-width spaces and DOS's end of file.
_INVISIBLE = re.compile("\x1b\\[[0-9;?]*[A-Za-z]|[\ufeff\u200b\x1a]")


def lines_of(data: bytes) -> list[str]:
    """Decode UTF-8, UTF-16 or Windows-1252, and split at any kind of line end."""
    if len(data) > MAX_BYTES:
        raise InputError(f"must be at most {MAX_BYTES // 10**6} MB, and is larger")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("must be text, but is a spreadsheet or an archive; save the table as CSV")
    text = _decode(data).rstrip("\0")
    if "\0" in text:
        raise InputError("must be text, but holds binary data")
    return re.split(_LINE_END, _INVISIBLE.sub("", text))


def overwritten_lines(data: bytes) -> set[int]:
    """The numbers of the lines that end in a bare CR, so that a terminal shows the next instead."""
    ends = re.findall(_LINE_END, _INVISIBLE.sub("", _decode(data)))
    bare = {number for number, end in enumerate(ends, 1) if end == "\r"}
    return bare if len(bare) < len(ends) else set()  # an old Mac ends every line so


def _decode(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    # Digits in UTF-16 have a zero in every other byte.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 4 and min(even, odd) < len(data) / 50:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Another code page would change only letters, never a number.
        return data.decode("cp1252", errors="replace")
