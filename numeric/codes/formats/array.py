"""An array as a file has it: its names, its nesting and its text. Numbers are made on demand."""

import re
from dataclasses import dataclass, replace

import numpy as np

from numeric.codes.formats.lines import NUMBER, Lines, number_lines
from numeric.errors import InputError

_NUMBERED = re.compile(r"(.*?)_?(\d{1,9})(?:[(\[].*)?|(\w+)[(\[{][:, ]*(\d{1,9})[:, ]*[)\]}]")
_ROW_NAME = re.compile(
    rb'(?m)^[ "|]*[A-Za-z_\x80-\xff][^,;\t|\n]*?(?=[,;\t|]| +-?[\d.]+(?: +[-\d]|$))'
)
_COUNTING = re.compile(rb"[^\n]*?\b(?:0\W+1|1\W+2\W+3)\b")
_DECIMAL_COMMA = re.compile(rb'\d,\d+(?:[eE]\+0+)?"?[;\t ]+"?-?\d|\d"?[;\t]"?-?\d+,\d')
_HUNDREDS = re.compile(rb"(?m)(?:^|[,;])[1-9]\d\d[,;]")
_THOUSANDS = re.compile(rb'(?<![^,;\n])(?:"\d{1,3}(?:,\d{3})+"|\d{1,3}(?:[. ]\d{3})+)(?=[,;\n])')
_TWO_CELLS = re.compile(rb"\d\.?[ \t,]+[-\d]")
_EMPTY_CELL = re.compile(rb'(?m)(?:^|,) *(?:"")?,(?=[ "]*[-\d])')
_CORNER = re.compile(rb'(?:[ ,"]*\n)*+([ "]*+)(,?).*\n+([ "]*)')
_DASH = re.compile(rb'(?<![^\s,"])-(?![^\s,;"])')
_CELL_GAPS = bytes.maketrans(b";\t", b",,")


@dataclass(frozen=True)
class Array:
    """One that cannot be read has a `fault`, which matters only if it is the one that is wanted."""

    text: bytes
    line: int
    names: tuple[str, ...] = ()
    """Each as it is written, with any index: `B0`, `B(:,:,1)`."""
    depth: int = 0
    """0 for a bare table; 2 for a matrix in brackets; 3 for a list of them, each ended by `|`."""
    sizes: tuple[int, ...] = ()
    """The shape that the file states."""
    sparse: bool = False
    """Whether its rows are a row, a column and a value."""
    fault: str = ""

    @property
    def title(self) -> str:
        return self.names[0] if self.names else f"the array on line {self.line}"

    @property
    def is_scalar(self) -> bool:
        return bool(self.names and NUMBER.fullmatch(self.text[:100].strip(b' \t\r\n"')))

    @property
    def is_real(self) -> bool:
        """Whether it is more than a name for a number, a string or an expression."""
        return not (self.names and (self.fault or self.is_scalar))

    def is_named(self, name: str) -> bool:
        return any(re.split(r"[(\[{]", own)[0] == name for own in self.names)

    def numbering(self) -> list[tuple[str, int]]:
        """The stem and the number of each name that has one.

        >>> Array(b"", 1, ("B_0", "B(:,:,2)", "B{3}", "H")).numbering()
        [('B', 0), ('B', 2), ('B', 3)]
        """
        found = filter(None, map(_NUMBERED.fullmatch, self.names))
        return [(name[1] or name[3] or "", int(name[2] or name[4])) for name in found]

    def rows(self) -> Lines:
        """Its numbers. A table loses its comments and the names of its rows."""
        if self.fault:
            raise InputError(f"line {self.line}: {self.title} {self.fault}")
        text = self.text if self.depth else _separated(_unnamed(self.text))
        if b"-" in text:
            text = _DASH.sub(b"-1", text)  # as 802.11n prints a zero block
        lines = number_lines(text, self.line)
        if len(lines) > 1 and self.depth and len(lines.values) == len(lines):
            return Lines(lines.values, lines.starts[[0, -1]], lines.numbers[:1])  # an indented list
        if not self.depth and b";" not in text and _has_empty_cell(text):
            rows = (row.rstrip(b' ,"') for row in text.split(b"\n") if re.search(rb"\d", row))
            patterns = (re.sub(rb"[^,]+", b"x", row.translate(None, b' "')) for row in rows)
            lines = replace(lines, empty_cells=tuple(patterns))
        corner = None if self.depth else _CORNER.match(text)
        if corner and (corner[2] or len(corner[1]) > len(corner[3])):
            lines = replace(lines, empty_corner=True)
        return lines

    def check_given_once(self, arrays: list["Array"]) -> None:
        """A later line may change it, as `H(1,2) = 0` does. Words above a table are its title."""
        for other in arrays:
            title = bool(other.fault) and other.line < self.line
            if other is not self and not title and any(map(other.is_named, self.names)):
                line = max(self.line, other.line)
                raise InputError(f"line {line}: {self.title} is given twice; nothing is evaluated")

    def check_shape(self, *shape: int) -> None:
        if self.sizes and self.sizes != shape:
            stated, found = (" by ".join(map(str, sizes)) for sizes in (self.sizes, shape))
            raise InputError(
                f"line {self.line}: {self.title} is stated as {stated}, but is {found}"
            )


def _has_empty_cell(text: bytes) -> bool:
    marks = b",,", b", ,", b'""', b"\n,"
    return (text[:1] == b"," or any(m in text for m in marks)) and bool(_EMPTY_CELL.search(text))


def _unnamed(text: bytes) -> bytes:
    """Names go only if every row has one: in a single row, a word is a bad cell."""
    if b"#" in text:
        text = re.sub(rb"#[^\n]*", b"", text)
    if b"- [" in text:
        text = text.replace(b"- [", b"[")
    if not text.translate(None, b'0123456789 \t\n,;.|"+-[]'):
        return text
    rows = re.findall(rb"(?m)^.*\d.*", text)
    named = [bool(_ROW_NAME.match(row)) for row in rows]
    # Over numbered columns, the corner may have a name of its own, or none.
    numbered = bool(rows and _COUNTING.match(rows[0])) and len(set(named[1:])) == 1
    if len(rows) > 1 and (all(named) or (numbered and (named[1] or b"2" in rows[0]))):
        return _ROW_NAME.sub(b"", text)
    return text


def _separated(text: bytes) -> bytes:
    """Settle what commas and semicolons mean: afterwards `,` parts cells and `;` ends rows."""
    if _HUNDREDS.search(text, 0, 2**16):  # beside these, 1.000 is a thousand
        text = _THOUSANDS.sub(lambda cell: cell[0].translate(None, b'", .'), text)
    if b'"' in text:
        text = re.sub(rb'"(-?\d+),(0+(?:[eE]\+0+)?)"', rb"\1.\2", text)
    # With one comma to a cell they could only part two columns, which make no code.
    sample = text[: 2**16]
    if _DECIMAL_COMMA.search(sample) and not re.search(rb",\d+,|, ", sample):
        text = text.replace(b",", b".")
    if b";" in text and _TWO_CELLS.search(text):
        return text
    # A table of zeros and ones may have no separator at all.
    if re.match(rb"\s*[01]{3,}[ \t]*(\n|$)", text) and not text.translate(None, b"01 \t\n"):
        spaced = np.full(2 * len(text), ord(" "), np.uint8)
        spaced[::2] = np.frombuffer(text, np.uint8)
        return spaced.tobytes()
    aligned = b"," in text or re.search(rb"\d +[-\d]", sample)  # then tabs only line numbers up
    return text.replace(b";", b",") if aligned else text.translate(_CELL_GAPS)
