"""`design`: finds the best choice for each window size, and ranks them."""

from dataclasses import replace

from numeric import arguments
from numeric.codes.code import CoupledCode, coupled
from numeric.decoders.decoder import Decoder
from numeric.errors import InputError
from scaling.console.standard_error import warn
from scaling.designing.checking import checked
from scaling.designing.choice import Choice
from scaling.designing.outcome import Design
from scaling.designing.question import Goals, Windows, checked_goals, smallest_code
from scaling.erasure_rates import ErasureRates
from scaling.output.flags import MEANINGS
from scaling.output.plot_file import PlotPath, plot_to
from scaling.prediction.auto.budget import Budget, with_budget
from scaling.prediction.models import checking
from scaling.prediction.request import checked_request
from scaling.prediction.target import TargetLike


def design(
    code: CoupledCode,
    *,
    latency: int | None = None,
    eps: ErasureRates | None = None,
    target: TargetLike | None = None,
    model: str = "refined",
    by: str | None = None,
    work: int | None = None,
    minimise: str | None = None,
    maximise: str | None = None,
    iterations: int | None = None,
    first_iterations: int | None = None,
    window_shape: str | None = None,
    check: bool = False,
    max_seconds: float | Budget | None = None,
    seed: int | None = None,
    workers: int | None = None,
    plot: PlotPath = None,
    progress: bool = False,
) -> Design:
    """Rank choices of N and W, one for each W, with the best first.

    Give two of `latency`, `eps` and `target`, and the third is optimised; or all three, and
    `minimise` or `maximise`. When no choice within the model's reach will do, InputError says why.

    Args:
        code: An `Ensemble` or a `Protograph`. Its N is ignored.
        latency: The most sent bits that the decoder may wait for: those of W + w positions, or of
            W positions for a square window.
        eps: The erasure probability, a single number.
        target: A rate to meet, such as "ber=1e-9". It counts the floor too.
        model: "refined", "paper", or "auto", which measures the refined law's leading choices, and
            ranks them again.
        by: The total rate to rank by when there is no target: "fer" (the default), "ber" or "bler".
        work: The most updates for each bit, W times the iterations. The iterations are then chosen.
        minimise: "iterations", for the fewest in each slide that meet the target.
        maximise: "period", for the longest period of the code's doping that meets the target.
        iterations: A fixed limit on the iterations in each slide. None is no limit.
        first_iterations: The limit in the first window; by default that of the other slides.
        window_shape: "extended", the default, or "square".
        check: Makes "auto" of "refined".
        max_seconds: The time that "auto" may spend measuring; 30 by default.
        seed: The seed of its measurements; 0 by default.
        workers: The threads that it measures on; by default one for each core.
        plot: Also draw the choices to this .png, .pdf or .svg file.
        progress: Show progress on standard error while a code is solved or measured.

    Examples:
        >>> from scaling import Ensemble
        >>> choices = design(Ensemble(5, 10, 50), latency=28000, eps=0.47, model="paper")
        >>> int(choices.N[0]), int(choices.W[0])
        (2000, 10)
    """
    code = coupled(code).changed(N=None)
    model = checking(model) if check else model
    goals = checked_goals(latency, eps, target, by, work, minimise, maximise)
    finish = plot_to(plot, goals.kind)
    if iterations is not None:
        iterations = arguments.integer("iterations", iterations, 1)
        if minimise is not None:
            raise InputError(f"iterations must not be given to minimise them, got {iterations}")
    # One decoder of the kind that will be tried, to learn whether the model has a law for it.
    limit = iterations or (None if work is None and minimise is None else 1)
    sample = Decoder.checked(code, 1, limit, first_iterations, window_shape)
    request = checked_request(smallest_code(code, goals), sample, model, progress=progress)
    measures = request.model.law is not None
    windows = Windows(
        replace(request, check=measures), goals, iterations, first_iterations, window_shape
    )

    def rank(budget: Budget | None) -> Design:
        choices = _best_of_each_size(windows)
        if budget is not None and measures:
            choices = checked(choices, windows, budget)
        if goals.searching:
            choices = [choice for choice in choices if not goals.missed_by(choice)] or choices
        ranked = sorted(choices, key=lambda choice: _place(choice, goals))
        _require_a_winner(ranked, goals, measures)
        if request.model.name == "refined":
            _name_what_was_passed_over(ranked, goals)
        return Design.of(code, request.model.name, goals.objective, goals.kind, ranked)

    return finish(with_budget(rank, measures, max_seconds, seed, workers, progress))


def _best_of_each_size(windows: Windows) -> list[Choice]:
    """The first sizes, and then more around the best, until its neighbours have been tried."""
    goals, near = windows.goals, None
    choices: dict[int, Choice] = {}
    sizes = windows.first_sizes()
    while sizes:
        for W in reversed(sizes):
            choices[W] = goals.best_for(windows.of(W), near)
            near = near if goals.missed_by(choices[W]) else choices[W]
        best, tried = min(choices.values(), key=lambda c: _place(c, goals)), sorted(choices)
        at = tried.index(best.W)
        sizes = sorted({(W + best.W) // 2 for W in tried[max(at - 1, 0) : at + 2]} - {*tried})
    return [choices[W] for W in sorted(choices)]


def _place(choice: Choice, goals: Goals) -> tuple[float, ...]:
    merit = goals.merit(choice)
    return merit[0] == 2, bool(choice.doubts), *merit


def _named(choice: Choice) -> str:
    shown, settings = ("N", "W", "iterations", "doping_period"), choice.settings()
    named = ", ".join(f"{name} = {settings[name]}" for name in shown if settings[name])
    return f"{named} at eps = {choice.eps}"


def _name_what_was_passed_over(ranked: list[Choice], goals: Goals) -> None:
    best = min(ranked, key=goals.merit)
    if best.doubts and goals.merit(best) < goals.merit(ranked[0]):
        warn(
            f"{_named(best)} would have won, but is flagged {';'.join(sorted(best.doubts))}: "
            "--check measures it"
        )


def _require_a_winner(ranked: list[Choice], goals: Goals, measures: bool) -> None:
    best, target = ranked[0], goals.target
    if not measures and all("above-threshold" in choice.doubts for choice in ranked):
        threshold = max(choice.cell("threshold") for choice in ranked)
        raise InputError(
            f"eps must be below the threshold {threshold:.6f}, or no N and W decode, got {best.eps}"
        )
    where = _named(best)
    # A model that measures gives what it has, with its flags, unless that misses the target.
    if best.doubts and (not measures or goals.missed_by(best)):
        reasons = "; ".join(f"{flag}: {MEANINGS.get(flag, flag)}" for flag in sorted(best.doubts))
        wanted = f"meets the target {target.text}" if target else "fits the latency"
        advice = "" if measures else "; model auto measures such choices"
        raise InputError(
            f"no choice within the model's reach {wanted}: the best, {where}, is flagged "
            f"{reasons}{advice}"
        )
    if target and not best.meets(target):
        floor = best.log10(goals.column.replace("total", "floor"))
        cause = "the waterfall" if best.log10(goals.kind) > floor else "the error floor"
        cure = "a larger latency" if goals.latency else "a lower eps"
        cure += " or more iterations" * best.request.decoder.limited
        raise InputError(
            f"no choice meets the target {target.text}, because {cause} is above it: the best, "
            f"{where}, has {goals.column} = {best.cell(goals.column):.3g}; {cure} would lower it"
        )
