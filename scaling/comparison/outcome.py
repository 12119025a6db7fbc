"""The result of `compare`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scaling.comparison.readers.points import SimulatedPoints
from scaling.output.result import Result
from scaling.output.settings import LEADING, SETTINGS
from scaling.prediction.outcome import INTERVALS, KINDS, Prediction


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """One row for each point and model. Every column is an attribute too, such as `.ratio`.

    `ratio` is the predicted over the simulated FER, and NaN where no error was seen. `counted`
    says which predicted column that is: `total_fer`, `raw_total_fer`, or the `waterfall` alone.
    """

    points: tuple[SimulatedPoints, ...]
    _curves: tuple[tuple[Callable[[], Prediction], str], ...] = field(repr=False)
    _columns: Mapping[str, NDArray[Any]] = field(repr=False)

    @cached_property
    def curves(self) -> tuple[tuple[Prediction, str], ...]:
        """Each model across the range of the points, for plots, with the prefix of its columns."""
        return tuple((curve(), prefix) for curve, prefix in self._curves)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._columns:
            raise AttributeError(f"'Comparison' object has no attribute {name!r}")
        return self._columns[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._columns]

    def __repr__(self) -> str:
        return str(self)

    def columns(self) -> dict[str, Any]:
        return dict(self._columns)

    def headline(self) -> tuple[str, ...]:
        predicted = [*dict.fromkeys(f"{points.prefix}fer" for points in self.points)]
        if "source" in self._columns:
            predicted += [*INTERVALS[:2], "source"]
        simulated = ["simulated_fer"]
        if np.isfinite(self.simulated_fer_high).any():
            simulated += ["simulated_fer_low", "simulated_fer_high"]
        predicted = [*predicted, "ratio"] if self._curves else []
        return (*SETTINGS, "eps", "model", *simulated, *predicted, "flags")


def table_of(pairs: Sequence[tuple[SimulatedPoints, Prediction | None]]) -> dict[str, NDArray[Any]]:
    """The columns of each set of points beside its prediction, or alone where it has no law."""
    blocks = [_rows(points, law) for points, law in pairs]
    names = list(dict.fromkeys(name for block in blocks for name in block))
    names.sort(key=lambda name: name == "simulated_flags")  # after a measuring model's columns
    return {
        name: np.concatenate(
            [np.broadcast_to(b.get(name, _blank(name)), b["eps"].shape) for b in blocks]
        )
        for name in names
    }


def _joined(*flags: str) -> str:
    return ";".join(dict.fromkeys(filter(None, ";".join(flags).split(";"))))


def _blank(name: str) -> Any:
    return "" if name == "source" else np.nan


def _rows(points: SimulatedPoints, law: Prediction | None) -> dict[str, Any]:
    values, settings = points.values, points.settings()

    def predicted(name: str) -> Any:
        return np.nan if law is None else getattr(law, name)

    rows: dict[str, Any] = {name: settings[name] for name in LEADING}
    rows |= {"eps": values["eps"], "model": law.model if law else "", "counted": points.counted}
    logs = {}
    for kind in KINDS:
        simulated = values[kind]
        rows |= {f"simulated_{kind}{end}": values[kind + end] for end in ("", "_low", "_high")}
        for name in (kind, f"floor_{kind}", f"total_{kind}", f"raw_total_{kind}"):
            rows[name], logs[f"log10_{name}"] = predicted(name), predicted(f"log10_{name}")
        ratio = predicted(points.prefix + kind) / np.where(simulated > 0, simulated, np.nan)
        rows["ratio" if kind == "fer" else f"{kind}_ratio"] = ratio
    of_law = np.broadcast_to(law.flags if law else "no-law", len(points.flags))
    flags = [_joined(*both) for both in zip(of_law, points.flags, strict=True)]
    rows |= {"flags": np.array(flags, object), **logs, **settings}
    rows["simulated_flags"] = np.array(points.flags, object)
    if law is not None and law.source is not None:
        rows |= {name: getattr(law, name) for name in ("source", *INTERVALS)}
    return rows
