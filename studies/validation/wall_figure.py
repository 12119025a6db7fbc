"""Draws docs/figures/wall.png from the solved walls of (4, 8).

python studies/validation/wall_figure.py
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from numeric.codes.coupling import Coupling
from scaling.prediction.refined import stall_rate
from scaling.solving import families

BLUE, ORANGE, GREY = "#0072B2", "#D55E00", "0.35"


def profile(axes, table, size, title):
    """The stuck bits of one wall at ε = 0.46, and an arrow for each wave that ran into it."""
    erased = stall_rate.at_eps(
        table, table["stuck"] if "stuck" in table else table["erased"][..., 0], np.array([0.46])
    )
    stuck = stall_rate.at_sizes(table, erased, np.array([size]))[0, 0]
    axes.bar(np.arange(stuck.size), stuck, width=0.9, color=BLUE)
    axes.set(title=title, xlabel="position", ylim=(0, 0.62))
    edges = np.flatnonzero(stuck > 0.15)[[0, -1]]
    for edge, way in zip(edges, (1, -1), strict=True):
        if edge < stuck.size - 1:
            arrow = {"arrowstyle": "->", "color": ORANGE}
            axes.annotate("", (edge - 2 * way, 0.15), (edge - 7.5 * way, 0.15), arrowprops=arrow)
            axes.text(edge - 5 * way, 0.17, "wave", color=ORANGE, ha="center")
            axes.text(edge - 2.3 * way, 0.31, "wall", ha="center")
    span = {"arrowstyle": "<->", "color": GREY}
    axes.annotate("", (edges[0] - 0.8, 0.51), (edges[1] + 0.8, 0.51), arrowprops=span)
    axes.text(
        edges.mean(), 0.54, "lag" if edges[1] == stuck.size - 1 else "residual set", ha="center"
    )


def main():
    coupling = Coupling.semi_structured(4, 8)
    pairs, figure = families.between_walls(coupling), Figure((9.6, 3), layout="constrained")
    full, window, function = figure.subplots(1, 3)
    profile(full, pairs, 3.2, "Full BP: two walls")
    profile(window, families.behind_a_cut(coupling), 3.2, "A window: one wall and the front")
    full.set_ylabel("stuck bits over N")
    sizes = np.linspace(pairs["size"][0], 4.5, 200)
    barrier = stall_rate.at_sizes(pairs, pairs["barrier"], sizes)
    for eps, colour in ((0.35, ORANGE), (0.39, GREY), (0.46, BLUE)):
        rates = stall_rate.at_eps(pairs, barrier, np.array([eps]))[0] ** 2 / 2
        function.plot(sizes, rates, color=colour)
        function.text(sizes[-1], rates[-1] + 0.012, f"ε = {eps}", color=colour, ha="right")
    function.set(title="The rate function", xlabel="size k", ylabel="I", ylim=(0, None))
    figure.savefig(Path(__file__).parents[2] / "docs" / "figures" / "wall.png", dpi=100)


if __name__ == "__main__":
    main()
