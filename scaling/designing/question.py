"""What `design` is asked: its arguments, checked, and the search that they call for."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from numeric import arguments
from numeric.codes.code import CoupledCode
from numeric.decoders.decoder import MAX_ITERATIONS
from numeric.errors import InputError
from scaling.designing import searches
from scaling.designing.choice import Choice, Window
from scaling.erasure_rates import ErasureRates, float_eps
from scaling.prediction.contract import Request
from scaling.prediction.outcome import KINDS
from scaling.prediction.target import Target, TargetLike, read_target

MAX_LATENCY = 10**18
_SAMPLED_SIZES = 5
_COSTLY_SIZES = 7
_TARGETS = tuple(f"{group}{kind}" for group in ("", "total_", "raw_total_") for kind in KINDS)


@dataclass(frozen=True)
class Goals:
    """The budgets and the target. `objective` is the column to optimise, and `column` the rate."""

    latency: int | None
    eps: float | None
    target: Target | None
    work: int | None
    objective: str
    column: str

    @property
    def kind(self) -> str:
        return self.column.rpartition("_")[2]

    @property
    def searching(self) -> bool:
        return self.objective != self.column

    def best_for(self, window: Window, near: Choice | None = None, shift: float = 0.0) -> Choice:
        """The best choice with this window, for a target `shift` decades higher."""
        N = 0 if self.latency is None else window.largest_n(self.latency)
        eps = self.eps or 0.0
        if self.target is None or not self.searching:
            return window.at(N, eps)
        target = self.target.shifted(shift)
        if self.objective == "eps":
            return searches.highest_eps(window, N, target, near)
        if self.objective == "latency":
            return searches.least_n(window, eps, target, near)
        if self.objective == "iterations":
            return searches.least_iterations(window, N, eps, target, near)
        return searches.longest_period(window, N, eps, target, near)

    def missed_by(self, choice: Choice) -> bool:
        return self.target is not None and not choice.meets(self.target)

    def merit(self, choice: Choice) -> tuple[float, ...]:
        """Sorts the best first, flags aside. A choice with no rate comes last."""
        rate = choice.log10(self.column)
        if np.isnan(rate):
            return 2, choice.W
        if self.missed_by(choice) or not self.searching:
            return self.missed_by(choice), rate, choice.W
        sign = -1 if self.objective in ("eps", "doping_period") else 1
        return 0, sign * choice.settings()[self.objective], rate, choice.W


def checked_goals(
    latency: int | None,
    eps: ErasureRates | None,
    target: TargetLike | None,
    by: str | None,
    work: int | None,
    minimise: str | None,
    maximise: str | None,
) -> Goals:
    """Refuse a question that has too little to go by."""
    named = {"latency": latency, "eps": eps, "target": target}
    given = [name for name, value in named.items() if value is not None]
    open_ones = [name for name in named if name not in given]
    if minimise is not None and maximise is not None:
        raise InputError("minimise and maximise must not both be given")
    objective = None
    if minimise is not None:
        objective = arguments.choice("minimise", minimise, ("iterations",))
    if maximise is not None:
        objective = "doping_" + arguments.choice("maximise", maximise, ("period",))
    if objective and open_ones:
        asked = f"minimise {minimise}" if minimise else f"maximise {maximise}"
        raise InputError(f"{asked} needs latency, eps and target, got no {open_ones[0]}")
    if len(given) < 2:
        found = f"only {given[0]}" if given else "none"
        raise InputError(f"two of latency, eps and target must be given, got {found}")

    goal = None if target is None else read_target(target, _TARGETS)
    if goal is not None and goal.column in KINDS:
        goal = replace(goal, column=f"total_{goal.column}")
    kind = None if by is None else arguments.choice("by", by, KINDS)
    column = goal.column if goal else f"total_{kind or 'fer'}"
    if kind not in (None, targeted := column.rpartition("_")[2]):
        raise InputError(f"by must be the rate that the target names, {targeted}, got {by!r}")
    return Goals(
        None if latency is None else arguments.integer("latency", latency, 1, MAX_LATENCY),
        None if eps is None else _one_eps(eps),
        goal,
        None if work is None else arguments.integer("work", work, 1, MAX_ITERATIONS),
        objective or (open_ones[0] if goal and open_ones else column),
        column,
    )


def _one_eps(eps: ErasureRates) -> float:
    values = float_eps(eps)
    if values.size != 1:
        raise InputError(f"eps must be a single number for design, got {values.size} values")
    return float(values.item())


def smallest_code(code: CoupledCode, goals: Goals) -> CoupledCode:
    """The code with the least N that has a graph, and if that is sought, the shortest period."""
    code = code.changed(N=None)
    if goals.objective == "doping_period":
        if not code.pattern or code.doping_period is not None:
            raise InputError("maximise period needs doping, and no doping_period: it finds that")
        code = _first_valid(code, "doping_period", max(at for at, _ in code.doping) + 1, 1)
    return _first_valid(code, "N", code.block_step, code.block_step)


def _first_valid(code: CoupledCode, name: str, value: int, step: int) -> CoupledCode:
    for tried in range(value, value + 10_000 * step, step):
        with suppress(InputError):
            return code.changed(**{name: tried})
    return code.changed(**{name: value})


@dataclass(frozen=True)
class Windows:
    """The window sizes that the budgets allow. The decoder's options are as the user gave them."""

    request: Request
    goals: Goals
    iterations: int | None
    first_iterations: int | None
    shape: str | None

    def of(self, W: int) -> Window:
        """More iterations never hurt, so a budget for work is spent in full."""
        limit = self.iterations or (self.goals.work and self.goals.work // W)
        return Window(self.request, W, limit, self.first_iterations, self.shape)

    def first_sizes(self) -> list[int]:
        """From w + 1, the least that holds all of a bit's checks, up to the whole chain.

        A wave fits in about 3(w + 1) positions, and with no limit on iterations a wider window only
        costs latency. So wide ones are sampled, and sooner when each takes a search or the
        law is costly. The caller goes on to fill in the sizes around the best.
        """
        least = self.request.code.memory + 1
        ample = 16 * least if self.request.decoder.limited else 4 * least + 8
        most = self._widest(self.of(least), ample)
        if self.of(least).costly:
            widest = min(most, ample)
            return sorted({round(W) for W in np.geomspace(least, widest, _COSTLY_SIZES)} | {most})
        dense = 4 * least + (8 if self.goals.searching else 64)
        sizes = set(range(least, min(most, dense) + 1))
        if most > dense:
            sizes |= {round(W) for W in np.geomspace(dense, most, _SAMPLED_SIZES)}
        return sorted(sizes)

    def _widest(self, narrowest: Window, ample: int) -> int:
        code, goals = self.request.code, self.goals
        most = ample if code.ending.endless else code.check_positions
        if goals.latency is not None:
            sent = code.sent_per_position
            arguments.integer("latency", goals.latency, sent * narrowest.positions)
            spare = goals.latency // sent - narrowest.positions
            most = min(most, narrowest.W + spare)
        if goals.work is not None:
            arguments.integer("work", goals.work, narrowest.W * (self.iterations or 1))
            most = min(most, goals.work // (self.iterations or 1))
        return most
