"""What every result shares: named columns, rows for pandas, and a readable table."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from numeric.ensemble import Ensemble
from scaling.tables import render

_PIECE = 4096


class Result:
    """Base of the frozen result classes. `pandas.DataFrame(result)` gives one row per point."""

    def columns(self) -> dict[str, Any]:
        """Every CSV column in order: a scalar, or an array with one entry per point."""
        raise NotImplementedError

    def headline(self) -> tuple[str, ...]:
        """The columns that a person wants to see first."""
        return tuple(self.columns())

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


def code_columns(code: Ensemble, window: int | None) -> dict[str, Any]:
    """The leading columns that say which code and decoder a row is about."""
    return {
        "dv": code.dv,
        "dc": code.dc,
        "L": code.L,
        "N": code.N,
        "W": window,
        "termination": code.termination,
    }
