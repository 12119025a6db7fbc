"""The columns of a prediction, as its stages hand them on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Curve:
    """Columns by name, with one entry for each ε, and log10 of the rates that need it."""

    columns: dict[str, NDArray[Any]]
    logs: dict[str, NDArray[Any]]
    noise: str
    digits: int | None = None

    def log10(self, rate: str) -> NDArray[np.float64]:
        """log10 of a column of floats."""
        with np.errstate(divide="ignore"):
            return self.logs[rate] if rate in self.logs else np.log10(self.columns[rate])

    def rows(self, rows: list[int]) -> "Curve":
        """A copy of these rows."""
        columns, logs = ({n: c[rows] for n, c in d.items()} for d in (self.columns, self.logs))
        return Curve(columns, logs, self.noise)


def joined(curves: list[Curve]) -> Curve:
    """The curves one after another."""
    if len(curves) == 1:
        return curves[0]
    logged = {name for curve in curves for name in curve.logs}
    return Curve(
        {name: np.concatenate([c.columns[name] for c in curves]) for name in curves[0].columns},
        {name: np.concatenate([c.log10(name) for c in curves]) for name in logged},
        curves[0].noise,
    )
