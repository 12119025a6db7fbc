"""The scaling laws in the stable forms that predictions evaluate.

Each law gives (FER, BER, BLER) for L positions whose steady state is [α, β], with waves that
cross s positions in unit time and stall after a mean time μ. Below, ξ = (β − α)/μ, and numbers in
brackets are the paper's equations. `derivations.proofs` derives them all.
"""

from typing import Any

import sympy as sp

from derivations.functions.formula import Formula
from derivations.functions.special import H, P, T


@Formula
def barrier(gamma: Any, Delta: Any, N: Any, nu: Any) -> Any:
    """u = γΔ√(N/ν), with Δ = ε* − ε: the mean of r1 in standard deviations, as in (4).

    >>> barrier.at(4, 0.03, 1000, 0.4)
    6.00000000000000
    """
    return gamma * Delta * sp.sqrt(N / nu)


@Formula
def mean_hit_time(u: Any, theta: Any) -> Any:
    """μ0 = T(u)/θ = (√(2π)/θ) ∫₀ᵘ Φ(z) e^(z²/2) dz, equation (4).

    >>> mean_hit_time.at(2, 2).evalf(6)
    5.21420
    """
    return T(u) / theta


def _erlang_law(k: int, epsilon: Any, L: Any, alpha: Any, beta: Any, s: Any, mu: Any) -> Any:
    xi = (beta - alpha) / mu
    fer, time_decoded = P(k, xi), k * mu * P(k + 1, xi)
    return fer, (epsilon - alpha / L) * fer - time_decoded / L, fer - s * time_decoded / L


def blocks_cleared(k: int, time: Any, s: Any, mu: Any) -> Any:
    """∫⌊st⌋f(t)dt from 0 to `time`, where f is the density of the time by which k waves stall.

    With h = 1/(sμ), the sums A_m = Σ (ih)^m e^(−ih)/m! over n whole positions cancel badly in
    their usual closed form. They follow without loss from P(m + 1, nh) = Σ A_(m−j)·P(j + 1, h).
    """
    n, h = sp.floor(time * s), 1 / (s * mu)
    sums: list[Any] = []
    for m in range(k):
        later = sum(sums[m - j] * P(j + 1, h) for j in range(1, m + 1))
        sums.append((P(m + 1, n * h) - later) / P(1, h))
    # The mean distance of stalls within n positions, less the mean of its fractional part.
    fraction = sum(j * sums[k - j] * P(j + 1, h) for j in range(1, k + 1))
    return (k * P(k + 1, n * h) - fraction) / h + n * (P(k, time / mu) - P(k, n * h))


@Formula
def two_waves(epsilon: Any, L: Any, alpha: Any, beta: Any, s: Any, mu: Any) -> Any:
    """A terminated chain, where both waves must stall: (9), (11) and, corrected, (13).

    FER = P(2, ξ), BER = (ε − α/L)·FER − 2μ·P(3, ξ)/L, BLER = FER − 2sμ·P(3, ξ)/L.

    >>> two_waves.at(0.46, 60, 3.3, 25.1, 2.17, 15).evalf(6)
    (0.426436, 0.0829225, 0.231642)
    """
    return _erlang_law(2, epsilon, L, alpha, beta, s, mu)


@Formula
def two_waves_whole_blocks(epsilon: Any, L: Any, alpha: Any, beta: Any, s: Any, mu: Any) -> Any:
    """`two_waves`, with the whole blocks of (17) counted for each wave. The paper leaves it open.

    BLER = FER − (2/L)·Σ e^(−ih)·P(2, ξ − ih), for i from 1 to n = ⌊(β − α)s⌋, with h = 1/(sμ).

    >>> two_waves_whole_blocks.at(0.46, 60, 3.3, 25.1, 2.17, 15).evalf(6)
    (0.426436, 0.0829225, 0.238684)
    """
    fer, ber, _ = _erlang_law(2, epsilon, L, alpha, beta, s, mu)
    n, h = sp.floor((beta - alpha) * s), 1 / (s * mu)
    # Two stalls within the n whole positions; or one or none, and the rest in what is left.
    within = sp.exp(-h) * P(3, n * h) - n * sp.exp(-n * h) * ((n - 1) * h * P(2, h) / 2 + P(3, h))
    left = ((beta - alpha) * s - n) * h
    later = n * sp.exp(-n * h) * ((n - 1) * h * P(1, left) / 2 + P(2, left))
    return fer, ber, fer - 2 * (within / P(1, h) + later) / L


