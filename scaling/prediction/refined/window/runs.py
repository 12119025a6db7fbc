"""What a small window loses to a mild excess of erasures that lasts for several slides.

Such a run acts as a rise of ε, under which density evolution of the window goes on as usual. With
loss(x) what it loses at the erasure rate x, and σ the deviation of a run's erasure rate,

    mean loss = ∫ Φ((ε − x)/σ) d loss(x).

The loss has the bits that density evolution leaves, and the pairs on 4-cycles.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import log_ndtr, ndtr

from derivations.laws import refined
from numeric.channels.erasure import ERASURE
from numeric.codes.code import CoupledCode
from numeric.codes.coupling import Coupling
from numeric.floor.four_cycles import lost_bits
from scaling.prediction.refined.constants import Constants
from scaling.prediction.refined.rates import LARGE, NEVER, log_sum
from scaling.solving.interpolation import Array, between
from scaling.solving.window_losses import without_a_stall


def runs(code: CoupledCode, W: int, eps: Array, last: int, c: Constants) -> list[Array]:
    """log of the positions up to the `last` that lose a bit, of those in large failures, and of
    the bits lost."""
    N = code.block_length()
    if code.memory + c.widest_run < W or last < 1:
        return [np.full(eps.shape, NEVER)] * 3
    raised, lost = _losses(code.coupling, W, N, c.cycle_feedback)
    positions = np.clip(last - np.arange(lost.shape[1]), 0, 1.0)
    positions[-1] = max(last + 1 - lost.shape[1], 0)
    some = refined.evaluate(refined.at_least_one, N * lost)
    large = some * refined.evaluate(refined.at_least_one, lost * c.run_loss)
    bits = np.minimum(N * lost, N * LARGE) * (1 - large)
    deviation = c.run_noise * np.sqrt(np.maximum(ERASURE.variance(eps), 1e-280) / N)
    z = (raised - eps[:, None]) / deviation[:, None]
    # A run that is sure to lose one position loses several, the more so the milder it is.
    more = refined.evaluate(refined.at_a_low_barrier, c.run_clump * some[:, -1], np.maximum(z, 0))
    reached = np.maximum(log_ndtr(-z) - ndtr(z) * np.log1p(more), NEVER)
    totals = (np.maximum.accumulate(x @ positions) for x in (some, large, some + bits * some))
    return [log_sum(reached + np.log(np.diff(total, prepend=0))) for total in totals]


@lru_cache(maxsize=256)
def _losses(coupling: Coupling, W: int, N: int, feedback: float) -> tuple[Array, Array]:
    """Erasure rates, and the bits per N that the first positions lose from each rate on."""
    table, w = without_a_stall(coupling, W), coupling.memory
    nodes, lost, count = table["eps"], table["lost"], table["lost"].shape[1]

    def on_cycles(q: Array) -> Array:
        # Before the chain's start there is no partner.
        q = np.pad(q, ((0, 0), (0, 0), (w, 0), (0, 0)))
        return (
            lost_bits(
                coupling,
                N,
                nodes[:, None],
                lambda e, k, early: q[:, min(early, w), w + k :][:, :count, e],
            )
            / N
        )

    # Such a bit sends erasures too, to each of a check's other sockets, and that raises q.
    q, edges = table["messages"] + 1e-30, sum(coupling.edge_shares)
    others = float(sum(x.share * x.degree * (x.degree - 1) for x in coupling.checks) / edges**2)
    own = sliding_window_view(q[:, 0].mean(axis=-1), w + 1, axis=-1).mean(axis=-1)[:, :count]
    more = np.minimum(feedback * others * on_cycles(q) / own, 1 - own)
    raised = q + np.pad(more, ((0, 0), (0, q.shape[2] - count)), "edge")[:, None, :, None]
    lost = lost * (1 + more / own) ** float(edges) + on_cycles(np.minimum(raised, 1))
    fine = np.interp(np.arange(0, nodes.size - 0.9, 0.25), np.arange(nodes.size), nodes)
    return np.r_[fine[0], (fine[1:] + fine[:-1]) / 2], np.exp(
        between(nodes, np.log(lost + 1e-60), fine)
    )
