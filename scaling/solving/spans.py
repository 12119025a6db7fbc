"""The thresholds of any coupling, and its bulk above them: solved once, then cached."""

import hashlib
import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.coupling import Coupling
from numeric.errors import InputError
from numeric.evolution.lumping import is_symmetric, lumped
from numeric.evolution.thresholds import bulk_message, long_chain_threshold, uncoupled_threshold
from scaling.solving.cache import Table, stored
from scaling.solving.interpolation import Array

_BULK_NODES = 64
# Newton's band is as wide as the unlike edges times the components.
_WIDEST_FOR_THRESHOLDS, _WIDEST_FOR_THE_LAW = 1500, 400


class Span(NamedTuple):
    """The ε between which there is a wave. `stable` is where bits of degree 2 set in, or 1."""

    uncoupled: float
    threshold: float
    stable: float

    @property
    def has_wave(self) -> bool:
        return self.uncoupled < self.threshold < self.stable

    def way_up(self, eps: ArrayLike) -> Array:
        """The share of the way from the uncoupled threshold up to the wave's."""
        return (np.asarray(eps, dtype=float) - self.uncoupled) / max(
            self.threshold - self.uncoupled, 1e-9
        )

    def reduced_eps(self, eps: ArrayLike) -> Array:
        """z, the square root of that; NaN where there is no wave."""
        share = self.way_up(eps)
        return np.sqrt(np.where((share > 0) & (share < 1) & self.has_wave, share, np.nan))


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

    _check_size(coupling, _WIDEST_FOR_THRESHOLDS, "density evolution")
    return Span(*_table(coupling)["span"].tolist())


def chain_span(coupling: Coupling, terminated: bool = True) -> Span:
    """A terminated chain decodes if either wave moves. An unterminated one has only the left."""
    spans = map(span, sides(coupling) if terminated else (coupling,))
    return max(spans, key=lambda found: found.threshold)


def checked_wave(coupling: Coupling, terminated: bool = True) -> Span:
    """`chain_span`, or a refusal that says why no wave decodes this chain."""
    _check_size(coupling, _WIDEST_FOR_THE_LAW, "the law")
    found = chain_span(coupling, terminated)
    if _falls_apart(coupling):
        cause = "its chain falls apart into separate codes"
    elif found.has_wave:
        return found
    elif found.stable == 0:
        cause = "some of its bits of degree 1 stay erased at every eps"
    elif found.stable <= found.threshold * (1 + 1e-6):
        cause = f"its bits of degree 2 set the threshold, {found.threshold:.5g}, and no wave does"
    else:
        where = "either end" if terminated else "its start"
        cause = f"no decoding wave leaves {where} above the uncoupled threshold"
    raise InputError(f"this protograph has no scaling law, since {cause}; use simulate")


def _check_size(coupling: Coupling, most: int, solver: str) -> None:
    edges, components = len(lumped(coupling).edge_shares), coupling.memory + 1
    if edges * components > most and not coupling.degrees:
        raise InputError(
            f"protograph must have at most {most} unlike edges times components for {solver}, "
            f"got {edges} times {components}; use simulate"
        )


def _falls_apart(coupling: Coupling) -> bool:
    """Whether the chain is not connected: its cycles must shift by every number of positions."""
    owner = {e: c for c, check in enumerate(coupling.checks) for e, _ in check.sockets}
    links = [(v, owner[e], k) for v, bit in enumerate(coupling.bits) for e, k in bit.edges]
    bits, checks = {0: 0}, dict[int, int]()
    for _ in coupling.bits:
        checks = {c: bits[v] + k for v, c, k in links if v in bits} | checks
        bits = {v: checks[c] - k for v, c, k in links if c in checks} | bits
    if len(bits) < len(coupling.bits):
        return True
    checks = {c: bits[v] + k for v, c, k in links} | checks
    return math.gcd(*(bits[v] + k - checks[c] for v, c, k in links)) > 1


def stuck_share(coupling: Coupling, eps: Array) -> Array:
    """The BER of a long chain whose waves never start: that of the uncoupled ensemble."""
    table = _regular_bulk(*coupling.degrees) if coupling.degrees else _table(coupling)
    return np.asarray(eps * np.interp(eps, table["eps"], table["stuck"]))


@cache
def _regular_bulk(dv: int, dc: int) -> Table:
    """A table, since solving for each of a million ε would cost more than the laws do."""
    eps = np.geomspace(uncoupled_threshold(dv, dc), 1, 1024)[1:]
    return {"eps": eps, "stuck": bulk_message(dv, dc, eps) ** dv}


@cache
def _table(coupling: Coupling) -> Table:
    def solve() -> dict[str, ArrayLike]:
        from numeric.evolution import bulk, chain_thresholds

        lowest = chain_thresholds.uncoupled_threshold(coupling)
        highest = chain_thresholds.still_wave(coupling).threshold
        eps = lowest + (1 - lowest) * np.linspace(0.06, 1, _BULK_NODES) ** 2
        stuck = bulk.bulk_density(coupling, eps, sent_only=True) / eps / float(coupling.sent_share)
        stable = bulk.stability_threshold(coupling)
        return {"span": [lowest, highest, stable], "eps": eps, "stuck": stuck}

    return stored(f"span-{cache_key(coupling)}", solve)
