"""What each figure hands back: the picture, its caption and its data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scaling.output.plots import FIGURE_INCHES
from scaling.output.plots.sheet import sheet_of
from scaling.output.result import Result


@dataclass(frozen=True, eq=False)
class Table(Result):
    """Plain named columns."""

    data: Mapping[str, Any]

    def columns(self) -> dict[str, Any]:
        return dict(self.data)


@dataclass(frozen=True)
class Drawing:
    """`data` holds the rows of each CSV file, under the last word of its name."""

    figure: Figure
    caption: str
    data: Mapping[str, Sequence[Result]]


def panels(count: int) -> tuple[Figure, list[Axes]]:
    """A figure with panels side by side, and room for a caption below."""
    width, height = FIGURE_INCHES
    figure = Figure(figsize=(width * (1.15 if count == 1 else 0.9 * count), height + 1))
    figure.set_layout_engine("constrained")
    axes = [figure.add_subplot(1, count, k + 1) for k in range(count)]
    for ax in axes:
        sheet_of(ax).about_points = True
    return figure, axes