@Formula
def unequal_waves(epsilon: Any, L: Any, alpha: Any, beta: Any, s: Any, mu_1: Any, mu_2: Any) -> Any:
    """Two waves with mean hit times of their own, by (3), (10) and (12). The paper has one mean.

    FER = H1 = 1 − (μ1·e^(−t/μ1) − μ2·e^(−t/μ2))/(μ1 − μ2) at t = β − α, and H2 is its integral
    over t. BER = (ε − β/L)·H1 + H2/L, and BLER = (1 − st/L)·H1 + s·H2/L. Equal means give
    `two_waves`. A mean of 0, a wave that never starts, gives `one_process`; an infinite one, 0.

    >>> unequal_waves.at(0.46, 60, 3.3, 25.1, 2.17, 15, 15.000001).evalf(6)
    (0.426436, 0.0829225, 0.231642)
    """
    fer, area = (H(m, beta - alpha, mu_1, mu_2) for m in (1, 2))
    return (
        fer,
        (epsilon - beta / L) * fer + area / L,
        (1 - s * (beta - alpha) / L) * fer + s * area / L,
    )


@Formula
def one_process(epsilon: Any, L: Any, alpha: Any, beta: Any, s: Any, mu: Any) -> Any:
    """Olmos and Urbanke's law, with one process for the whole chain: (6), with (10) and (12).

    FER = P(1, ξ), BER = (ε − α/L)·FER − μ·P(2, ξ)/L, BLER = FER − sμ·P(2, ξ)/L.

    >>> one_process.at(0.46, 60, 3.3, 25.1, 2.17, 15).evalf(6)
    (0.766210, 0.203706, 0.534869)
    """
    return _erlang_law(1, epsilon, L, alpha, beta, s, mu)


@Formula
def one_wave(epsilon: Any, L: Any, alpha: Any, beta: Any, s: Any, mu: Any) -> Any:
    """An unterminated chain, counting whole blocks: (15), (16) and (18), where β = εL.

    FER and BER are those of `one_process`. BLER = FER − (1/L)·Σ e^(−ih)·P(1, ξ − ih), for i from
    1 to ⌊(β − α)s⌋, with h = 1/(sμ).

    >>> one_wave.at(0.46, 60, 3.3, 25.1, 2.17, 15).evalf(6)
    (0.766210, 0.203706, 0.541209)
    """
    fer, ber, _ = _erlang_law(1, epsilon, L, alpha, beta, s, mu)
    return fer, ber, fer - blocks_cleared(1, beta - alpha, s, mu) / L


@Formula
def either(a: Any, b: Any) -> Any:
    """a + b(1 − a), the probability of at least one of two independent events.

    >>> either.at(1e-30, 2e-30)
    3.00000000000000e-30
    """
    return a + b * (1 - a)


@Formula
def window_fer(f_1: Any, f_2: Any) -> Any:
    """f1 + f2(1 − f1), from the FER of the sliding phase and of the last window: (23).

    >>> window_fer.at(0.1, 0.2)
    0.280000000000000
    """
    return either.at(f_1, f_2)


@Formula
def window_share(f_1: Any, b_1: Any, b_2: Any, b_3: Any, L: Any, W: Any) -> Any:
    """(b1(L − W) + (b2(1 − f1) + b3·f1)W)/L, the BER (27) or BLER (28) under window decoding.

    b_1 is that rate while the window slides. In the last window it is b_2 if the first wave
    arrives, and b_3 if it has stalled, which has probability f_1.

    >>> window_share.at(0.1, 0.05, 0.01, 0.02, 50, 10)
    0.0422000000000000
    """
    return (b_1 * (L - W) + (b_2 * (1 - f_1) + b_3 * f_1) * W) / L
