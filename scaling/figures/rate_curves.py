"""Figures 5 to 12 of the paper: error rates against ε, laws beside simulation."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from numeric.codes.code import coupled
from numeric.codes.ensemble import Ensemble
from scaling.figures.drawing import Drawing, Table, panels
from scaling.figures.sources import Sources
from scaling.output.plots import plot
from scaling.output.plots.error_rates import draw_rates, series_of
from scaling.output.plots.series import Series
from scaling.output.result import with_settings
from scaling.prediction.request import predict
from scaling.simulation.outcome import Simulation
from scaling.solving.published import WHOLE_CHAIN

SIZES = (500, 1000, 2000)
WINDOWS = (10, 20, 30, 40)
SAME_LATENCY = ((2000, 10), (1400, 16), (1000, 24))

_EXPURGATED = "Size-2 stopping sets are not counted; bars are 95% intervals."


def full_bp(sources: Sources, dv: int, dc: int) -> Drawing:
    """Figures 5, 7 and 8. For dv = 3, where the paper leaves a gap, the refined law is added."""
    runs = [sources.simulation(Ensemble(dv, dc, 50, N)) for N in SIZES]
    models = ("paper", "olmos-urbanke", "refined") if dv == 3 else ("paper", "olmos-urbanke")
    laws = [sources.law(run, model) for model in models for run in runs]
    figure, (left, right) = panels(2)
    plot([*runs, *laws], left)
    plot([*runs, *laws], right, rate="ber")
    chosen = "" if dv == 5 else " The paper's text does not state N; these are those of Fig. 5."
    caption = (
        f"FER and BER of the terminated ({dv}, {dc}, L = 50) ensemble under full BP, for N = 500, "
        f"1000 and 2000.{chosen} {_EXPURGATED}"
    )
    return Drawing(figure, caption, {"laws": laws, "simulation": runs})


def dependence_on_eps(sources: Sources) -> Drawing:
    """Figure 6: each law with α, β and γ constant, and with them solved at each ε."""
    run = sources.simulation(Ensemble(5, 10, 50, 2000))
    code, solved, constants = run.code, sources.law(run), WHOLE_CHAIN[5, 10]
    lower_bound = constants.alpha_per_position * code.L

    def pointwise(model: str, alpha: Any, beta: Any, gamma: Any) -> list[float]:
        points = zip(*np.broadcast_arrays(solved.eps, alpha, beta, gamma), strict=True)
        return [
            predict(coupled(code), e, model=model, alpha=a, beta=b, gamma=g).fer
            for e, a, b, g in points
        ]

    curves = {
        "paper's law": solved.fer,
        "paper's law, constant α, γ": pointwise(
            "paper", lower_bound, solved.eps * code.L, constants.gamma / 2
        ),
        "Olmos–Urbanke law": sources.law(run, "olmos-urbanke").fer,
        "Olmos–Urbanke law, solved α, β, γ": pointwise(
            "olmos-urbanke", solved.alpha, solved.beta, 2 * solved.gamma
        ),
    }
    shared = with_settings({"eps": solved.eps}, code)
    laws = [Table(shared | {"law": name, "fer": fer}) for name, fer in curves.items()]
    figure, (ax,) = panels(1)
    draw_rates(ax, [*series_of(run), *(Series(t.data, t.data["law"]) for t in laws)], "fer")
    caption = (
        "FER of the terminated (5, 10, L = 50, N = 2000) ensemble under full BP. Each law is drawn "
        "with α, β and γ solved at each ε, and with α = 0.0053 L, β = εL and γ = 4.19 for the "
        f"whole chain. {_EXPURGATED}"
    )
    return Drawing(figure, caption, {"laws": laws, "simulation": [run]})


def window_sizes(sources: Sources, rate: str) -> Drawing:
    """Figures 9, 10 and 11. Full BP is there for scale, and in Figure 11 for each N."""
    code = Ensemble(5, 10, 50, 1000)
    groups = [[sources.simulation(code, window) for window in (*WINDOWS, None)]]
    caption = (
        f"{rate.upper()} of the terminated (5, 10, L = 50, N = 1000) ensemble under window "
        "decoding with W = 10, 20, 30 and 40, and under full BP."
    )
    if rate == "bler":
        groups.append([sources.simulation(replace(code, N=N)) for N in SIZES])
        caption += (
            " Right: full BP; the paper's text does not state N, so these are those of Fig. 5."
        )
    return _against_the_paper(sources, groups, rate, caption)


def same_latency(sources: Sources) -> Drawing:
    """Figure 12: three ways to spend 28,000 bits of latency."""
    runs = [sources.simulation(Ensemble(5, 10, 50, N), window) for N, window in SAME_LATENCY]
    caption = (
        "BER of the terminated (5, 10, L = 50) ensemble at a latency of N(W + 4) = 28,000 bits. "
        "The paper's text does not state its three (N, W); these are "
        f"{', '.join(map(str, SAME_LATENCY))}."
    )
    return _against_the_paper(sources, [runs], "ber", caption)


def _against_the_paper(
    sources: Sources, groups: Sequence[Sequence[Simulation]], rate: str, caption: str
) -> Drawing:
    laws = {run: sources.law(run) for runs in groups for run in runs}
    figure, axes = panels(len(groups))
    for ax, runs in zip(axes, groups, strict=True):
        plot([*runs, *(laws[run] for run in runs)], ax, rate=rate)
    caption = f"{caption} {_EXPURGATED}"
    return Drawing(figure, caption, {"laws": list(laws.values()), "simulation": list(laws)})
