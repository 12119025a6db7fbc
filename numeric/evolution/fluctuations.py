"""The peeling decoder linearised about its mean: kernels for covariance evolution.

The state is two numbers per position: V_i, the erased bits, and D_u, the edges removed from
checks of degree two or more. The degree-one checks follow from them, as

    R_u = Σ V_i + (1 + κ_u) D_u + χ_u

where κ_u is the chance that such an edge leaves a check of degree one, and χ_u is how far the
graph's own count of those checks is from its mean (see `check_noise`). So the residual
degrees are never stored, and the cost does not grow with dc.

Arrays have one row per time step. Positions are those of an unterminated `MeanChain`.
"""

from typing import NamedTuple

import numpy as np

from numeric.evolution.mean_evolution import Array, MeanChain, residual_graph, uint
from numeric.jit import kernel


class Mean(NamedTuple):
    """The coefficients of the linear system."""

    bits: Array  # v_i
    loss: Array  # the rate at which one bit is recovered
    x: Array
    per_edge: Array  # 1 over the edges at a check position
    ripe: Array  # ρ_u, the share of those edges that end in a degree-one check
    hazard: Array  # the rate at which an edge is removed by another position's check
    kappa: Array


@kernel()
def coefficients(y: Array, chain: MeanChain, dc: int, eps: float) -> Mean:
    """Evaluate the coefficients along the mean trajectory y."""
    steps, n, dv = y.shape[0], chain.L, chain.dv
    bits, loss, x = np.zeros((steps, n)), np.zeros((steps, n)), np.zeros((steps, n))
    per_edge, ripe = np.zeros((steps, n)), np.zeros((steps, n))
    hazard, kappa = np.zeros((steps, n)), np.ones((steps, n))
    work = np.empty((4, y.shape[1]))
    sockets, g = work[1], work[2]
    for t in range(steps):
        residual_graph(y[t], chain, dc, eps, work)
        for u in range(n):
            bits[t, u], x[t, u] = work[0, u], sockets[u]
            if y[t, u] > 0:
                ripe[t, u] = g[u] / y[t, u]
            if sockets[u] * y[t, u] > 1e-250:
                per_edge[t, u] = 1 / (dv * sockets[u] * y[t, u])
            if sockets[u] > 1e-8:
                silent = g[u] - y[t, u] + 1  # (1 − x)^(dc−1)
                kappa[t, u] = (dc - 1) * sockets[u] * silent / ((1 - silent) * (1 - sockets[u]))
        for i in range(n):
            for k in range(dv):
                loss[t, i] += ripe[t, min(i + k, n - 1)]
            for u in range(i, min(i + dv, n)):
                hazard[t, u] += bits[t, i] * (loss[t, i] - ripe[t, u]) * per_edge[t, u]
    return Mean(bits, loss, x, per_edge, ripe, hazard, kappa)


@kernel(fastmath=True)
def _over_bits(values: Array, dv: int, sums: Array) -> None:
    """For each check position, the sum over the bit positions that it serves."""
    sums[:] = 0.0
    for k in range(uint(dv)):
        for i in range(uint(sums.size) - k):
            sums[i + k] += values[i]


@kernel(fastmath=True)
def _over_checks(values: Array, dv: int, sums: Array) -> None:
    """For each bit position, the sum over its check positions."""
    sums[:] = 0.0
    for k in range(uint(dv)):
        for i in range(uint(sums.size) - k):
            sums[i] += values[i + k]


@kernel(fastmath=True)
def _transposed_drift(
    mean: Mean, t: int, dv: int, weight: Array, rate: Array, on_checks: Array, work: Array
) -> None:
    """rate = Aᵀ·weight; `on_checks` gets the weight that χ has at this time."""
    n = on_checks.size
    spared, fired, terms, sums = work[0], work[1], work[2], work[3]
    for u in range(n):
        spared[u] = (1 - mean.ripe[t, u]) * weight[1, u]
    _over_checks(spared, dv, fired)
    for i in range(n):
        fired[i] -= weight[0, i]
        terms[i] = mean.bits[t, i] * fired[i]
    _over_bits(terms, dv, sums)
    for u in range(n):
        on_checks[u] = mean.per_edge[t, u] * sums[u] - mean.hazard[t, u] * weight[1, u] - spared[u]
        terms[u] = (1 - mean.ripe[t, u]) * on_checks[u] - mean.ripe[t, u] * spared[u]
        rate[1, u] = (1 + mean.kappa[t, u]) * on_checks[u]
    _over_checks(terms, dv, sums)
    for i in range(n):
        rate[0, i] = mean.loss[t, i] * fired[i] + sums[i]


