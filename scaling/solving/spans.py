"""The thresholds of any coupling, and its bulk above them: solved once, then read from the cache."""

import hashlib
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.coupling import Coupling
from numeric.evolution.lumping import is_symmetric
from numeric.evolution.thresholds import long_chain_threshold, uncoupled_threshold
from scaling.solving.cache import Table, stored
from scaling.solving.interpolation import Array

_BULK_NODES = 80


class Span(NamedTuple):
    """The ε between which there is a wave. `stable` is where bits of degree 2 set in, or 1."""

    uncoupled: float
    threshold: float
    stable: float

    @property
    def has_wave(self) -> bool:
        return self.uncoupled < self.threshold < self.stable

    def reduced_eps(self, eps: ArrayLike) -> Array:
        """z, the square root of the share of the way up; NaN outside."""
        eps = np.asarray(eps, dtype=float)
        inside = (self.uncoupled < eps) & (eps < self.threshold) & self.has_wave
        share = (eps - self.uncoupled) / max(self.threshold - self.uncoupled, 1e-300)
        return np.sqrt(np.where(inside, share, np.nan))


def sides(coupling: Coupling) -> tuple[Coupling, ...]:
    """The couplings whose left waves are this one's left and right waves; one if they are alike."""
    return (coupling,) if is_symmetric(coupling) else (coupling, coupling.mirrored())


def cache_key(coupling: Coupling) -> str:
    """Stands for every type, edge, shift and punctured column."""
    if coupling.degrees:
        return "{}-{}".format(*coupling.degrees)
    bits = [(str(bit.share), bit.edges, bit.punctured) for bit in coupling.bits]
    checks = [(str(check.share), check.sockets) for check in coupling.checks]
    return hashlib.sha256(repr((bits, checks)).encode()).hexdigest()


@cache
def span(coupling: Coupling) -> Span:
    """The thresholds of the left wave."""
    if degrees := coupling.degrees:
        return Span(uncoupled_threshold(*degrees), long_chain_threshold(*degrees), 1.0)

    return Span(*_table(coupling)["span"].tolist())


def chain_span(coupling: Coupling, terminated: bool = True) -> Span:
    """A terminated chain decodes if either wave moves, and an unterminated one has only the left."""
    spans = map(span, sides(coupling) if terminated else (coupling,))
    return max(spans, key=lambda found: found.threshold)


def stuck_sent_share(coupling: Coupling, eps: Array) -> Array:
    """The BER of the uncoupled ensemble above its threshold."""
    table = _table(coupling)
    return np.asarray(eps * np.interp(eps, table["eps"], table["stuck"]))


@cache
def _table(coupling: Coupling) -> Table:
    def solve() -> dict[str, ArrayLike]:
        from numeric.evolution import bulk, chain_thresholds

        lowest = chain_thresholds.uncoupled_threshold(coupling)
        highest = chain_thresholds.still_wave(coupling).threshold
        eps = lowest + (1 - lowest) * np.linspace(0.04, 1, _BULK_NODES) ** 2
        stuck = bulk.bulk_density(coupling, eps, sent_only=True) / eps / float(coupling.sent_share)
        stable = bulk.stability_threshold(coupling)
        return {"span": [lowest, highest, stable], "eps": eps, "stuck": stuck}

    return stored(f"span-v1-{cache_key(coupling)}", solve)
