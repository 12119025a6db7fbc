"""`compare`: simulated points from a file, beside what each model predicts for them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric import arguments
from numeric.codes.ensemble import Ensemble, check_code
from scaling.comparison.readers.points import SimulatedPoints, read_points
from scaling.output.plot_file import PlotPath, plot_to
from scaling.output.result import Result, with_settings
from scaling.output.settings import SETTINGS
from scaling.prediction.models import MODELS, models_covering
from scaling.prediction.outcome import KINDS, Prediction
from scaling.prediction.request import predict

_CURVE_POINTS = 200
_CURVE_MARGIN = 0.002


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """One row for each point and model. Every column is an attribute too, such as `.ratio`.

    `ratio` is the predicted over the simulated FER, and NaN where no error was seen. `counted`
    says which predicted column that is: `total_fer`, `raw_total_fer`, or the `waterfall` alone.
    """

    points: tuple[SimulatedPoints, ...]
    curves: tuple[tuple[Prediction, str], ...]
    """Each model across the range of the points, for plots, with the prefix of its columns."""
    _columns: Mapping[str, NDArray[Any]] = field(repr=False)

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
        predicted = dict.fromkeys(f"{points.prefix}fer" for points in self.points)
        simulated = ["simulated_fer"]
        if np.isfinite(self.simulated_fer_high).any():
            simulated += ["simulated_fer_low", "simulated_fer_high"]
        return (*SETTINGS, "eps", "model", *simulated, *predicted, "ratio", "flags")


def compare(
    file: str | os.PathLike[str],
    code: Ensemble | None = None,
    *,
    window: int | None = None,
    iterations: int | None = None,
    first_iterations: int | None = None,
    window_shape: str | None = None,
    columns: str | None = None,
    raw: bool = False,
    model: str | Sequence[str] | None = None,
    plot: PlotPath = None,
    progress: bool = False,
) -> Comparison:
    """Read simulated points from `file`, and predict each with every model that covers it.

    `code` and `window` say what was simulated. Files that scldpc wrote say so themselves, and
    there the two pick among the rows. `columns` names the columns of an ambiguous file, in order
    ("eps,-,fer") or by name ("eps=x,fer=3"). `raw` counts size-2 stopping sets as errors.
    """
    finish = plot_to(plot)
    if code is not None:
        check_code(code)
        code.block_length()
    if window is not None:
        window = arguments.integer("window", window, 1)
    if (iterations, first_iterations, window_shape) != (None, None, None):
        raise ValueError("compare takes only unlimited iterations and extended windows")
    asked = None if model is None else _model_names(model)
    groups = read_points(file, code, window, columns, raw)

    blocks, curves = [], []
    for points in groups:
        eps = points.values["eps"]
        span = np.linspace(eps[0] - _CURVE_MARGIN, eps[-1] + _CURVE_MARGIN, _CURVE_POINTS)
        for name in asked or [model.name for model in models_covering(points.code, points.decoder)]:
            options: dict[str, Any] = {"window": points.window, "model": name, "progress": progress}
            blocks.append(_rows(points, predict(points.code, eps, **options)))
            curves.append((predict(points.code, span.clip(0, 1), **options), points.prefix))
    joined = {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
    return finish(Comparison(tuple(groups), tuple(curves), joined))


def _model_names(model: object) -> list[str]:
    names = [word.strip() for word in model.split(",")] if isinstance(model, str) else model
    if not isinstance(names, Sequence) or not names:
        raise ValueError(f"model must be a name or a list of names, got {model!r}")
    return list(dict.fromkeys(arguments.choice("model", name, MODELS) for name in names))


def _rows(points: SimulatedPoints, law: Prediction) -> dict[str, NDArray[Any]]:
    values, prefix = points.values, points.prefix
    rows: dict[str, Any] = {"eps": values["eps"], "model": law.model, "counted": points.counted}
    logs = {}
    for kind in KINDS:
        simulated = values[kind]
        rows |= {f"simulated_{kind}{end}": values[kind + end] for end in ("", "_low", "_high")}
        for name in (kind, f"floor_{kind}", f"total_{kind}", f"raw_total_{kind}"):
            rows[name], logs[f"log10_{name}"] = getattr(law, name), getattr(law, f"log10_{name}")
        ratio = getattr(law, prefix + kind) / np.where(simulated > 0, simulated, np.nan)
        rows["ratio" if kind == "fer" else f"{kind}_ratio"] = ratio
    rows = with_settings(rows | {"flags": law.flags, **logs}, points.code, points.decoder)
    return {name: np.broadcast_to(column, values["eps"].shape) for name, column in rows.items()}
