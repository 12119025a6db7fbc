"""What every result shares: named columns, rows for pandas, and a readable table."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from numeric.codes.code import Code
from numeric.decoders.decoder import FULL_BP, Decoder, Decoders
from scaling.output.settings import LEADING, SETTINGS
from scaling.output.tables import render

_PIECE = 4096


class Result:
    """Base of the frozen result classes. `pandas.DataFrame(result)` gives one row per point."""

    def columns(self) -> dict[str, Any]:
        """Every CSV column in order: a scalar, or an array with one entry per point."""
        raise NotImplementedError

    def headline(self) -> tuple[str, ...]:
        """The columns that a person wants to see first: the settings in use, then the rest."""
        columns = self.columns()
        used = (name for name in SETTINGS if columns.get(name) is not None)
        return (*used, *(name for name in columns if name not in SETTINGS))

    def pieces(self) -> Iterator[dict[str, Any]]:
        """The columns a few thousand rows at a time: scalars, and arrays of one dimension."""
        return in_pieces(self.columns())

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for piece in self.pieces():
            cells = np.broadcast_arrays(*(np.asarray(v, dtype=object) for v in piece.values()))
            for row in zip(*(column.flat for column in cells), strict=True):
                yield dict(zip(piece, row, strict=True))

    def __str__(self) -> str:
        return render([self], "table")

    def _repr_html_(self) -> str:
        from scaling.output.notebook import html

        return html(self)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        from scaling.output.notebook import text

        # IPython would otherwise store the dataclass's repr, with every array in it.
        return {"text/plain": text(self)}


def in_pieces(columns: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Cut columns that broadcast together into at least one piece."""
    arrays = {
        name: column if isinstance(column, np.ndarray) else np.asarray(column, dtype=object)
        for name, column in columns.items()
        if np.ndim(column)
    }
    shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    for start in range(0, max(math.prod(shape), 1), _PIECE):
        rows = slice(start, start + _PIECE)
        yield {**columns, **{n: np.broadcast_to(a, shape).flat[rows] for n, a in arrays.items()}}


class DecodingResult(Result):
    """A result for one code under one decoder, or under each of a list of iteration limits."""

    code: Code
    decoder: Decoders
    eps: Any

    @property
    def window(self) -> int | None:
        return self.named({})["W"]

    @property
    def iterations(self) -> Any:
        return self.named({})["iterations"]

    @property
    def first_iterations(self) -> Any:
        return self.named({})["first_iterations"]

    @property
    def window_shape(self) -> str | None:
        return self.named({})["window_shape"]

    def named(self, own: Mapping[str, Any]) -> dict[str, Any]:
        """These columns among those of the code and decoder."""
        return with_settings(own, self.code, self.decoder, axes=np.ndim(self.eps))


def with_settings(
    own: Mapping[str, Any],
    code: Code,
    decoder: Decoders = FULL_BP,
    leading: tuple[str, ...] = LEADING,
    axes: int = 1,
) -> dict[str, Any]:
    """A result's own columns, with those that say which code and decoder it is about.

    Only `leading` come first. The rest come last, since scripts pick columns by number. The limits
    of a list of decoders run along the first of so many `axes`.
    """
    settings = code.columns() | (decoder if isinstance(decoder, Decoder) else decoder[0]).columns()
    if not isinstance(decoder, Decoder):
        for name in ("iterations", "first_iterations"):
            if any(limits := [getattr(each, name) for each in decoder]):
                settings[name] = np.reshape(limits, (-1, *[1] * (axes - 1)))
    table = {name: settings[name] for name in leading} | dict(own)
    return table | {name: value for name, value in settings.items() if name not in table}
