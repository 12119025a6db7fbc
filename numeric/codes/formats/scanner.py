"""Finds the arrays in a text, with their names. Nothing is evaluated.

A text is a sequence of labels (`H =`, `"B0":`), arrays in brackets, bare tables and titles.
"""

import re

from numeric.codes.formats import octave
from numeric.codes.formats.array import Array
from numeric.codes.formats.lines import NUMBER
from numeric.codes.formats.literals import OPENING, literal
from numeric.codes.formats.notation import OBJECT, plain
from numeric.errors import InputError

COMPONENT = rb"(?:B_?|[Cc]omponent +B?_?)\d{1,9}\b"

_LABEL = re.compile(
    rb"""(?P<quote>["'])(?P<key>[^"'\n]{0,99})(?P=quote)[ ]*:
    | (?P<number>\d{1,9}):(?=\s)
    | [*"]* (?P<name>[A-Za-z_][\w .<>*-]{0,80}?(?:::[\w <>:]{1,80}?)?)
      (?P<index>(?:\[[\w:, -]*\]|\([\w:, ]*\)|\{\d+\})*) [* ]*
      (?:(?P<assigns>[:+^|-]?=|<-|(?=\.(?:append|extend|insert|pop|reverse)\())|:(?!:)[*"]*)
    | [*"]* (?:[A-Za-z]+[ ]){0,3}? (?P<component>%b) [*"]* (?=[ \t,;]*(?:\n|[\[\d]))"""
    % COMPONENT.replace(b" ", b"[ ]"),
    re.VERBOSE,
)
_GAP = re.compile(rb'(?:[\s,;|]|""|"?#.*|- (?=\[))*')
_GAP_IN_OBJECT = re.compile(rb"(?:[\s,;}\]]|#.*|[\[\s]*(?=%b)\{)*" % OBJECT.pattern)
_SCALAR = re.compile(rb'"?%b"?(?![\w./:-]|[ \t,;]+-?\d)' % NUMBER.pattern)
_TWO_NUMBERS = re.compile(rb'"?-?[\d.]+(?:e\+0+)?"?[ \t,;]+"?-?\d')
_AFTER_ARRAY = re.compile(rb"[ \t\r]*(?:\.?[ \t\r]*\n|[,;|\[\]{}]|and\b)")
_PHRASE_END = re.compile(
    rb"\n|[,;{](?= *[\w\"'][\w \"'.-]{0,80}(?:\([\w:, ]*\)|\{\d+\})? *[=:])|\}"
)
_WORD = re.compile(rb"[^\d\s.,;+\-eE\"'|]")
_ROW_IN_BRACKETS = re.compile(rb"[ \t]*(?:- )?\[[\d \t,.+e-]*\][ \t,;]*\n")
_NUMERIC_CELL = re.compile(NUMBER.pattern + rb"|-|(?i:nan?|-?inf|none|null|\.\.\.)")
_NOT_EVALUATED = "is not written out as an array of numbers, and nothing is evaluated"


def arrays_in(text: bytes) -> list[Array]:
    """All arrays and named values, in the order of the file.

    >>> [(a.names, a.rows().table().tolist()) for a in arrays_in(b"My code\\nA = B = [1 0; 0 1]")]
    [(('A', 'B'), [[1, 0], [0, 1]])]
    """
    return octave.arrays_in(text) if octave.is_saved_text(text) else _Scanner(plain(text)).arrays()


