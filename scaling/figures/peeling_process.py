"""Figures 2 and 3 of the paper: the mean of r1(τ), and the distribution of its first hit time."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric.codes.ending import TERMINATED, TRUNCATED, UNTERMINATED, Ending
from numeric.codes.ensemble import Ensemble
from numeric.trajectories.ornstein_uhlenbeck import hit_times
from scaling.analysis.mean_trajectories import mean_trajectory
from scaling.analysis.parameter_table import parameters
from scaling.figures.drawing import Drawing, Table, panels
from scaling.figures.sources import SEED, Sources
from scaling.output.plots.decoding import TIME_LABEL
from scaling.output.plots.sheet import COLOURS, DASHES, FLOOR_STYLE, MARKERS, add_legend
from scaling.prediction.request import predict
from scaling.solving.published import WHOLE_CHAIN

EPS = 0.4875
CODE = Ensemble(5, 10, 50, 2000)

_PROCESS_RUNS = 20_000
_BINS = 30
_CURVE_POINTS = 1000


def mean_evolution(sources: Sources) -> Drawing:
    """Figure 2: r̄1 over the distance to the threshold, with γ, α and β marked."""
    figure, (ax,) = panels(1)
    tables = []
    for index, ending in enumerate((TERMINATED, TRUNCATED)):
        code, colour = replace(CODE, N=None, termination=ending.name), COLOURS[index]
        mean = mean_trajectory(code, EPS)
        found = parameters(code, EPS, progress=sources.progress)
        tau = np.linspace(0, mean.tau[-1], _CURVE_POINTS)
        r1 = np.interp(tau, mean.tau, mean.r1)
        height, plateau = r1 / (found.threshold - EPS), ending.waves * found.gamma
        label = f"{ending.name}: γ = {plateau:.2f}, α = {found.alpha:.2f}, β = {found.beta:.2f}"
        ax.plot(tau, height, color=colour, linestyle=DASHES[index], label=label)
        ax.plot([found.alpha, found.beta], [plateau] * 2, "|", color=colour, markersize=14)
        for name, end in (("α", found.alpha), ("β", found.beta)):
            ax.text(end, plateau - 0.45, name, color=colour, ha="center", va="top")
        columns = {"termination": ending.name, "tau": tau, "r1": r1, "r1_over_gap": height}
        tables.append(Table(columns))
    ax.set(xlabel=TIME_LABEL, ylabel=r"$\bar r_1(τ)\,/\,(ε^* - ε)$", xlim=(0, 25), ylim=(0, 10))
    ax.grid(True, color="0.9", linewidth=0.6)
    add_legend(ax, *ax.get_legend_handles_labels())
    caption = (
        f"Mean fraction of degree-one checks during peeling of the (5, 10, L = 50) ensemble at "
        f"ε = {EPS}, over the distance to the threshold. The steady state runs from α to β."
    )
    return Drawing(figure, caption, {"curves": tables})


def first_hit_time(sources: Sources) -> Drawing:
    """Figure 3: peeling, the Ornstein–Uhlenbeck process, and the laws' distributions."""
    figure, (left, right) = panels(2)
    tables = []
    for index, ending in enumerate((TERMINATED, TRUNCATED)):
        for name, style, tau, cdf in _distributions(sources, ending):
            style = {"color": COLOURS[index], "label": f"{ending.name}: {name}", **style}
            if name == "peeling":
                style |= {"marker": MARKERS[index], "markerfacecolor": "white", "markersize": 4}
            left.plot(tau, cdf, **style)
            middles, density = (tau[1:] + tau[:-1]) / 2, np.diff(cdf) / np.diff(tau)
            if ending.closed:
                right.plot(middles, density, **style)
            columns = {"termination": ending.name, "curve": name, "tau": tau, "cdf": cdf}
            tables.append(Table(columns | {"density_to_next": np.append(density, np.nan)}))
    for ax, label in ((left, "distribution function"), (right, "probability density")):
        ax.set(xlabel="first hit time $τ_0$", ylabel=label, xlim=(0, 25))
        ax.set_ylim(0, ax.dataLim.y1 * (1.55 if ax is left else 1.3))
        ax.grid(True, color="0.9", linewidth=0.6)
        add_legend(ax, *ax.get_legend_handles_labels())
    left.set_yticks(np.linspace(0, 1, 6))
    caption = (
        f"First hit time of the (5, 10, L = 50, N = 2000) ensemble at ε = {EPS}, across the steady "
        f"state: {sources.effort.first_hits} peeled frames of each chain, a simulated "
        "Ornstein–Uhlenbeck (OU) process, and the laws. Densities are for the terminated chain."
    )
    return Drawing(figure, caption, {"curves": tables})


def _distributions(
    sources: Sources, ending: Ending
) -> Iterator[tuple[str, dict[str, Any], NDArray[np.float64], NDArray[np.float64]]]:
    code = replace(CODE, termination=ending.name)
    found = parameters(code, EPS, progress=sources.progress)
    tau = np.linspace(found.alpha, found.beta, _BINS + 1)

    def sampled(times: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.searchsorted(np.sort(times), tau, side="right") / times.size

    def law(code: Ensemble, **options: Any) -> NDArray[np.float64]:
        """A law's FER, with the steady state cut off at τ, is its distribution function."""
        rates = [predict(code, EPS, alpha=tau[0], beta=end, **options).fer for end in tau[1:]]
        return np.array([0.0, *rates])

    yield "peeling", {"linestyle": ""}, tau, sampled(sources.first_hits(code, EPS))
    if ending.closed:
        gamma, (_, _, nu, theta) = 2 * found.gamma, WHOLE_CHAIN[5, 10]
        exponential = law(code, model="olmos-urbanke", gamma=gamma)
        yield "Erlang law, two waves", {"linestyle": DASHES[0]}, tau, law(code)
    else:
        gamma, nu, theta = found.gamma, found.nu, found.theta
        exponential = law(replace(code, termination=UNTERMINATED.name))
    dashes = DASHES[1 if ending.closed else 2]
    yield "exponential law", {"linestyle": dashes}, tau, exponential
    mean, variance = gamma * (found.threshold - EPS), nu / code.block_length()
    process = tau[0] + hit_times(mean, variance, theta, _PROCESS_RUNS, SEED)
    yield "OU process", FLOOR_STYLE, tau, sampled(process)
