"""`compare`: simulated points from a file, beside what each model predicts for them."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from numeric import arguments
from numeric.codes.code import Code, CoupledCode, check_code
from numeric.errors import InputError
from scaling.comparison.outcome import Comparison, table_of
from scaling.comparison.readers.points import SimulatedPoints, read_points
from scaling.output.plot_file import PlotPath, plot_to
from scaling.prediction.auto.budget import Budget, in_turns, with_budget
from scaling.prediction.models import MODELS, any_measures, models_covering
from scaling.prediction.outcome import Prediction
from scaling.prediction.request import predict

_CURVE_POINTS = 200
_CURVE_POINTS_WITH_A_LIMIT = 41
_CURVE_MARGIN = 0.002


def compare(
    file: str | os.PathLike[str],
    code: Code | None = None,
    *,
    window: int | None = None,
    iterations: int | None = None,
    first_iterations: int | None = None,
    window_shape: str | None = None,
    columns: str | None = None,
    raw: bool = False,
    model: str | Sequence[str] | None = None,
    max_seconds: float | Budget | None = None,
    seed: int | None = None,
    workers: int | None = None,
    plot: PlotPath = None,
    progress: bool = False,
) -> Comparison:
    """Read simulated points from a file, and predict each with every model that covers it.

    The code and the decoder's arguments say what was simulated. Files that scldpc wrote say so
    themselves, and there the arguments pick among the rows.

    Args:
        file: A table, JSON, AFF3CT's output or a resume file.
        code: An `Ensemble`, a `Protograph` or a `Matrix`. Rows about a matrix have no law of their
            own, and are set beside that of the ensemble or protograph given here.
        window: The check positions that a window decoder saw.
        iterations: Its limit on flooding iterations: in all, or for each slide of a window.
        first_iterations: The limit in the first window.
        window_shape: "extended" or "square".
        columns: Those of an ambiguous file, in order ("eps,-,fer") or by name ("eps=x,fer=3").
        raw: Count size-2 stopping sets as errors too.
        model: A name or a list of names. By default, each law that covers the rows.
        max_seconds: The time that "auto" may spend measuring; 30 by default.
        seed: The seed of its measurements; 0 by default.
        workers: The threads that it measures on; by default one for each core.
        plot: Also draw the points and the laws to this .png, .pdf or .svg file.
        progress: Show progress on standard error while a code is solved or measured.

    Examples:
        >>> import pathlib, tempfile
        >>> from scaling import Ensemble
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     file = pathlib.Path(folder, "points.csv")
        ...     _ = file.write_text("eps,frames,frame errors\\n0.47,20000,1190")
        ...     compare(file, Ensemble(4, 8, 50, 1000), model="paper").ratio.round(2)
        array([0.94])
    """
    finish = plot_to(plot)
    if code is not None:
        check_code(code)
    if isinstance(code, CoupledCode):
        code.block_length()
    asked = [] if model is None else _model_names(model)
    limits = {"iterations": iterations, "first_iterations": first_iterations}
    groups = read_points(file, code, window, columns, raw, window_shape=window_shape, **limits)
    cases = [(points, name) for points in groups for name in _models_for(points, asked)]
    sweep = len(groups) > 1 and len({e for points in groups for e in points.values["eps"]}) == 1

    def work(budget: Budget | None) -> Comparison:
        jobs = [partial(_law, *case, progress, max_seconds=budget) for case in cases]
        pairs = list(zip((points for points, _ in cases), in_turns(jobs, budget), strict=True))
        curves = [(_curve(p, law, sweep), p.prefix) for p, law in pairs if law is not None]
        return Comparison(tuple(groups), tuple(curves), table_of(pairs))

    return finish(with_budget(work, any_measures(asked), max_seconds, seed, workers, progress))


def _model_names(model: object) -> list[str]:
    names = [word.strip() for word in model.split(",")] if isinstance(model, str) else model
    if not isinstance(names, Sequence) or not names:
        raise InputError(f"model must be a name or a list of names, got {model!r}")
    return list(dict.fromkeys(arguments.choice("model", name, MODELS) for name in names))


def _models_for(points: SimulatedPoints, asked: list[str]) -> Sequence[str | None]:
    """None stands for no law: the points are then listed alone."""
    if asked and points.code is not None:
        return asked
    if not isinstance(points.code, CoupledCode):
        return [None]
    return [model.name for model in models_covering(points.code, points.decoder)] or [None]


def _law(
    points: SimulatedPoints, model: str | None, progress: bool, **options: Any
) -> Prediction | None:
    if model is None or points.code is None:
        return None
    keywords = points.decoder.keywords() | options
    return predict(points.code, points.values["eps"], model=model, progress=progress, **keywords)


def _curve(points: SimulatedPoints, law: Prediction, sweep: bool) -> Callable[[], Prediction]:
    """Made only for a plot. A model that measures, or a sweep at one ε, has the points alone."""
    if sweep or law.source is not None:
        return partial(_itself, law)
    eps = points.values["eps"]
    size = _CURVE_POINTS_WITH_A_LIMIT if points.decoder.limited else _CURVE_POINTS
    span = np.linspace(eps[0] - _CURVE_MARGIN, eps[-1] + _CURVE_MARGIN, size).clip(0, 1)
    return partial(predict, law.code, span, model=law.model, **points.decoder.keywords())


def _itself(law: Prediction) -> Prediction:
    return law