class _Scanner:
    def __init__(self, text: bytes) -> None:
        self.text = text
        self.found: list[Array] = []
        self.labels: list[re.Match[bytes]] = []
        """Those that wait for their value."""
        self.counted, self.line = 0, 1

    def arrays(self) -> list[Array]:
        text, at, gap = self.text, 0, _GAP
        if b"{" in text and OBJECT.search(text):
            gap = _GAP_IN_OBJECT
            if text.count(b"{") != text.count(b"}"):
                raise InputError("a { is never closed; the file may be cut short")
        while True:
            start, at = at, _end(gap, text, at)
            if at == len(text):
                self._drop_labels()
                return self.found
            labelled = bool(self.labels) and b"\n" not in text[self.labels[-1].end() : at]
            if (label := _LABEL.match(text, at)) and not (labelled and label["component"]):
                if not labelled or text[self.labels[-1].end() : at].strip():
                    self._drop_labels()
                self.labels.append(label)
                at = label.end()
            else:
                at = self._value(start, at, labelled)

    def _value(self, start: int, at: int, labelled: bool) -> int:
        """Read what begins at `at`, after a gap from `start`, and return where it ends."""
        text = self.text
        if labelled and (scalar := _SCALAR.match(text, at)):
            return self._add(at, scalar.end(), scalar[0])
        opening = OPENING.match(text, at)
        if _TWO_NUMBERS.match(text, at) if labelled else self._begins_table(at, opening):
            # The gap has a table's first empty cells, and the comments that may name it.
            whole_lines = not labelled and (not start or b"\n" in text[start - 1 : at])
            first = (start and text.find(b"\n", start - 1) + 1) if whole_lines else at
            end = self._table_end(at, labelled)
            return self._add(first, end, text[first:end])
        line_end = text.find(b"\n", at)
        if opening and (text[at] != ord("(") or labelled or text[at + 1] in b"([\n"):
            inside, depth, end = literal(text, opening)
            if not self.labels and not re.search(rb"\d", text[at:end]):
                return self._phrase(at, labelled)  # a title in brackets
            if _AFTER_ARRAY.match(text, end) or _LABEL.match(text, _end(_GAP, text, end)):
                return self._add(at, end, inside, depth, "" if depth else _NOT_EVALUATED)
            if end > line_end or not re.match(rb"[ -]+[A-Za-z]{2}", text[end : end + 9]):
                return self._add(at, text.find(b"\n", end), b"", 2, _NOT_EVALUATED)
        return self._phrase(at, labelled)

    def _phrase(self, at: int, labelled: bool) -> int:
        """Pass over a title, or keep an expression as a fault of its name."""
        found = _PHRASE_END.search(self.text, at + 1)
        end = found.start() if found else len(self.text)
        if not (labelled and (self.labels[-1]["assigns"] or self.labels[-1]["quote"])):
            return self.text.find(b"\n", at) if not labelled else end
        line = self.text[at : self.text.find(b"\n", at)]
        runs_on = sum(map(line.count, b"[{")) > sum(map(line.count, b"]}"))
        if runs_on and self.labels[-1]["assigns"]:  # its next lines would pass for a table
            raise InputError(f"line {self._line_of(at)}: {_name(self.labels[-1])} {_NOT_EVALUATED}")
        return self._add(at, end, b"", 2, _NOT_EVALUATED)

    def _begins_table(self, at: int, opening: re.Match[bytes] | None) -> bool:
        line = _line(self.text, at)
        if opening:
            return bool(_ROW_IN_BRACKETS.fullmatch(line))
        dashes = not line.strip(b' \t\n,;|"-')  # a rule, or a row of units
        return not dashes and _is_row(line, _line(self.text, _end(_GAP, self.text, at + len(line))))

    def _table_end(self, at: int, labelled: bool) -> int:
        text, end = self.text, at
        while word := _WORD.search(text, end):
            start = max(text.rfind(b"\n", end, word.start()) + 1, end)
            line = _line(text, start)
            if word[0] != b"#" and not _ROW_IN_BRACKETS.fullmatch(line):
                first = start + len(line) - len(line.lstrip(b" \t,;|"))
                if start > at and (_LABEL.match(text, first) or OPENING.match(text, first)):
                    return start
                after_a_gap = text[word.start() - 1] in b" ,;|"
                if labelled and after_a_gap and _LABEL.match(text, word.start()):
                    return word.start()
                if start > at and not _continues(text, start, line):
                    return start
            end = start + len(line)
        return len(text)

    def _add(self, at: int, end: int, text: bytes, depth: int = 0, fault: str = "") -> int:
        stated = (self.labels[-1]["index"] if self.labels else None) or b""
        sizes = re.findall(rb"\d+", stated) if re.fullmatch(rb"(\[\d{1,9}\]){2,}", stated) else []
        names = tuple(map(_name, self.labels))
        self.found.append(
            Array(text, self._line_of(at), names, depth, tuple(map(int, sizes)), fault=fault)
        )
        self.labels = []
        return end

    def _drop_labels(self) -> None:
        if self.labels:
            self._add(self.labels[0].start(), 0, b"", 2, "has no numbers")

    def _line_of(self, at: int) -> int:
        self.line += sum(self.text.count(end, self.counted, at) for end in (b"\n", b"\r"))
        self.counted = max(at, self.counted)
        return self.line


def _name(label: re.Match[bytes]) -> str:
    """The last word, without a type or an article before it. `Component 1` keeps its number."""
    words = label["key"] or label["number"] or label["name"] or label["component"] or b"?"
    name = re.split(rb"[ .*>]", re.sub(rb" +(?=\d+$)", b"", words.strip(b" *")))[-1]
    return (name + (label["index"] or b"")).decode(errors="replace")


def _end(pattern: re.Pattern[bytes], text: bytes, at: int) -> int:
    found = pattern.match(text, at)
    return found.end() if found else at


def _line(text: bytes, at: int) -> bytes:
    return text[at : text.find(b"\n", at) + 1]


def _count(line: bytes, gaps: bytes = rb"[\s,;|]") -> tuple[int, int]:
    """How many cells are numbers, and how many there are."""
    cells = [cell for part in re.split(gaps, line[:2000]) if (cell := part.strip(b" \n\r\"'[]"))]
    return sum(bool(_NUMERIC_CELL.fullmatch(cell)) for cell in cells), len(cells)


def _is_row(line: bytes, neighbour: bytes) -> bool:
    """A row with bad cells is still a row: it must be reported, and not dropped as a title."""
    numbers, cells = _count(line)
    gaps = rb"[,;\t|]" if re.search(rb"[^\W\d]{3}", line) else rb"[\s,;|]"  # words have spaces
    (parted, columns), (beside, width) = _count(line, gaps), _count(neighbour, gaps)
    return 2 * numbers > cells or (parted > 0 and beside > 0 and columns == width > 1)


def _continues(text: bytes, start: int, line: bytes) -> bool:
    """Directly under a row, a line with any number is one too, as is a last line of its width."""
    before = text[max(start - 4000, 0) : start]
    above = before.rstrip(b"\n").rpartition(b"\n")[2]
    (numbers, cells), (numbers_above, cells_above) = _count(line), _count(above)
    under_a_row = numbers_above > 0 and b"#" not in above and before.endswith(above + b"\n")
    last = start + len(line) == len(text) and cells == cells_above
    return _is_row(line, above) or (under_a_row and (numbers > 0 or last))
