"""`parameters` and `correlation`: the numbers behind a prediction."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.code import CoupledCode, coupled
from numeric.codes.coupling import Coupling
from numeric.codes.ensemble import Ensemble
from numeric.errors import InputError
from numeric.evolution.thresholds import eps_at, reduced_eps
from scaling.erasure_rates import ErasureRates, Number, float_eps
from scaling.output.flags import flag_words
from scaling.output.plot_file import PlotPath, plot_to
from scaling.output.result import Result, with_settings
from scaling.output.settings import LEADING_FOR_ANY_N
from scaling.prediction.models.paper import SHORTEST_STEADY_STATE
from scaling.solving.interpolation import Array
from scaling.solving.lone_wave import lone_wave
from scaling.solving.spans import chain_span, checked_wave, sides, span
from scaling.solving.waves import check_noise, wave

_NEAR_THRESHOLD = (0.97, 0.985)


@dataclass(frozen=True)
class Parameters(Result):
    """γ, ν, θ and θ0 of one wave, and the steady state [α, β] of the code's own termination.

    `exponent` is I: a wave stalls at one place with a probability near e^(−N·I). A protograph has
    no γ, ν, θ0, α or β, and its θ is the decay that counts at a high barrier. The wave is the left
    one, and `right_exponent` is I of the right one, which on a protograph may differ.
    """

    code: CoupledCode
    eps: Any
    threshold: float
    gamma: Any
    nu: Any
    theta: Any
    theta0: Any
    alpha: Any
    beta: Any
    speed: Any
    noise: str
    exponent: Any
    flags: Any
    right_exponent: Any

    def columns(self) -> dict[str, Any]:
        own = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return with_settings(own, self.code, leading=LEADING_FOR_ANY_N)

    def headline(self) -> tuple[str, ...]:
        columns = self.columns()
        names = (name for name in super().headline() if columns[name] is not None)
        alike = len(sides(self.code.coupling)) == 1
        return tuple(name for name in names if not (alike and name == "right_exponent"))


def parameters(
    code: CoupledCode,
    eps: ErasureRates,
    *,
    noise: str | None = None,
    plot: PlotPath = None,
    progress: bool = False,
) -> Parameters:
    """The scaling parameters at each ε; NaN where there is no wave. N plays no part.

    Args:
        code: An `Ensemble` or a `Protograph`, without doping.
        eps: One erasure rate or several.
        noise: The source of ν and θ: "published", "covariance" or "monte-carlo".
        plot: A file to draw the parameters in.
        progress: Whether to show on standard error how a first solve is going.

    Examples:
        >>> from scaling import Ensemble, Protograph
        >>> found = parameters(Ensemble(dv=4, dc=8, L=50), eps=0.48, noise="covariance")
        >>> round(found.gamma, 3), round(found.nu, 3), round(found.theta, 2)
        (2.072, 0.405, 1.45)
        >>> round(parameters(Protograph("1 1|1 1|1 1", L=50), eps=0.47).exponent, 5)
        0.00257
    """
    finish = plot_to(plot)
    code, points = _undoped(code), float_eps(eps)
    solve = _of_ensemble if code.coupling.degrees else _of_protograph
    source, arrays, raised = solve(code, points.ravel(), noise, progress)
    lowest, threshold, _ = chain_span(code.coupling, code.ending.closed)
    raised |= {"above-threshold": points.ravel() >= threshold, "no-wave": points.ravel() <= lowest}
    arrays |= {"eps": points, "flags": flag_words(raised, points.size)}
    values: dict[str, Any] = {
        name: a.reshape(points.shape) if points.ndim else a.item() for name, a in arrays.items()
    }
    values = dict.fromkeys(field.name for field in fields(Parameters)) | values
    values |= {"code": code, "threshold": threshold, "noise": source}
    return finish(Parameters(**values))


_Solved = tuple[str, dict[str, Any], dict[str, Any]]


def _exponent(side: Coupling, eps: Array) -> Array:
    one = lone_wave(side, eps)
    return np.where(one.solved, one.barrier**2 / 2, np.nan)


def _of_ensemble(code: CoupledCode, eps: Array, noise: str | None, progress: bool) -> _Solved:
    dv, dc = code.degrees
    source = check_noise(dv, dc, noise)
    one = wave(dv, dc, eps, source, progress, hold_weak=False)
    alpha, beta = one.steady_state(code.L, code.ending)
    arrays = {name: getattr(one, name) for name in ("gamma", "nu", "theta", "theta0", "speed")}
    arrays |= dict.fromkeys(("exponent", "right_exponent"), _exponent(code.coupling, eps))
    short = one.speed * (beta - alpha) < SHORTEST_STEADY_STATE
    raised = {"short-chain": short, "weak-wave": one.weak}
    return source, arrays | {"alpha": alpha, "beta": beta}, raised


def _of_protograph(code: CoupledCode, eps: Array, noise: str | None, progress: bool) -> _Solved:
    if noise not in (None, "covariance"):
        raise InputError(f"noise must be covariance for a protograph, got {noise!r}")
    coupling, terminated = code.coupling, code.ending.closed
    checked_wave(coupling, terminated)
    both = sides(coupling) if terminated else (coupling,)
    exponents, theta, speed = [], *np.full((2, eps.size), np.nan)
    lost = np.zeros(eps.size, dtype=bool)
    for side in both[::-1]:
        exponents.append(np.full(eps.size, np.nan))
        if span(side).has_wave:
            one, exponents[-1] = lone_wave(side, eps), _exponent(side, eps)
            lost |= ~one.solved & (span(side).reduced_eps(eps) > 0)
            sent = np.where(one.solved, one.sent_density, np.nan)
            speed = np.fmin(speed, float(coupling.sent_share) / sent)
            theta = np.where(one.solved, one.decay * speed, np.nan) if side is coupling else theta
    arrays = {"exponent": exponents[-1], "theta": theta, "speed": speed}
    arrays |= {"right_exponent": exponents[0]} if terminated else {}
    return "covariance", arrays, {"weak-wave": lost}


def _undoped(code: object) -> CoupledCode:
    checked = coupled(code)
    if checked.pattern:
        raise InputError("doping must not be given: the parameters are those of the undoped chain")
    return checked


def correlation(code: Ensemble, eps: Number, lags: ArrayLike) -> Any:
    """The correlation of one wave's r1 between times `lags` apart in τ, by covariance evolution.

    Args:
        code: An `Ensemble`.
        eps: One erasure rate at which it has a wave.
        lags: One time apart or several.

    Examples:
        >>> correlation(Ensemble(dv=4, dc=8, L=50), eps=0.48, lags=[0, 0.5, 2]).round(2).tolist()
        [1.0, 0.51, 0.04]
    """
    from numeric.evolution.covariance_evolution import covariance_evolution

    (dv, dc), point = _undoped(code).degrees, _wave_eps(code, eps)
    apart = np.abs(np.asarray(lags, dtype=float))
    if not np.all(np.isfinite(apart)):
        raise InputError(f"lags must be finite numbers, got {lags!r}")

    def solve(at: float) -> Array:
        found = covariance_evolution(dv, dc, at, float(apart.max(initial=0.0)))
        return np.asarray(np.interp(apart, found.lags, found.correlation, right=0.0))

    low, high = (eps_at(dv, dc, z) for z in _NEAR_THRESHOLD)
    if point <= high:
        values = solve(point)
    else:
        # The wave takes ever longer to move, while its correlation in τ hardly changes.
        nearest = solve(high)
        values = nearest + (nearest - solve(low)) * (point - high) / (high - low)
    return values if values.ndim else values.item()


def _wave_eps(code: Ensemble, eps: Any) -> float:
    """Read one ε at which the ensemble has a wave."""
    point = float_eps(eps)
    if point.ndim or np.isnan(reduced_eps(code.dv, code.dc, point)):
        low, high = (eps_at(code.dv, code.dc, z) for z in (0.0, 1.0))
        raise InputError(f"eps must be one number between {low:.6f} and {high:.6f}, got {eps}")
    return float(point)
