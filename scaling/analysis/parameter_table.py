"""`parameters` and `correlation`: the numbers behind a prediction."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.ensemble import Ensemble, check_code
from numeric.evolution.thresholds import eps_at, reduced_eps, uncoupled_threshold
from scaling.erasure_rates import float_eps
from scaling.output.flags import flag_words
from scaling.output.plot_file import PlotPath, plot_to
from scaling.output.result import Result, with_settings
from scaling.output.settings import LEADING_FOR_ANY_N
from scaling.prediction.models.paper import SHORTEST_STEADY_STATE
from scaling.solving.interpolation import Array
from scaling.solving.stalls import exponent
from scaling.solving.waves import check_noise, wave

_NEAR_THRESHOLD = (0.97, 0.985)


@dataclass(frozen=True)
class Parameters(Result):
    """γ, ν, θ and θ0 of one wave, and the steady state [α, β] of the code's own termination.

    `exponent` is I: a wave stalls at one place with a probability near e^(−N·I).
    """

    code: Ensemble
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

    def columns(self) -> dict[str, Any]:
        own = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return with_settings(own, self.code, leading=LEADING_FOR_ANY_N)


def parameters(
    code: Ensemble,
    eps: Any,
    *,
    noise: str | None = None,
    plot: PlotPath = None,
    progress: bool = False,
) -> Parameters:
    """The scaling parameters at each ε; NaN where there is no wave. N plays no part.

    `noise` is the source of ν and θ: `published`, `covariance` or `monte-carlo`.

    >>> found = parameters(Ensemble(dv=4, dc=8, L=50), eps=0.48, noise="covariance")
    >>> round(found.gamma, 3), round(found.nu, 3), round(found.theta, 2)
    (2.072, 0.405, 1.45)
    """
    finish = plot_to(plot)
    check_code(code)
    dv, dc, points = code.dv, code.dc, float_eps(eps)
    source = check_noise(dv, dc, noise)
    one = wave(dv, dc, points, source, progress, hold_weak=False)
    alpha, beta = one.steady_state(code.L, code.termination)
    raised = {
        "above-threshold": points >= one.threshold,
        "no-wave": points <= uncoupled_threshold(dv, dc),
        "short-chain": one.speed * (beta - alpha) < SHORTEST_STEADY_STATE,
        "weak-wave": one.weak,
    }
    flags = flag_words({word: np.ravel(mask) for word, mask in raised.items()}, points.size)
    arrays = {
        name: getattr(one, name) for name in ("eps", "gamma", "nu", "theta", "theta0", "speed")
    }
    arrays |= {"alpha": alpha, "beta": beta, "flags": flags.reshape(points.shape)}
    arrays["exponent"] = exponent(dv, dc, points)
    values = {name: a if points.ndim else np.asarray(a).item() for name, a in arrays.items()}
    return finish(Parameters(code, threshold=one.threshold, noise=source, **values))


def correlation(code: Ensemble, eps: Any, lags: ArrayLike) -> Any:
    """The correlation of one wave's r1 between times `lags` apart in τ, by covariance evolution.

    >>> correlation(Ensemble(dv=4, dc=8, L=50), eps=0.48, lags=[0, 0.5, 2]).round(2).tolist()
    [1.0, 0.51, 0.04]
    """
    from numeric.evolution.covariance_evolution import covariance_evolution

    check_code(code)
    dv, dc, point = code.dv, code.dc, _wave_eps(code, eps)
    apart = np.abs(np.asarray(lags, dtype=float))
    if not np.all(np.isfinite(apart)):
        raise ValueError(f"lags must be finite numbers, got {lags!r}")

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
        raise ValueError(f"eps must be one number between {low:.6f} and {high:.6f}, got {eps}")
    return float(point)
