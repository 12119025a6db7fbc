"""Shows a result in Jupyter: the table that the command prints, as HTML."""

from collections import deque
from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from scaling.output.tables import Tabular, layout, render

_ROWS_AT_EACH_END = 30
# Without these classes, a $ in a file's name would be typeset as mathematics.
_VERBATIM = '<div class="tex2jax_ignore mathjax_ignore">{}</div>'


class Excerpt:
    """The first and the last rows of a result, and how many lie between them."""

    def __init__(self, result: Tabular) -> None:
        self.headline, self.digits = result.headline, getattr(result, "digits", None)
        self._first: list[dict[str, Any]] = []
        self._last: deque[dict[str, Any]] = deque(maxlen=_ROWS_AT_EACH_END)
        total = 0
        for piece in result.pieces():
            count = max((len(column) for column in piece.values() if np.ndim(column)), default=1)
            head = min(_ROWS_AT_EACH_END - len(self._first), count)
            tail = range(max(head, count - _ROWS_AT_EACH_END), count)
            self._first += (_row(piece, i) for i in range(head))
            self._last += (_row(piece, i) for i in tail)
            total += count
        self.left_out = total - len(self._first) - len(self._last)

    def pieces(self) -> Iterator[dict[str, Any]]:
        yield from (*self._first, *self._last)


def _row(piece: dict[str, Any], i: int) -> dict[str, Any]:
    return {name: column[i] if np.ndim(column) else column for name, column in piece.items()}


def text(result: Tabular) -> str:
    """What IPython shows where it cannot show HTML."""
    excerpt = Excerpt(result)
    if not excerpt.left_out:
        return str(result)
    return f"{render([excerpt])}\n({excerpt.left_out} rows in the middle are left out)"


def html(result: Tabular) -> str:
    """The result's main columns, under the settings that its rows share. All text is escaped."""
    if hasattr(result, "summary"):
        return _VERBATIM.format(f"<pre>{escape(result.summary())}</pre>")
    excerpt = Excerpt(result)
    title, columns, blocks = layout([excerpt])
    sides = ["left" if survey.words else "right" for survey in columns.values()]

    def row(tag: str, texts: Any) -> str:
        cells = zip(sides, map(escape, texts), strict=True)
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align:{s}">{t}</{tag}>' for s, t in cells)
            + "</tr>"
        )

    rows = [row("td", texts) for block in blocks for texts in zip(*block, strict=True)]
    if excerpt.left_out:
        gap = f'<td colspan="{len(sides)}">{excerpt.left_out} more rows</td>'
        rows.insert(_ROWS_AT_EACH_END, f"<tr>{gap}</tr>")
    table = f"<table><thead>{row('th', columns)}</thead><tbody>{''.join(rows)}</tbody></table>"
    return _VERBATIM.format(f"<p>{escape(title)}</p>" * bool(title) + table)
