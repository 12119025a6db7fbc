"""The scaling parameters of one decoding wave, at any ε."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import Chebyshev

from numeric import arguments
from numeric.codes.ending import TERMINATED, TRUNCATED, Ending
from numeric.errors import InputError
from numeric.evolution.thresholds import eps_at, long_chain_threshold, reduced_eps, wave_speed
from scaling.console.progress import progress_bar
from scaling.solving import node_tables, published
from scaling.solving.interpolation import Array, SmoothCurve
from scaling.solving.published import WholeChain

NOISE_SOURCES = ("published", "covariance", "monte-carlo")

# Shares of the way from ε* down to the uncoupled threshold. The paper samples its noise at 0.09
# to 0.22 of it, and Olmos and Urbanke's ε* − 0.04 is 0.25 of it for (5, 10).
_SAMPLING_SHARE = 0.15
_WHOLE_CHAIN_SHARE = 0.25


@dataclass(frozen=True)
class Wave:
    """Arrays shaped like `eps`, NaN wherever there is no wave. `theta0` needs covariance evolution.

    `weak` marks ε so near the uncoupled threshold that the wave's noise is no guide to its stalls.
    """

    dv: int
    dc: int
    eps: Array
    threshold: float
    gamma: Array
    nu: Array
    theta: Array
    theta0: Array
    speed: Array
    weak: np.ndarray

    def steady_state(self, L: int | np.ndarray, ending: Ending) -> tuple[Array, Array]:
        """α and β for a chain of any length. β < α means that the steady state is empty."""
        name = (TERMINATED if ending.closed else TRUNCATED).name
        table, z = node_tables.mean_table(self.dv, self.dc), reduced_eps(self.dv, self.dc, self.eps)
        head = np.interp(z, table[f"{name} z"], table[f"{name} head"])
        erased = self.eps * L
        alpha = erased - (L - head) / self.speed
        if ending.endless:
            return alpha, np.where(np.isnan(z), np.nan, erased)
        return alpha, erased - np.interp(z, table[f"{name} z"], table[f"{name} tail"]) / self.speed


def default_noise(dv: int, dc: int) -> str:
    """The paper's own ν and θ where it gives them, and covariance evolution elsewhere."""
    return "published" if (dv, dc) in published.NOISE else "covariance"


def check_noise(dv: int, dc: int, noise: str | None) -> str:
    """Return the source of ν and θ to use, refusing one that has nothing for this ensemble."""
    if noise is None:
        return default_noise(dv, dc)
    arguments.choice("noise", noise, NOISE_SOURCES)
    if noise == "published" and (dv, dc) not in published.NOISE:
        known = ", ".join(map(str, published.NOISE))
        raise InputError(f"noise can be published only for {known}, got ({dv}, {dc})")
    return noise


def wave(
    dv: int, dc: int, eps: Array, noise: str, progress: bool = False, hold_weak: bool = True
) -> Wave:
    """Interpolate the parameters, solving the ensemble first if the cache does not have it.

    With `hold_weak`, a weak wave keeps the ν and θ of the lowest ε at which it is not weak.
    """
    eps = np.asarray(eps, dtype=float)
    z = reduced_eps(dv, dc, eps)
    one = np.where(np.isnan(z), np.nan, 1.0)
    weak = np.zeros(z.shape, dtype=bool)
    if check_noise(dv, dc, noise) == "covariance":
        lowest = weakest(dv, dc)
        weak = z < lowest
        held = np.maximum(z, lowest) if hold_weak else z
        nu, theta, theta0 = (_noise_curve(dv, dc, n)(held) for n in ("nu", "theta", "theta0"))
    else:
        source = published.NOISE[dv, dc][1:] if noise == "published" else _sampled(dv, dc, progress)
        nu, theta, theta0 = (value * one for value in (*source, np.nan))
    threshold = long_chain_threshold(dv, dc)
    gamma, speed = _gamma_curve(dv, dc)(z), np.asarray(1 / _stuck_bits(dv, dc)(z))
    return Wave(dv, dc, eps, threshold, gamma, nu, theta, theta0, speed, weak)


def mean_slope(dv: int, dc: int, eps: Array, progress: bool = False) -> Array:
    """γ alone, which needs no noise to be solved."""
    z = reduced_eps(dv, dc, eps)
    if np.isnan(z).all():
        return z
    node_tables.mean_table(dv, dc, progress)
    return _gamma_curve(dv, dc)(z)


def whole_chain(dv: int, dc: int, noise: str, progress: bool = False) -> WholeChain:
    """The constants of the Olmos–Urbanke law.

    Two independent waves double the mean and the variance of r1, and each takes half the steps.
    α is at least what the uncoupled decoder recovers at ε*.
    """
    if noise == "published" and (dv, dc) in published.WHOLE_CHAIN:
        return published.WHOLE_CHAIN[dv, dc]
    one = wave(dv, dc, np.array(_reference_eps(dv, dc, _WHOLE_CHAIN_SHARE)), noise, progress)
    recovered = one.threshold - 1 / float(wave_speed(dv, dc, one.threshold))
    return WholeChain(recovered, 2 * float(one.gamma), 2 * float(one.nu), float(one.theta) / 2)


def _reference_eps(dv: int, dc: int, share: float) -> float:
    return eps_at(dv, dc, (1 - share) ** 0.5)


def _sampled(dv: int, dc: int, progress: bool) -> tuple[float, float]:
    with progress_bar(f"Sampling ν and θ of ({dv}, {dc})", progress) as report:
        table = node_tables.sampled_table(dv, dc, _reference_eps(dv, dc, _SAMPLING_SHARE), report)
    return float(table["nu"]), float(table["theta"])


@cache
def _gamma_curve(dv: int, dc: int) -> SmoothCurve:
    table = node_tables.mean_table(dv, dc)
    return SmoothCurve(table["z"], table["gamma"])


@cache
def _noise_curve(dv: int, dc: int, name: str) -> SmoothCurve:
    table = node_tables.noise_table(dv, dc)
    return SmoothCurve(table["z"], table[name])


@cache
def _stuck_bits(dv: int, dc: int) -> Chebyshev:
    """1/s as a polynomial in z, which spares a root search at each ε."""
    low, high = eps_at(dv, dc, 0.0), eps_at(dv, dc, 1.0)
    return Chebyshev.interpolate(
        lambda z: 1 / wave_speed(dv, dc, low + z * z * (high - low)), 16, domain=[0, 1]
    )


@cache
def weakest(dv: int, dc: int) -> float:
    """The z below which the growth of √ν, as ε falls, eats over 2/3 of the growth of r̄1.

    ν diverges at the uncoupled threshold, because patches of the bulk begin to decode unaided.
    That helps the decoder, but a Gaussian law would read it as a rising error rate.
    """
    z = np.linspace(node_tables.LOWEST_NODE, 0.9, 831)
    margin = np.log(_gamma_curve(dv, dc)(z) * (1 - z * z))
    spread = np.log(_noise_curve(dv, dc, "nu")(z)) / 2
    eaten = np.diff(spread) / np.diff(margin) > 2 / 3
    return float(z[1:][eaten].max(initial=node_tables.LOWEST_NODE))
