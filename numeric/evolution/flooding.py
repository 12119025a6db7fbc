"""Density evolution of a decoder's schedule: `Chain.step`, compiled, on the checks in a window.

Checks that a window has not reached send erasures, and those that have left it keep their last
message. So do the bits behind a square window.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from numeric.evolution.chain import Array, Chain, Index
from numeric.jit import kernel

_PATIENCE = 400_000
_NOTHING = 1e-100


class Schedule(NamedTuple):
    """A decoder's window and limits, with None for none.

    No limit means so many iterations that a wave crosses the chain unless it is within about 1e-5
    of its threshold.
    """

    window: int | None
    iterations: float | None = None
    first_iterations: float | None = None
    square: bool = False


class ChainArrays(NamedTuple):
    """A chain's arrays, with bits as (position, bit type, slot) and checks as (type, slot)."""

    target: Index
    fill: Array
    channel: Array
    counted: Array
    check_edge: Index
    sockets: Index
    norm: Array
    memory: int
    at_rest: float


class FloodingEvolution:
    """The messages of one chain at one ε, which `run` carries on.

    >>> from numeric.codes.coupling import Coupling
    >>> flooding = FloodingEvolution(Chain.of(Coupling.semi_structured(3, 6), 20), 0.45)
    >>> flooding.run(0, 22, [10, 10, 20]).sum(axis=1).round().tolist()
    [4.0, 3.0, 0.0]
    """

    def __init__(
        self, chain: Chain, eps: ArrayLike, square: bool = False, at_rest: float = 1e-9
    ) -> None:
        """A step ends early once no message falls by the share `at_rest`."""
        types, self.square, self.least_push = chain.types, square, 0.0
        self._wiring = wiring = ChainArrays(
            np.ascontiguousarray(chain.wiring.transpose(1, 2, 0)),
            np.array(chain.fill.transpose(1, 2, 0), order="C"),
            np.array(np.broadcast_to(chain.channel(eps), chain.bits.shape), order="C"),
            chain.bits * ~types.punctured,
            np.ascontiguousarray(types.check_edge.T),
            np.ascontiguousarray(types.sockets),
            np.ones(chain.checks * types.edges + 1),
            types.memory,
            at_rest,
        )
        self._q = np.ones(chain.checks * types.edges + 1)
        self._sent = wiring.channel[..., None] * wiring.fill
        self.erased: Array = (wiring.channel * wiring.counted).sum(axis=1)
        """The sent bits of each position that are still erased, over N."""

    @property
    def messages(self) -> Array:
        """A copy of those from the checks, as (position, edge type)."""
        return self._q[:-1].reshape(-1, self._wiring.sockets.size).copy()

    def condition(self, erased: Array, gain: Array, norm: Array) -> None:
        """Start from a stall: the first positions have only these shares of their bits `erased`.

        The messages into their checks are multiplied by `gain`, and those out of them divided by
        `norm`. Such a check ignores a change of less than `least_push`.
        """
        wiring = self._wiring
        wiring.channel[: len(erased)], wiring.norm[: norm.size] = erased, norm.ravel()
        wiring.fill[:] = wiring.fill * np.r_[gain.ravel(), wiring.norm[gain.size :]][wiring.target]
        self._sent = wiring.channel[..., None] * wiring.fill
        self.erased = (wiring.channel * wiring.counted).sum(axis=1)

    def decode(self, schedule: Schedule, rears: ArrayLike = (0,)) -> Array:
        """`erased` once the window has had its turn at each of these rears: the one schedule."""
        W, each, first, _ = schedule
        rears = np.asarray(rears)
        counts = np.where((rears == 0) & bool(W), first or _PATIENCE, each or _PATIENCE)
        return self.advance(rears, rears + (W or self._q.size), counts)

    def run(self, rear: ArrayLike, front: ArrayLike, iterations: ArrayLike) -> Array:
        """Take steps that each iterate the check positions rear … front − 1.

        Returns `erased` after each step. A fraction of an iteration moves the messages that far.
        """
        return self._steps(rear, front, iterations, True)

    def advance(self, rear: ArrayLike, front: ArrayLike, iterations: ArrayLike) -> Array:
        """`run`, which returns `erased` after the last step alone."""
        self._steps(rear, front, iterations, False)
        return self.erased

    def _steps(self, rear: ArrayLike, front: ArrayLike, counts: ArrayLike, keep: bool) -> Array:
        steps = np.stack(np.broadcast_arrays(rear, front, np.atleast_1d(counts)), 1).astype(float)
        history = np.empty((len(steps) * keep, self.erased.size))
        _flood(
            self._wiring,
            self.square,
            self.least_push,
            steps,
            self._q,
            self._sent,
            self.erased,
            history,
        )
        return history


