"""Draws results on matplotlib Axes."""

import io
import os
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from numeric import arguments
from numeric.errors import InputError
from scaling.output.plots import decoding, error_rates, matrix, tuning

FIGURE_INCHES = (6.0, 4.2)

# By name, since importing every result's class would load numba and SymPy for any plot.
_PAINTERS: dict[str, Callable[[Axes, list[Any], str], None]] = {
    "Prediction": error_rates.draw_results,
    "Simulation": error_rates.draw_results,
    "Comparison": error_rates.draw_results,
    "Parameters": tuning.draw_parameters,
    "Inspection": matrix.draw_matrix,
    "Matrix": matrix.draw_matrix,
    "Design": tuning.draw_designs,
    "MeanTrajectory": decoding.draw_trajectories,
    "Trajectories": decoding.draw_trajectories,
    "FirstHitTimes": decoding.draw_first_hits,
}


def plot(result: object, ax: Axes | None = None, *, rate: str = "fer") -> Axes:
    """Draw a result, or a list of them, and return the Axes.

    Args:
        result: What `predict`, `simulate`, `compare`, `design`, `parameters` or a function of
            trajectories returned, or a list of those that share their axes.
        ax: The Axes to add to; a code keeps its colour from earlier calls. By default a new pyplot
            figure, which a notebook shows by itself.
        rate: "fer", "ber" or "bler".

    Examples:
        >>> from scaling import Ensemble, predict
        >>> law = predict(Ensemble(4, 8, 50, 1000), "0.45:0.005:0.48")
        >>> plot(law, Figure().add_subplot(), rate="ber").get_ylabel()
        'bit error rate'
    """
    arguments.choice("rate", rate, ("fer", "ber", "bler"))
    results = list(result) if isinstance(result, list | tuple) else [result]
    painters = {_PAINTERS.get(type(one).__name__) for one in results}
    painter = painters.pop() if len(painters) == 1 else None
    if painter is None:
        raise InputError(
            f"result must be one of {', '.join(_PAINTERS)}, or a list of those that share their "
            f"axes, got {', '.join(dict.fromkeys(type(one).__name__ for one in results)) or 'none'}"
        )
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(figsize=FIGURE_INCHES, layout="constrained").add_subplot()
    elif not isinstance(ax, Axes):
        raise InputError(f"ax must be a matplotlib Axes, got {type(ax).__name__}")
    painter(ax, results, rate)
    return ax


def save(result: Any, path: Path, rate: str = "fer") -> None:
    """Plot to a file. A bare Figure needs no display, and leaves pyplot's state alone."""
    figure = Figure(figsize=FIGURE_INCHES, layout="constrained")
    plot(result, figure.add_subplot(), rate=rate)
    write_figure(figure, path)


def write_figure(figure: Figure, path: Path, dpi: int = 200) -> None:
    """Save in the format of the suffix. An older file stays whole if drawing or writing fails."""
    drawn = io.BytesIO()
    # Publishers refuse the Type 3 fonts that matplotlib puts in a PDF by default.
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(drawn, format=path.suffix[1:].lower(), dpi=dpi)
    path = Path(os.path.realpath(path))
    if (path.exists() and not path.is_file()) or not os.access(path.parent, os.W_OK):
        path.write_bytes(drawn.getvalue())
        return
    draft = path.with_name(f".plot-{os.getpid()}-{id(drawn)}")
    try:
        draft.write_bytes(drawn.getvalue())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
