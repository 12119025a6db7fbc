"""Reads an array between brackets, as MATLAB, Python, NumPy, JSON and C nest them."""

import re
from typing import NamedTuple

from numeric.errors import InputError

_WRAPPERS = rb"(?:as)?array|[mM]atrix|cs[rc]_\w+|tensor|sparse|logical|double|u?int\d+|gf|GF2?"
OPENING = re.compile(
    rb"(?P<wrapper>(?:\w{1,9}\.){0,2}(?:%b)\()|(?P<cell>cat\( *3 *,)|[\[{(]" % _WRAPPERS
)

_BRACKET = re.compile(rb"[][{}()]")
_CALL = re.compile(rb"(?:[A-Za-z][\w.]{0,40})?\Z")
_COMMENT_LINE = re.compile(rb"#[^\n]*")
_CONTINUED = re.compile(rb"\.\.\.[ \t]*\n")
_CLOSING = {b"[": b"]", b"{": b"}", b"(": b")"}
_DEEPEST = 12


class Literal(NamedTuple):
    """`depth` is 1 for a row, 2 for a matrix, 3 for a list of matrices, and 0 for anything else.

    In `text`, rows end as `number_lines` takes them, and `|` ends each matrix of a list.
    """

    text: bytes
    depth: int
    end: int


def literal(text: bytes, opening: re.Match[bytes], within: bytes = b"", level: int = 0) -> Literal:
    """The array that this bracket opens. `within` is the bracket around it."""
    bracket = b"(" if opening.lastgroup else opening[0]
    around = within if opening["wrapper"] else b"{" if opening["cell"] else bracket
    at, gaps, items = opening.end(), [], []
    while (found := _BRACKET.search(text, at)) and found[0] in _CLOSING and level < _DEEPEST:
        call = _CALL.search(text, max(at, found.start() - 41), found.start())
        inner = (call and OPENING.match(text, call.start())) or OPENING.match(text, found.start())
        assert inner is not None
        gaps.append(_without_comments(text[at : inner.start()]))
        items.append(literal(text, inner, around, level + 1))
        at = items[-1].end
    if not found or found[0] != _CLOSING[bracket]:
        line = text.count(b"\n", 0, opening.start()) + 1
        cause = "is never closed; the file may be cut short"
        cause = "is nested too deeply" if level == _DEEPEST else cause
        raise InputError(f"line {line}: a {bracket.decode()} {cause}")
    gaps.append(_without_comments(text[at : found.start()]))
    if items:
        return Literal(*_nested(items, gaps, opening), found.end())
    # Line breaks end the rows of MATLAB's matrices, which stand alone or in a cell array.
    if b";" in gaps[0] or not within or (within, bracket) == (b"{", b"["):
        return Literal(_CONTINUED.sub(b"\r", gaps[0]), 2, found.end())
    return Literal(gaps[0].replace(b"\n", b"\r"), 1, found.end())


def _nested(items: list[Literal], gaps: list[bytes], opening: re.Match[bytes]) -> tuple[bytes, int]:
    between = b"".join(gaps)
    depth = items[0].depth
    # Numbers or words beside an inner array make an expression, such as [1 0 eye(2)].
    if re.search(rb"[^\s,;.]", between) or any(item.depth != depth for item in items):
        return b"", 0
    if opening["wrapper"] or (opening[0] == b"(" and len(items) == 1 and b"," not in between):
        return items[0].text, depth * (len(items) == 1)
    if depth not in (1, 2):
        return b"", 0
    stacked = depth == 1 or (opening[0] == b"[" and b";" in between)
    if b";" in between:
        gaps = [_CONTINUED.sub(b"\r", gap) for gap in gaps]
    end = b";" if stacked else b"|"
    rows = (
        gap.replace(b"\n", b"\r") + item.text + end for gap, item in zip(gaps, items, strict=False)
    )
    return b"".join(rows) + gaps[-1], 2 if stacked else 3


def _without_comments(text: bytes) -> bytes:
    return _COMMENT_LINE.sub(b"", text) if b"#" in text else text