@kernel()
def _flood(
    wiring: ChainArrays,
    square: bool,
    push: float,
    steps: Array,
    q: Array,
    sent: Array,
    erased: Array,
    history: Array,
) -> None:
    edges, L = wiring.sockets.size, erased.size
    y, before = np.empty(q.size), np.empty(max(sent.shape[2], wiring.check_edge.shape[1]))
    for step in range(len(steps)):
        rear = max(int(steps[step, 0]), 0)
        front = min(int(steps[step, 1]), (q.size - 1) // edges)
        left = steps[step, 2]
        low, high = rear, front
        while left > 0 and low < high:
            first, last = max(low - wiring.memory, 0), min(high, L)
            y[low * edges : high * edges] = 0
            for i in range(first, last):
                for kind in range(sent.shape[1]):
                    for slot in range(sent.shape[2]):
                        y[wiring.target[i, kind, slot]] += sent[i, kind, slot]
            moved, moved_to = _update_checks(wiring, y, q, low, high, min(left, 1.0), push, before)
            first = max(first, rear) if square else first
            _update_bits(wiring, q, sent, erased, first, last, before)
            # Only the neighbours of a check that moved can move next.
            low, high = max(moved - wiring.memory, rear), min(moved_to + wiring.memory, front)
            left -= 1
        if len(history):
            for i in range(L):
                history[step, i] = erased[i]


@kernel(inline="always")
def _either(a: float, b: float) -> float:
    return a + b * (1 - a)


@kernel(inline="always")
def _any_of(chance: float, count: int) -> float:
    """1 − (1 − chance)^count, exact for a small chance."""
    result = 0.0
    while count:
        if count & 1:
            result = _either(result, chance)
        chance, count = _either(chance, chance), count >> 1
    return result


@kernel(inline="always")
def _update_checks(
    wiring: ChainArrays,
    y: Array,
    q: Array,
    low: int,
    high: int,
    share: float,
    push: float,
    before: Array,
) -> tuple[int, int]:
    """Returns the range of check positions that moved, which is reversed if none did."""
    edges, slots = wiring.sockets.size, wiring.check_edge.shape[1]
    moved, moved_to = q.size + wiring.memory, 0
    for at in range(low, high):
        for kind in range(len(wiring.check_edge)):
            so_far = 0.0
            for slot in range(slots):
                e = wiring.check_edge[kind, slot]
                if e < edges:
                    chance = y[at * edges + e]
                    before[slot] = _either(so_far, _any_of(chance, wiring.sockets[e] - 1))
                    so_far = _either(before[slot], chance)
            after = 0.0
            for slot in range(slots - 1, -1, -1):
                e = wiring.check_edge[kind, slot]
                if e < edges:
                    old = q[at * edges + e]
                    new, norm = _either(before[slot], after), wiring.norm[at * edges + e]
                    if norm < 1:
                        new = new / norm if new < norm * (1 - push) else 1.0
                    new = new if share == 1 else old ** (1 - share) * new**share
                    q[at * edges + e] = new if new > _NOTHING else 0.0
                    if old - new > wiring.at_rest * old:
                        moved, moved_to = min(moved, at), at + 1
                    if slot:
                        after = _either(after, _any_of(y[at * edges + e], wiring.sockets[e]))
    return moved, moved_to


@kernel(inline="always")
def _update_bits(
    wiring: ChainArrays, q: Array, sent: Array, erased: Array, first: int, last: int, before: Array
) -> None:
    for i in range(first, last):
        total = 0.0
        for kind in range(sent.shape[1]):
            product = wiring.channel[i, kind]
            for slot in range(sent.shape[2]):
                before[slot] = product
                product *= q[wiring.target[i, kind, slot]]
            total += product * wiring.counted[i, kind]
            product = 1.0
            for slot in range(sent.shape[2] - 1, -1, -1):
                sent[i, kind, slot] = before[slot] * product * wiring.fill[i, kind, slot]
                product *= q[wiring.target[i, kind, slot]]
        erased[i] = total