@kernel(fastmath=True)
def _drift(mean: Mean, t: int, dv: int, state: Array, chi: Array, rate: Array, work: Array) -> None:
    """rate = A·state, with the checks off their mean by χ."""
    n = chi.size
    edges, excess, terms, sums = work[0], work[1], work[2], work[3]
    _over_bits(state[0], dv, edges)
    for u in range(n):
        excess[u] = (1 - mean.ripe[t, u]) * edges[u] + (1 + mean.kappa[t, u]) * state[1, u] + chi[u]
        terms[u] = excess[u] * mean.per_edge[t, u]
    _over_checks(terms, dv, sums)
    for i in range(n):
        rate[0, i] = -mean.loss[t, i] * state[0, i] - mean.bits[t, i] * sums[i]
    _over_bits(rate[0], dv, sums)
    for u in range(n):
        removed = -sums[u] - excess[u] - mean.ripe[t, u] * edges[u]
        rate[1, u] = (1 - mean.ripe[t, u]) * removed - mean.hazard[t, u] * excess[u]


@kernel(fastmath=True)
def _jump_covariance(mean: Mean, t: int, dv: int, weight: Array, out: Array) -> None:
    """out = B·weight, with B the covariance that the decoder's own choices add per unit of t."""
    n = weight.shape[1]
    out[:] = 0.0
    for i in range(n):
        if mean.bits[t, i] == 0:
            continue
        last = min(i + dv, n)
        effect, total = -weight[0, i], 0.0
        for u in range(i, last):
            effect += (1 - mean.ripe[t, u]) * weight[1, u]
        for u in range(i, last):
            ripe, spared = mean.ripe[t, u], 1 - mean.ripe[t, u]
            firing = mean.bits[t, i] * ripe * (effect - spared * weight[1, u])
            coin = mean.bits[t, i] * (mean.loss[t, i] - ripe) * ripe * weight[1, u]
            total += firing
            out[1, u] += spared * (coin - firing)
        out[0, i] = -total
        for u in range(i, last):
            out[1, u] += (1 - mean.ripe[t, u]) * total


@kernel(fastmath=True)
def backward(mean: Mean, dv: int, step: float, end: int, final: Array) -> tuple[Array, Array]:
    """How an output at step `end` depends on the state, and on χ, at each earlier step."""
    n = final.shape[1]
    weights, on_checks = np.empty((end + 1, 2, n)), np.empty((end + 1, n))
    first, second, trial, work = np.empty((2, n)), np.empty((2, n)), final.copy(), np.empty((4, n))
    weights[end] = final
    for t in range(end, 0, -1):
        _transposed_drift(mean, t, dv, weights[t], first, on_checks[t], work)
        for row in range(2):
            for u in range(n):
                trial[row, u] = weights[t, row, u] + step * first[row, u]
        _transposed_drift(mean, t - 1, dv, trial, second, on_checks[t - 1], work)
        for row in range(2):
            for u in range(n):
                weights[t - 1, row, u] = trial[row, u] + step / 2 * (second[row, u] - first[row, u])
    return weights, on_checks


@kernel(fastmath=True)
def forward(
    mean: Mean, dv: int, step: float, weights: Array, start: Array, chi: Array
) -> tuple[Array, Array]:
    """The covariance of that output with R1, and with the erased bits, at every step."""
    steps, n = chi.shape
    with_r1, with_bits = np.zeros(steps), np.zeros(steps)
    state, trial, work = start.copy(), np.empty((2, n)), np.empty((4, n))
    first, second, noise = np.empty((2, n)), np.empty((2, n)), np.empty((2, n))
    _jump_covariance(mean, 0, dv, weights[0], noise)
    for t in range(steps):
        for u in range(n):
            with_bits[t] += state[0, u]
            with_r1[t] += min(dv, n - u) * state[0, u] + (1 + mean.kappa[t, u]) * state[1, u]
            with_r1[t] += chi[t, u]
        if t + 1 == steps:
            break
        before_output = t + 1 < weights.shape[0]
        if not before_output:
            noise[:] = 0.0
        _drift(mean, t, dv, state, chi[t], first, work)
        for row in range(2):
            for u in range(n):
                first[row, u] += noise[row, u]
                trial[row, u] = state[row, u] + step * first[row, u]
        if before_output:
            _jump_covariance(mean, t + 1, dv, weights[t + 1], noise)
        _drift(mean, t + 1, dv, trial, chi[t + 1], second, work)
        for row in range(2):
            for u in range(n):
                state[row, u] += step / 2 * (first[row, u] + second[row, u] + noise[row, u])
    return with_r1, with_bits
