"""Measures the leading choices, since an optimiser finds a law's holes."""

import math
from dataclasses import replace
from functools import partial

from scaling.designing.choice import Choice
from scaling.designing.question import Windows
from scaling.prediction.auto.answer import answer, with_intervals
from scaling.prediction.auto.budget import Budget

_LEADERS = 3
_ROUNDS = 4
_AIMS = 3
_MARGIN_DECADES = 0.05
_NEAR_DECADES = 0.25


def checked(choices: list[Choice], windows: Windows, budget: Budget) -> list[Choice]:
    """Every choice with an interval. Those that lead are measured, until the best one has been."""
    goals = windows.goals
    unmeasured = {choice.W for choice in choices}
    by_size = {c.W: replace(c, row=with_intervals(c.request, c.row)) for c in choices}
    for done in range(len(choices)):
        leaders = sorted(by_size.values(), key=goals.merit)[: _LEADERS if done < _ROUNDS else 1]
        if math.isnan(leaders[0].log10(goals.column)):  # with no law to go by, spread them out
            leaders = choices[len(choices) // 8 :: max(len(choices) // 6, 1)]
        unsure = [choice for choice in leaders if choice.W in unmeasured]
        if not unsure or not budget.left:
            budget.cut_short |= bool(unsure)
            break
        for choice in budget.each([partial(_measured, c, windows, budget) for c in unsure]):
            by_size[choice.W] = choice
            unmeasured.remove(choice.W)
    return list(by_size.values())


def _measured(choice: Choice, windows: Windows, budget: Budget) -> Choice:
    """In a search, aim again with the law moved by what it was found to miss by."""
    goals = windows.goals
    tried = []
    for _ in range(_AIMS):
        found = replace(choice, row=answer(choice.request, budget))
        tried.append(found)
        if goals.target is None or not goals.searching or found.doubts:
            break
        measured = found.log10(goals.column)
        error = measured - choice.log10(goals.column)
        if -_NEAR_DECADES <= measured - goals.target.log10 <= 0 or not math.isfinite(error):
            break
        choice = goals.best_for(windows.of(choice.W), choice, -error - _MARGIN_DECADES)
        if choice.settings() in [earlier.settings() for earlier in tried]:
            break
    return min(tried, key=lambda choice: (bool(choice.doubts), goals.merit(choice)))
