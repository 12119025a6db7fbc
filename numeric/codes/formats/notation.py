"""Rewrites what is peculiar to one language or program, so that one grammar reads them all.

Every line keeps its number. A line of comment becomes `#` and its words, and other comments go.
"""

import re

from numeric.errors import InputError

OBJECT = re.compile(rb"\{\s*(?:\"[^\"\n]*\"|'[^'\n]*'|\d+)\s*:")

_STRING = rb"\"(?:[^\"\\\n]|\\.)*\"|'[^'\n]*'"
_SYNTAX = bytes.maketrans(b"#%/[]{}();|,\\", b" " * 13)
_COMMENT = re.compile(rb"(?:[#%]|//)[^\n]*|/\*.*?\*/", re.DOTALL)
_BLOCK_COMMENT = re.compile(rb'(?ms)^ *[%#]\{ *$.*?^ *[%#]\} *$|^""".*?"""')
_FAILED_CELL = re.compile(
    rb'(?m)[#E](?<![^,;\t\n"].)(?:(?<=#)(?:N/A|NV|[A-Z\x80-\xff/0]+[!?]|##+(?=[,;\t]\d))|rr:\d+)'
    rb'(?="?(?:[,;\t ]|$))'
)
_FENCE = re.compile(rb"(?m)^ *(?:```|~~~).*$")
_RULE = re.compile(rb"(?m)^(?=.*(?:---|===))[ |:+=-]+$")
_NUMPY = re.compile(
    rb",\s*(?:dtype=[\w.'\"]+|shape=\([\d, ]*\))|np\.(?:u?int|float)\d+\(([\d.-]+)\)"
)
_ENVIRONMENT = re.compile(
    rb"(?:\\left\s*\\?.\s*)?\\begin\{(?:\w*matrix\*?\}(?:\[\w\])?|(?:array|tabular)\}\{[^}]*\})"
    rb"(.*?)\\end\{\w+\*?\}(?:\s*\\right\s*\\?.)?",
    re.DOTALL,
)
_LATEX_FONT = re.compile(rb"\\(?:math\w+|bm|boldsymbol|text\w*)\s*\{([^{}]*)\}")
_LATEX_INDEX = re.compile(rb"[_^]\{\(?(\w+)\)?\}")
_LATEX_SPACE = re.compile(
    rb"\\(?:begin|end|label)\{[^}]*\}|\\(?:q?quad|hline|\w+rule|left|right|[][\\,;! ])|[$&~]"
)
_COLUMNS = rb" *Columns? (\d+)(?: (?:through|and) (\d+))?:? *\n+((?:[ \d.-]*\d *\n)+)\n*"


def plain(text: bytes) -> bytes:
    """The text without comments, strings, Markdown, LaTeX and NumPy's types."""
    text += b"" if text.endswith(b"\n") else b"\n"
    if not text.translate(None, b"0123456789 \t\n,;.|"):
        return text
    if b"{" in text and OBJECT.search(text):
        text = re.sub(_STRING, _string, text)
    elif b"=" in text:
        text = re.sub(rb"= *(?:%b)" % _STRING, _string, text)
    if (b"#" in text or b"Err:" in text) and (cell := _FAILED_CELL.search(text)):
        line, shown = text.count(b"\n", 0, cell.start()) + 1, cell[0].decode(errors="replace")
        raise InputError(f"line {line}: a cell holds a spreadsheet's error, {shown}")
    for marks, pattern, replacement in (
        ((b"%{", b"#{", b'"""'), _BLOCK_COMMENT, lambda found: b"#" + b"\n#" * _breaks(found)),
        ((b"#", b"%", b"/"), _COMMENT, _comment),
        ((b"```", b"~~~"), _FENCE, lambda _: b""),
        ((b"---", b"==="), _RULE, lambda _: b"#"),
        ((b"dtype", b"np."), _NUMPY, lambda found: (found[1] or b"") + b"\r" * _breaks(found)),
        ((b"Column",), re.compile(rb"(?m)^(?:%b)+" % _COLUMNS), _unwrapped),
    ):
        if any(mark in text for mark in marks):
            text = pattern.sub(replacement, text)
    if any(mark in text for mark in (b"\\begin", b"\\left", b"$")):
        text = _LATEX_INDEX.sub(rb"_\1", _LATEX_FONT.sub(rb"\1", text))
        text = _LATEX_SPACE.sub(b" ", _ENVIRONMENT.sub(_latex_matrix, text))
    if any(word in text for word in (b"rue", b"RUE", b"alse", b"ALSE")):
        text = re.sub(rb"(?i)\bfalse\b", b"0", re.sub(rb"(?i)\btrue\b", b"1", text))
    return text


def _string(found: re.Match[bytes]) -> bytes:
    """A string is only words, unless it holds components as they are typed."""
    typed = re.fullmatch(rb"(= *)?.([\d ,]*[;|][\d ,;|]*).", found[0])
    return b"%b[%b]" % (typed[1] or b"", typed[2]) if typed else found[0].translate(_SYNTAX)


def _breaks(found: re.Match[bytes]) -> int:
    return found[0].count(b"\n")


def _comment(found: re.Match[bytes]) -> bytes:
    text, start = found.string, found.start()
    before = text[text.rfind(b"\n", max(start - 200, 0), start) + 1 or max(start - 200, 0) : start]
    if before.strip(b' \t"') or text[found.end()] != ord("\n"):
        return b"\r" * _breaks(found)
    return b"#" + found[0].translate(_SYNTAX).replace(b"\n", b"\n#")


def _latex_matrix(found: re.Match[bytes]) -> bytes:
    rows = re.sub(rb"(?m)^ *#.*", b"", found[1])
    rows = re.sub(rb"\\\\(?:\[\w+\])?|\\cr\b", b";", rows)
    if re.search(rb"(?:^|[&;])\s*&|&\s*(?:;|$)", rows):
        rows = b"empty-cell " + rows  # refused, if this matrix is the one that is wanted
    return b"[" + rows.replace(b"\n", b"\r") + b";]" + b"\r" * (_breaks(found) - rows.count(b"\n"))


def _unwrapped(found: re.Match[bytes]) -> bytes:
    """MATLAB and Octave show a wide matrix in pieces, each under the numbers of its columns."""
    pieces: list[list[bytes]] = []
    done = 0
    for first, last, body in re.findall(_COLUMNS, found[0]):
        rows = body.splitlines()
        width = int(last or first) - done
        fits = int(first) == done + 1 and all(len(row.split()) == width for row in rows)
        if not fits or (pieces and len(rows) != len(pieces[0])):
            raise InputError(
                f"the piece from column {int(first)} does not fit its title or the rest"
            )
        pieces.append(rows)
        done += width
    joined = b"".join(b" ".join(parts) + b"\n" for parts in zip(*pieces, strict=True))
    return joined + b"\n" * (_breaks(found) - len(pieces[0]))
