"""`predict`: error rates of one code and decoder from a scaling law."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from numeric import checks
from numeric.ensemble import Ensemble, check_code
from scaling.erasure_rates import exact_eps, exact_number, float_eps
from scaling.models import MODELS
from scaling.models.contract import PARAMETERS, Request
from scaling.plot_file import PlotPath, plot_to
from scaling.prediction_points import in_digits, in_floats
from scaling.prediction_result import Prediction
from scaling.target import read_target, solve_target
from scaling.waves import NOISE_SOURCES

MAX_DIGITS = 1000
MAX_POINTS_WITH_DIGITS = 10**5
_OVERRIDE_RANGE = (Fraction(1, 10**12), Fraction(10**12))


def predict(
    code: Ensemble,
    eps: Any = None,
    *,
    window: int | None = None,
    model: str = "paper",
    digits: int | None = None,
    noise: str | None = None,
    target: Any = None,
    threshold: Any = None,
    gamma: Any = None,
    nu: Any = None,
    theta: Any = None,
    alpha: Any = None,
    beta: Any = None,
    speed: Any = None,
    plot: PlotPath = None,
    progress: bool = False,
) -> Prediction:
    """Predict the frame, bit and block error rates at each ε, with unlimited iterations.

    `window` is the number of check positions that a window decoder sees; None is full BP.
    `model` is "paper", "olmos-urbanke" or "refined", and `noise` the source of ν and θ.
    `target`, such as "fer=1e-9", takes the place of `eps` and finds it. With `digits` the rates
    are mpmath numbers, and decimals are exact. `threshold` … `speed` replace the solved
    parameters; with all of them nothing is solved. Read `flags` before trusting a rate.

    >>> given = dict(threshold=0.4977, gamma=2.1, nu=0.406, theta=1.47, alpha=4.4, beta=20.3)
    >>> rates = predict(Ensemble(4, 8, 50, 10000), "0.46", digits=20, speed=2.34, **given)
    >>> print(rates.fer, rates.flags)
    5.9437473068530048997e-64 deep;floor
    """
    finish = plot_to(plot)
    typed = dict(zip(PARAMETERS, (threshold, gamma, nu, theta, alpha, beta, speed), strict=True))
    overrides = {name: _override(name, x) for name, x in typed.items() if x is not None}
    request = checked_request(code, window, model, noise, overrides, progress)
    if digits is not None:
        digits = checks.integer("digits", digits, 1, MAX_DIGITS)
    if (eps is None) == (target is None):
        found = "neither" if eps is None else "both"
        raise ValueError(f"exactly one of eps and target must be given, got {found}")
    if target is not None:
        eps = solve_target(request, read_target(target))

    grid: np.ndarray
    if digits is None:
        grid = float_eps(eps)
        points = in_floats(replace(request, eps=grid.ravel()))
    else:
        grid = exact_eps(eps, MAX_POINTS_WITH_DIGITS)
        points = in_digits(request, grid.ravel(), digits)

    def shaped(column: np.ndarray) -> Any:
        return column.reshape(grid.shape) if grid.ndim else column.item()

    result = Prediction(
        code=code,
        window=request.window,
        model=model,
        noise=points.noise,
        digits=digits,
        eps=shaped(grid),
        _logs={name: shaped(column) for name, column in points.logs.items()},
        **{name: shaped(column) for name, column in points.columns.items()},
    )
    return finish(result)


def checked_request(
    code: Ensemble,
    window: int | None,
    model: str,
    noise: str | None,
    overrides: dict[str, Fraction],
    progress: bool,
) -> Request:
    """Refuse every combination that has no law, and return a request that lacks only its ε."""
    check_code(code)
    code.block_length()
    checks.choice("termination", code.termination, ("terminated", "unterminated"))
    checks.choice("model", model, MODELS)
    if noise is not None:
        checks.choice("noise", noise, NOISE_SOURCES)
    size = code.effective_window(window)
    if size is not None:
        if code.termination == "unterminated":
            raise ValueError(f"window must not be given for an unterminated chain, got {window}")
        if model == "olmos-urbanke":
            raise ValueError(f"window must not be given with model olmos-urbanke, got {window}")
        for name in sorted({"alpha", "beta"} & overrides.keys()):
            raise ValueError(
                f"{name} must not be given with a window, where each phase has its own, "
                f"got {float(overrides[name]):g}"
            )
    return Request(code, np.empty(0), size, model, noise, overrides, progress)


def _override(name: str, value: Any) -> Fraction:
    number = exact_number(name, value)
    least, most = _OVERRIDE_RANGE
    if name == "alpha":
        least = Fraction(0)
    if name == "threshold":
        most = Fraction(1)
    if not least <= number <= most:
        raise ValueError(
            f"{name} must be between {float(least):g} and {float(most):g}, got {value}"
        )
    return number
