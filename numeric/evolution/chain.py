"""A chain of types, laid out in arrays, and flooding density evolution on it.

Messages from checks, and their means into checks, have the shape (…, check position, edge type).
Values at bits have the shape (…, slot, position, bit type), with a slot for each edge of a bit.
Leading axes are a batch.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from numeric.codes.coupling import Coupling
from numeric.codes.ending import TERMINATED, TRUNCATED, Ending
from numeric.evolution.lumping import lumped

Array = NDArray[np.float64]
Index = NDArray[np.intp]


class Types:
    """The types of one position. Slots that a node lacks have the edge type `edges`."""

    def __init__(self, small: Coupling) -> None:
        self.coupling = small
        self.memory = small.memory
        self.edges = len(small.edge_shares)
        self.edge_share = np.array(small.edge_shares, dtype=float)
        self.bit_share = np.array([bit.share for bit in small.bits], dtype=float)
        self.check_share = np.array([check.share for check in small.checks], dtype=float)
        self.punctured = np.array([bit.punctured for bit in small.bits])
        self.bit_edge, self.bit_shift = _slots([bit.edges for bit in small.bits], self.edges)
        self.check_edge, counts = _slots([check.sockets for check in small.checks], self.edges)
        self.socket_of = np.argsort(self.check_edge, axis=None)[: self.edges]
        self.sockets = counts.ravel()[self.socket_of]
        self.sockets_by_slot = counts[:, None]

    def to_checks(self, values: NDArray[Any], missing: float) -> NDArray[Any]:
        """From (…, position, edge type) to (…, slot, position, check type)."""
        padded = np.concatenate([values, np.full_like(values[..., :1], missing)], axis=-1)
        return padded[..., self.check_edge].swapaxes(-2, -3)

    def from_checks(self, values: NDArray[Any]) -> NDArray[Any]:
        """The inverse of `to_checks`."""
        by_position = values.swapaxes(-2, -3)
        return by_position.reshape(*by_position.shape[:-2], -1)[..., self.socket_of]

    def all_others_known(self, known: NDArray[Any]) -> NDArray[Any]:
        """For one socket of each slot of a check, the product of `known` over all the others."""
        counts = self.sockets_by_slot
        alike = known ** np.maximum(counts - 1, 0) if counts.max() > 1 else 1
        return np.asarray(alike * product_of_others(alike * known))


@cache
def types_of(coupling: Coupling) -> Types:
    """The lumped types, whose messages are those of the coupling."""
    return Types(lumped(coupling))


@dataclass(frozen=True, eq=False)
class Chain:
    """`unknown` has, for each position, the share of its bits that exist and are not doped.

    Check positions from `checks` on are cut off, and send erasures. ε is a number, or an array
    that broadcasts to (…, position).

    >>> chain = Chain.of(Coupling.semi_structured(3, 6), 20)
    >>> [bool(chain.stuck(chain.settle(eps), eps).max() < 1e-9) for eps in (0.48, 0.5)]
    [True, False]
    """

    types: Types
    unknown: Array
    checks: int
    ring: bool = False

    @classmethod
    def of(
        cls, coupling: Coupling, L: int, ending: Ending = TERMINATED, known: ArrayLike = 0.0
    ) -> "Chain":
        """L positions, with the `known` share of each. An ending that is not closed cuts there."""
        types = types_of(coupling)
        unknown = 1 - np.broadcast_to(np.asarray(known, dtype=float), (L,))
        return cls(types, unknown, L + types.memory * ending.closed)

    @classmethod
    def around(cls, coupling: Coupling, L: int, known: ArrayLike = 0.0) -> "Chain":
        """A ring of L positions."""
        return replace(cls.of(coupling, L, TRUNCATED, known), ring=True)

    @property
    def L(self) -> int:
        return self.unknown.size

    @property
    def shape(self) -> tuple[int, int]:
        return self.checks, self.types.edges

    @cached_property
    def wiring(self) -> Index:
        """Where each slot of each bit finds its message in a flattened q, or one past the end."""
        types = self.types
        at = np.arange(self.L)[:, None] + types.bit_shift[:, None]
        at = at % self.L if self.ring else at
        edge = types.bit_edge[:, None]
        there = (at < self.checks) & (edge < types.edges)
        return np.where(there, at * types.edges + edge, self.checks * types.edges)

    @cached_property
    def bits(self) -> Array:
        """The unknown bits of each position and type, over N."""
        return np.outer(self.unknown, self.types.bit_share)

    @cached_property
    def fill(self) -> Array:
        """The share of its edge type's sockets that each slot of each bit takes."""
        return np.asarray(
            self.bits / np.r_[self.types.edge_share, np.inf][self.types.bit_edge][:, None]
        )

    @cached_property
    def empty(self) -> Array:
        """The share of sockets that no unknown bit takes."""
        return np.asarray(np.maximum(1 - self.to_sockets(np.ones(self.wiring.shape)), 0))

    def to_bits(self, messages: NDArray[Any], missing: float) -> NDArray[Any]:
        """What each slot of each bit receives."""
        flat = messages.reshape(*messages.shape[:-2], -1)
        padded = np.concatenate([flat, np.full_like(flat[..., :1], missing)], axis=-1)
        return padded[..., self.wiring]

    def to_sockets(self, sent: NDArray[Any]) -> NDArray[Any]:
        """The mean over each edge type's sockets of what bits send; an empty one counts as 0."""
        source, weight = self._feeds
        mean = (sent.reshape(*sent.shape[:-3], -1)[..., source] * weight).sum(axis=-2)
        return np.asarray(mean.reshape(*sent.shape[:-3], *self.shape))

    def channel(self, eps: ArrayLike) -> NDArray[Any]:
        """The erasure rate of an unknown bit, as (…, position or 1, bit type)."""
        return np.where(self.types.punctured, 1.0, np.atleast_1d(eps)[..., None])

    def bit_messages(self, q: Array, eps: ArrayLike) -> Array:
        """The erasure probability that each slot of each unknown bit sends."""
        others = product_of_others(self.to_bits(q, 1.0))
        return np.asarray(self.channel(eps)[..., None, :, :] * others)

    def check_messages(self, y: Array) -> Array:
        """q, from the mean messages into any run of check positions. Small values stay exact."""
        types = self.types
        known = np.log1p(-np.minimum(y, 1 - 1e-16))
        others = types.from_checks(_sum_of_others(types.to_checks(known * types.sockets, 0.0)))
        return np.asarray(-np.expm1(others + known * (types.sockets - 1)))

    def step(self, q: Array, eps: ArrayLike) -> Array:
        """One flooding iteration. The first starts from q = 1."""
        return self.check_messages(self.to_sockets(self.bit_messages(q, eps)))

    def erased(self, q: Array, eps: ArrayLike) -> Array:
        """The chance that an unknown bit stays erased, as (…, position, bit type)."""
        return np.asarray(self.channel(eps) * self.to_bits(q, 1.0).prod(axis=-3))

    def stuck(self, q: Array, eps: ArrayLike, sent_only: bool = False) -> Array:
        """The erased bits of each position, over N."""
        bits = self.bits * ~self.types.punctured if sent_only else self.bits
        return np.asarray((self.erased(q, eps) * bits).sum(axis=-1))

    def settle(
        self, eps: ArrayLike, q: Array | None = None, limit: int = 10_000, tolerance: float = 1e-12
    ) -> Array:
        """Iterate until no message moves by `tolerance`, or `limit` times."""
        q = np.ones(self.shape) if q is None else q
        for _ in range(limit):
            q, last = self.step(q, eps), q
            if np.abs(q - last).max() < tolerance:
                break
        return q

    @cached_property
    def _feeds(self) -> tuple[Index, Array]:
        """The slots that feed each socket, as rows of equal length, and their weights."""
        size, target = self.checks * self.types.edges, self.wiring.ravel()
        order = np.argsort(target, kind="stable")[: np.count_nonzero(target < size)]
        rank = np.arange(order.size) - np.searchsorted(target[order], target[order])
        source = np.zeros((rank.max(initial=0) + 1, size), dtype=np.intp)
        weight = np.zeros(source.shape)
        source[rank, target[order]] = order
        weight[rank, target[order]] = self.fill.ravel()[order]
        return source, weight


def product_of_others(factors: NDArray[Any]) -> NDArray[Any]:
    """Along the slots, without dividing."""
    return _of_others(np.multiply, np.ones_like(factors), factors)


def _sum_of_others(terms: NDArray[Any]) -> NDArray[Any]:
    return _of_others(np.add, np.zeros_like(terms), terms)


def _of_others(join: np.ufunc, result: NDArray[Any], values: NDArray[Any]) -> NDArray[Any]:
    slots = values.shape[-3]
    for k in range(1, slots):
        join(result[..., k - 1, :, :], values[..., k - 1, :, :], out=result[..., k, :, :])
    after = values[..., -1, :, :]
    for k in range(slots - 2, -1, -1):
        join(result[..., k, :, :], after, out=result[..., k, :, :])
        after = join(after, values[..., k, :, :]) if k else after
    return result


def _slots(nodes: list[tuple[tuple[int, int], ...]], missing: int) -> tuple[Index, Index]:
    """Both numbers of each node's pairs, as (slot, node)."""
    most = max(map(len, nodes))
    padded = [[*pairs, *[(missing, 0)] * (most - len(pairs))] for pairs in nodes]
    first, second = np.array(padded, dtype=np.intp).T
    return first, second
