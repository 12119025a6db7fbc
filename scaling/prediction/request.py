"""`predict`: error rates of one code and decoder from a scaling law."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, cast

import numpy as np

from numeric import arguments
from numeric.codes.code import Code, CoupledCode, check_code, coupled
from numeric.codes.ending import TERMINATED, UNTERMINATED
from numeric.decoders.decoder import Decoder, checked_decoders
from numeric.errors import InputError
from scaling.erasure_rates import ErasureRates, Number, exact_eps, exact_number, float_eps
from scaling.output.plot_file import PlotPath, plot_to
from scaling.prediction.auto.answer import answer
from scaling.prediction.auto.budget import Budget, in_turns, with_budget
from scaling.prediction.auto.target import answer_target
from scaling.prediction.columns import in_digits
from scaling.prediction.contract import PARAMETERS, Request
from scaling.prediction.curve import Curve, joined
from scaling.prediction.models import any_measures, checking, model_for
from scaling.prediction.outcome import Prediction
from scaling.prediction.target import Target, TargetLike, read_target, solve_target
from scaling.solving.waves import NOISE_SOURCES

MAX_DIGITS = 1000
MAX_POINTS_WITH_DIGITS = 10**5
_OVERRIDE_RANGE = (Fraction(1, 10**12), Fraction(10**12))


def predict(
    code: Code,
    eps: ErasureRates | None = None,
    *,
    window: int | None = None,
    iterations: int | Iterable[int] | None = None,
    first_iterations: int | None = None,
    window_shape: str | None = None,
    model: str | None = None,
    digits: int | None = None,
    noise: str | None = None,
    target: TargetLike | None = None,
    threshold: Number | None = None,
    gamma: Number | None = None,
    nu: Number | None = None,
    theta: Number | None = None,
    alpha: Number | None = None,
    beta: Number | None = None,
    speed: Number | None = None,
    check: bool = False,
    max_seconds: float | Budget | None = None,
    seed: int | None = None,
    workers: int | None = None,
    plot: PlotPath = None,
    progress: bool = False,
) -> Prediction:
    """Predict the frame, bit and block error rates at each ε. Read `flags` before trusting one.

    Args:
        code: An `Ensemble` or a `Protograph`, with its N. "auto" also takes a `Matrix`.
        eps: The erasure probability: a number, an array, or text such as "0.45:0.005:0.48".
        window: The check positions that a window decoder sees. None is full BP.
        iterations: The limit on flooding iterations: in all, or for each slide of a window. A
            list adds a first axis to the result. None is no limit.
        first_iterations: The limit in the first window; by default the same as `iterations`.
        window_shape: "extended", the default, or "square", in which bits that leave are final.
        model: "paper", "olmos-urbanke", "refined", or "auto", which gives every row an interval
            and measures those outside the refined law's reach. The default is "paper" wherever
            the paper has a law, and "refined" elsewhere.
        digits: Evaluate the formulas to so many digits. The rates are then mpmath numbers, and
            typed decimals are exact. "refined" sums in floats: it gives fewer, with a warning.
        noise: The source of ν and θ: "published", "covariance" or "monte-carlo".
        target: A rate to meet, such as "fer=1e-9". It takes the place of `eps`, and finds it.
        threshold: Replaces the solved ε*. With this and the next six, nothing is solved.
        gamma: Replaces γ, the constant of the mean of r1.
        nu: Replaces ν, the constant of its variance.
        theta: Replaces θ, the decay rate of its correlation.
        alpha: Replaces α, the start of the steady state.
        beta: Replaces β, its end.
        speed: Replaces s, the speed of a decoding wave.
        check: Measure the rows within the law's reach too, and give the law's totals beside them.
            It makes "auto" of "refined", and of the default model.
        max_seconds: The time that "auto" may spend measuring; 30 by default.
        seed: The seed of its measurements; 0 by default.
        workers: The threads that it measures on; by default one for each core.
        plot: Also draw the FER to this .png, .pdf or .svg file.
        progress: Show progress on standard error while a code is solved or measured.

    Examples:
        >>> from scaling import Ensemble
        >>> given = dict(threshold=0.4977, gamma=2.1, nu=0.406, theta=1.47, alpha=4.4, beta=20.3)
        >>> rates = predict(Ensemble(4, 8, 50, 10000), "0.46", digits=20, speed=2.34, **given)
        >>> print(rates.fer, rates.flags)
        5.9437473068530048997e-64 deep;floor
    """
    finish = plot_to(plot)
    check_code(code)
    model = checking(model) if check else model
    code = cast(CoupledCode, code) if any_measures([model]) else coupled(code)
    typed = dict(zip(PARAMETERS, (threshold, gamma, nu, theta, alpha, beta, speed), strict=True))
    overrides = {name: _override(name, x) for name, x in typed.items() if x is not None}
    decoders = checked_decoders(code, window, iterations, first_iterations, window_shape)
    each = [decoders] if isinstance(decoders, Decoder) else decoders
    requests = [checked_request(code, one, model, noise, overrides, progress) for one in each]
    requests = [replace(request, check=bool(check)) for request in requests]
    if digits is not None:
        digits = arguments.integer("digits", digits, 1, MAX_DIGITS)
    if (eps is None) == (target is None):
        found = "neither" if eps is None else "both"
        raise InputError(f"exactly one of eps and target must be given, got {found}")

    measures = requests[0].model.law is not None
    formula_only = [*overrides, *["digits"] * (digits is not None)]
    if measures and formula_only:
        raise InputError(f"{formula_only[0]} must not be given with model {model}; use refined")
    asked = eps if target is None else read_target(target)

    def work(budget: Budget | None) -> Prediction:
        jobs = [partial(_curve, request, asked, digits, budget) for request in requests]
        grids, curves = zip(*in_turns(jobs, budget), strict=True)
        grid = grids[0] if isinstance(decoders, Decoder) else np.stack(grids)
        points = joined(list(curves))

        def shaped(column: np.ndarray) -> Any:
            return column.reshape(grid.shape) if grid.ndim else column.item()

        return Prediction(
            code=code,
            decoder=decoders,
            model=requests[0].model.name,
            noise=points.noise,
            digits=points.digits,
            _targeted=asked.column if isinstance(asked, Target) else None,
            eps=shaped(grid),
            _logs={name: shaped(column) for name, column in points.logs.items()},
            **{name: shaped(column) for name, column in points.columns.items()},
        )

    return finish(with_budget(work, measures, max_seconds, seed, workers, progress))


def checked_request(
    code: CoupledCode,
    decoder: Decoder,
    model: str | None,
    noise: str | None = None,
    overrides: Mapping[str, Fraction] | None = None,
    progress: bool = False,
) -> Request:
    """Refuse every combination that has no law, and return a request that lacks only its ε."""
    if isinstance(code, CoupledCode):
        code.block_length()
        code.check_sent()
    arguments.choice("termination", code.ending.name, (TERMINATED.name, UNTERMINATED.name))
    chosen, overrides = model_for(model, code, decoder), overrides or {}
    if noise is not None:
        arguments.choice("noise", noise, NOISE_SOURCES)
    ends = sorted({"alpha", "beta"} & overrides.keys())
    if ends and decoder.window is not None:
        raise InputError(
            f"{ends[0]} must not be given with a window, where each phase has its own, "
            f"got {float(overrides[ends[0]]):g}"
        )
    return Request(code, decoder, chosen, np.empty(0), noise, overrides, progress)


def _curve(
    request: Request, asked: Any, digits: int | None, budget: Budget | None
) -> tuple[np.ndarray, Curve]:
    """The ε, in the shape that was given or as a target finds it, and their rows."""
    if request.model.law is None:
        budget = None
    if isinstance(asked, Target):
        if budget is not None:
            found, row = answer_target(request, asked, budget)
            return np.array(found), row
        asked = solve_target(request, asked)
    if digits is not None:
        exact = exact_eps(asked, MAX_POINTS_WITH_DIGITS)
        return exact, in_digits(request, exact.ravel(), digits)
    grid = float_eps(asked)
    request = replace(request, eps=grid.ravel())
    return grid, request.curve() if budget is None else answer(request, budget)


def _override(name: str, value: Any) -> Fraction:
    number = exact_number(name, value)
    least, most = _OVERRIDE_RANGE
    if name == "alpha":
        least = Fraction(0)
    if name == "threshold":
        most = Fraction(1)
    if not least <= number <= most:
        raise InputError(
            f"{name} must be between {float(least):g} and {float(most):g}, got {value}"
        )
    return number
