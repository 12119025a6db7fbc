"""Draws the ones of a parity-check matrix."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from numeric.errors import InputError
from scaling.output.plots.sheet import COLOURS

_MOST_PIXELS = 700
_FAINTEST = 0.45


def draw_matrix(ax: Axes, results: list[Any], _: str) -> None:
    """An image, so that a million ones make a small file. A darker pixel holds more ones."""
    if len(results) > 1:
        raise InputError(f"a plot shows one matrix, got {len(results)}")
    code = getattr(results[0], "code", results[0])
    entries, step = code.H.tocoo(), -(-code.bits // _MOST_PIXELS)
    height, width = -(-code.checks // step), -(-code.bits // step)
    pixels = entries.row // step * width + entries.col // step
    counts = np.bincount(pixels, minlength=height * width).reshape(height, width)
    shade = np.where(counts > 0, _FAINTEST + (1 - _FAINTEST) * counts / counts.max(), 0)
    extent = -0.5, width * step - 0.5, height * step - 0.5, -0.5
    ax.imshow(shade, cmap="gray_r", vmin=0, vmax=1, extent=extent, interpolation="nearest")

    unsent = np.flatnonzero(np.diff(code.punctured_mask, prepend=False, append=False))
    if unsent.size:
        spans = [(first - 0.5, end - first) for first, end in unsent.reshape(-1, 2)]
        style: dict[str, Any] = {"facecolor": COLOURS[1], "alpha": 0.25}
        ax.broken_barh(spans, (-0.5, code.checks), **style)
        ax.legend(handles=[Patch(label="not sent", **style)], fontsize="small", loc="lower left")
    title = f"{code.checks} checks, {code.bits} bits"
    if code.band is not None:
        title += f", L = {code.L}, N = {code.N}, memory {code.memory}"
    ax.set(
        xlim=(-0.5, code.bits - 0.5), ylim=(code.checks - 0.5, -0.5), xlabel="bit", ylabel="check"
    )
    ax.set_title(title, fontsize="medium")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True))
