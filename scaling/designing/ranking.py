"""`design`: ranks the choices of N and W."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from numeric import arguments
from numeric.codes.code import CoupledCode, coupled
from numeric.decoders.decoder import Decoder
from numeric.evolution.thresholds import long_chain_threshold, uncoupled_threshold
from scaling.designing.choice import Choice, Window
from scaling.designing.outcome import Design
from scaling.erasure_rates import float_eps
from scaling.output.flags import MEANINGS
from scaling.output.plot_file import PlotPath, plot_to
from scaling.prediction.outcome import KINDS
from scaling.prediction.request import checked_request
from scaling.prediction.target import Target, read_target

MAX_LATENCY = 10**18
_SAMPLED_SIZES = 5
_FIRST_GUESS = 1000
_TARGETS = tuple(f"{group}{kind}" for group in ("", "total_", "raw_total_") for kind in KINDS)


def design(
    code: CoupledCode,
    *,
    latency: int | None = None,
    eps: Any = None,
    target: Any = None,
    model: str = "refined",
    by: str | None = None,
    plot: PlotPath = None,
) -> Design:
    """Rank choices of N and W for a terminated chain, one for each W. The code's N is ignored.

    Give two of `latency`, the budget for N(W + dv − 1) in bits, `eps` and `target`, such as
    "ber=1e-9", and the third is optimised. With a budget and ε the rank is by total FER, or `by`
    "ber" or "bler". A target counts the floor too. When no choice within the model's reach meets
    it, ValueError says why.

    >>> choices = design(Ensemble(5, 10, 50), latency=28000, eps=0.47, model="paper")
    >>> int(choices.N[0]), int(choices.W[0])
    (2000, 10)
    """
    code = coupled(code)
    arguments.choice("termination", code.termination, ("terminated",))
    code = code.changed(N=None)
    request = checked_request(code.changed(N=code.block_step), Decoder(window=1), model)
    given = [
        n for n, x in (("latency", latency), ("eps", eps), ("target", target)) if x is not None
    ]
    if len(given) < 2:
        found = f"only {given[0]}" if given else "none"
        raise ValueError(f"two of latency, eps and target must be given, got {found}")
    goal = None if target is None else _total(read_target(target, _TARGETS))
    kind = _kind(by, goal)
    finish = plot_to(plot, kind)
    column = goal.column if goal else f"total_{kind}"
    point = None if eps is None else _one_eps(code, eps)
    windows = [
        Window(request, W)
        for W in _window_sizes(code, searching=len(given) == 2 and goal is not None)
    ]

    if latency is None:
        assert goal is not None and point is not None
        objective, choices = "latency", _least_latencies(windows, point, goal)
    else:
        latency = arguments.integer(
            "latency", latency, code.block_step * windows[0].span, MAX_LATENCY
        )
        sized = [(window, N) for window in windows if (N := window.largest_n(latency))]
        if point is None:
            assert goal is not None
            objective, choices = "eps", _highest_eps(sized, goal)
        else:
            objective, choices = column, [window.at(N, point) for window, N in sized]

    ranked = sorted(choices, key=lambda choice: _rank(choice, objective, column))
    _require_a_winner(ranked[0], column, goal)
    if latency is None and goal is not None:
        ranked = [choice for choice in ranked if choice.log10(column) <= goal.log10]
    return finish(Design.of(code, model, objective, kind, ranked))


def _window_sizes(code: CoupledCode, searching: bool) -> list[int]:
    """From dv, the least that holds all of a bit's checks, up to the whole chain.

    A wave fits in about 3·dv positions, and a wider window only costs latency. So wide ones are
    sampled, and sooner when each takes a search.
    """
    whole, dense = code.check_positions, 4 * (code.memory + 1) + (8 if searching else 64)
    sizes = set(range(code.memory + 1, min(whole, dense) + 1))
    if whole > dense:
        sizes |= {round(W) for W in np.geomspace(dense, whole, _SAMPLED_SIZES)}
    return sorted(sizes)


def _total(target: Target) -> Target:
    return replace(target, column=f"total_{target.column}") if target.column in KINDS else target


def _kind(by: str | None, goal: Target | None) -> str:
    kind = None if by is None else arguments.choice("by", by, KINDS)
    if goal is None:
        return kind or "fer"
    targeted = goal.column.rpartition("_")[2]
    if kind not in (None, targeted):
        raise ValueError(f"by must be the rate that the target names, {targeted}, got {by!r}")
    return targeted


def _one_eps(code: CoupledCode, eps: Any) -> float:
    values = float_eps(eps)
    if values.size != 1:
        raise ValueError(f"eps must be a single number for design, got {values.size} values")
    value = float(values.item())
    low, high = uncoupled_threshold(*code.degrees), long_chain_threshold(*code.degrees)
    if value >= high:
        raise ValueError(
            f"eps must be below the threshold {high:.6f}, or no N and W decode, got {value}"
        )
    if value <= low:
        raise ValueError(
            f"eps must be above the uncoupled threshold {low:.6f}, or no wave forms and no law "
            f"ranks N and W, got {value}"
        )
    return value


def _least_latencies(windows: list[Window], eps: float, goal: Target) -> list[Choice]:
    choices, guess = [], _FIRST_GUESS
    for window in reversed(windows):
        choices.append(window.least_n(eps, goal, guess))
        if choices[-1].log10(goal.column) <= goal.log10:
            guess = choices[-1].N
    met = [choice for choice in choices if choice.log10(goal.column) <= goal.log10]
    return met or choices


def _highest_eps(sized: list[tuple[Window, int]], goal: Target) -> list[Choice]:
    choices = [choice for window, N in sized if (choice := window.highest_eps(N, goal))]
    if any(not choice.doubts for choice in choices):
        return choices
    # None meets the target: their rates at the lowest ε that has a law show why.
    code = sized[0][0].request.code
    low, high = uncoupled_threshold(*code.degrees), long_chain_threshold(*code.degrees)
    return [window.at(N, round(low + (high - low) / 4, 6)) for window, N in sized]


def _rank(choice: Choice, objective: str, column: str) -> tuple[Any, ...]:
    rate = choice.log10(column)
    score = {"eps": -choice.eps, "latency": choice.latency}.get(objective, rate)
    if math.isnan(rate):
        return (2, 0, 0, choice.W)
    return (bool(choice.doubts), score, rate, choice.W)


def _require_a_winner(best: Choice, column: str, goal: Target | None) -> None:
    where = f"N = {best.N}, W = {best.W} at eps = {best.eps}"
    if best.doubts:
        reasons = "; ".join(f"{flag}: {MEANINGS[flag]}" for flag in sorted(best.doubts))
        wanted = f"meets the target {goal.text}" if goal else "fits the latency"
        raise ValueError(
            f"no choice within the model's reach {wanted}: the best, {where}, is flagged {reasons}"
        )
    if goal and not best.log10(column) <= goal.log10:
        floor = best.log10(column.replace("total", "floor"))
        cause = "the error floor" if floor > goal.log10 else "the waterfall"
        raise ValueError(
            f"no choice meets the target {goal.text}, because {cause} is above it: the best, "
            f"{where}, has {column} = {best.cell(column):.3g}; a larger latency would lower it"
        )
