"""The bulk of a chain, which no end reaches: it behaves as the uncoupled ensemble."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from numeric.codes.coupling import Coupling
from numeric.evolution.chain import Array, Chain
from numeric.roots import boundary

_SWEEPS = 3000


@cache
def bulk(coupling: Coupling) -> Chain:
    """A ring of one position."""
    return Chain.around(coupling, 1)


def bulk_messages(coupling: Coupling, eps: ArrayLike) -> Array:
    """q where BP stops at each ε of a row, as (ε, 1, edge type)."""
    chain, eps = bulk(coupling), np.asarray(eps, dtype=float)[:, None]
    return chain.settle(eps, np.ones((eps.size, *chain.shape)), _SWEEPS, 1e-9)


def bulk_densities(coupling: Coupling, eps: ArrayLike) -> Array:
    """The bits per N that stay erased at a position, 1/s, and those of them that are sent."""
    q, channel = bulk_messages(coupling, eps), np.asarray(eps, dtype=float)[:, None]
    return np.array([bulk(coupling).stuck(q, channel, sent)[:, 0] for sent in (False, True)])


def bulk_density(coupling: Coupling, eps: ArrayLike, sent_only: bool = False) -> Array:
    """One of `bulk_densities`, at each ε of a row."""
    return np.asarray(bulk_densities(coupling, eps)[int(sent_only)])


def decoded_messages(coupling: Coupling, eps: float) -> Array:
    """q where all else is known. It is not 0 at a check that has a bit of degree 1."""
    chain = bulk(coupling)
    return chain.settle(eps, np.zeros(chain.shape), _SWEEPS)


def ever_decodes(coupling: Coupling) -> bool:
    """False if some bits stay erased at every ε, such as two of degree 1 on one check."""
    return not bulk(coupling).erased(decoded_messages(coupling, 1e-3), 1e-3).any()


@cache
def stability_threshold(coupling: Coupling) -> float:
    """The ε above which a few erasures multiply, along bits of degree 2; 1 if there is none."""
    chain = bulk(coupling)
    nudges = 1e-100 * np.eye(chain.types.edges)[:, None]

    def stable(eps: float) -> bool:
        q = decoded_messages(coupling, eps)
        zero = np.flatnonzero(q == 0)
        if not zero.size:
            return False
        slopes = chain.step(q + nudges[zero], eps)[:, 0, zero] * 1e100
        return bool(np.abs(np.linalg.eigvals(slopes)).max() < 1)

    return 1.0 if stable(1 - 1e-9) else round(boundary(lambda x: not stable(x), 0, 1, 1e-11), 10)
