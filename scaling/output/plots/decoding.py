"""Draws the course of peeling: trajectories r1(τ) and histograms of the first hit time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from scaling.output.plots.series import setting_of
from scaling.output.plots.sheet import COLOURS, DASHES, add_legend, describe

TIME_LABEL = "normalised time τ"

_MOST_TRAJECTORIES = 200


def draw_trajectories(ax: Axes, results: list[Any], rate: str) -> None:
    """Sampled trajectories as faint lines, and mean evolution as a black one above them."""
    for result in results:
        if np.ndim(result.r1) == 1:
            dashes = DASHES[_drawn(ax, "mean") % len(DASHES)]
            label = f"mean: {_label(result)}"
            ax.plot(result.tau, result.r1, c="k", ls=dashes, zorder=3, gid="mean", label=label)
        else:
            colour = COLOURS[_drawn(ax, "sampled") % len(COLOURS)]
            shown = result.r1[:_MOST_TRAJECTORIES].T
            first, *_ = ax.plot(result.tau, shown, color=colour, linewidth=0.6, alpha=0.6)
            first.set(gid="sampled", label=f"{shown.shape[1]} frames: {_label(result)}")
    # The first moments would dwarf the steady state, which is where decoding fails.
    ax.set_yscale("log", nonpositive="clip")
    ax.set_ylim(bottom=1e-3)
    _finish(ax, TIME_LABEL, "degree-one checks $r_1(τ)$")


def draw_first_hits(ax: Axes, results: list[Any], rate: str) -> None:
    """The first hit times of the frames that failed. The area under each histogram is its FER."""
    for result in results:
        index, times = _drawn(ax, "histogram"), result.times[result.failed]
        end = max(result.times.max(), 1e-9)
        bins = int(np.clip(np.sqrt(times.size), 10, 60))
        counts, edges = np.histogram(times, bins, range=(0, end))
        ax.stairs(
            counts / (result.times.size * np.diff(edges)),
            edges,
            color=COLOURS[index % len(COLOURS)],
            linestyle=DASHES[index % len(DASHES)],
            linewidth=1.4,
            gid="histogram",
            label=f"{_label(result)}\n{times.size} of {result.times.size} frames failed",
        )
    ax.set_ylim(0, 1.35 * max(ax.dataLim.y1, 1e-3))
    _finish(ax, "first hit time $τ_0$", "probability density")


def _drawn(ax: Axes, gid: str) -> int:
    return sum(artist.get_gid() == gid for artist in ax.get_children())


def _label(result: Any) -> str:
    setting = setting_of(result.columns(), x="tau")
    return describe([pair for pair in setting if pair[0] != "W"])


def _finish(ax: Axes, xlabel: str, ylabel: str) -> None:
    ax.set(xlabel=xlabel, ylabel=ylabel)
    ax.set_xlim(left=0, auto=True)
    ax.grid(True, color="0.9", linewidth=0.6)
    add_legend(ax, *ax.get_legend_handles_labels())
