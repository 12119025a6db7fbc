"""Samples an ensemble's small subgraphs, each with a weight, by growing them one bit at a time.

This is sequential importance sampling with resampling. A shape starts at a root bit. Each further
bit joins one of its checks, and the bit's other edges meet new checks or close loops. The weight is
the number of such paths that the configuration model expects, over the chance of having drawn this
one. Loops are drawn far more often than they occur.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import CoupledCode
from numeric.graph import KNOWN, Graph
from numeric.jit import kernel
from numeric.rare.resampling import Floats, Integers, resampled, within_strata
from numeric.rare.trapping import LARGEST_TRAPPING_SET, traps
from numeric.subset.chance import Stream, new_stream, uniform

LARGEST_STOPPING_SET = 24

_GROWING, _GROWING_LATER, _EARLY_SIZES = 4096, 768, 5
_LONE_SHARE = 0.8  # each further check of degree one gets so much of the sample


class Types(NamedTuple):
    """A `Coupling` as arrays, with the bits of each kind that each position leaves unknown."""

    edge: Integers  # by kind of bit and slot; −1 past its degree
    shift: Integers
    check: Integers  # the type of check, by type of edge
    sockets: Integers  # of one check, by type of edge
    pool: Integers  # and of one position
    unknown: Integers
    first: Integers  # the first of those bits, in the graph
    sent: NDArray[np.bool_]
    check_positions: int

    @classmethod
    def of(cls, code: CoupledCode, graph: Graph) -> "Types":
        bits, checks, N = code.coupling.bits, code.coupling.checks, graph.N
        slots = np.full((len(bits), max(len(bit.edges) for bit in bits), 2), -1)
        for kind, bit in enumerate(bits):
            slots[kind, : len(bit.edges)] = bit.edges
        by_edge = sorted((e, c, n) for c, check in enumerate(checks) for e, n in check.sockets)
        _, check, sockets = np.array(by_edge).T.copy()
        ends = np.cumsum([0, *(int(bit.share * N) for bit in bits)])
        unknown = np.add.reduceat(graph.roles.reshape(-1, N) != KNOWN, ends[:-1], 1, np.int64)
        return cls(
            slots[..., 0].copy(),
            slots[..., 1].copy(),
            check,
            sockets,
            np.array([int(share * N) for share in code.coupling.edge_shares]),
            unknown,
            np.arange(graph.positions)[:, None] * N + ends[1:] - unknown,
            np.array([not bit.punctured for bit in bits]),
            graph.check_positions,
        )


class Shapes(NamedTuple):
    """A row for each shape, and in it a column for each bit, padded with −1.

    Its checks are numbered as they are met. `link` has those of each bit, and `entry` the one by
    which the bit joined. `lone` counts those of degree one. `weight` lacks the factors ε.
    """

    place: NDArray[np.int32]
    kind: NDArray[np.int32]
    link: NDArray[np.int16]
    entry: NDArray[np.int16]
    lone: Integers
    weight: Floats

    def rows(self, which: Integers | NDArray[np.bool_]) -> "Shapes":
        return Shapes._make(column[which] for column in self)

    @property
    def size(self) -> Integers:
        return np.asarray((self.place >= 0).sum(axis=1))

    @property
    def loops(self) -> Integers:
        edges, checks = (
            (self.link >= 0).sum(axis=(1, 2)),
            self.link.max(axis=(1, 2), initial=-1) + 1,
        )
        return np.asarray(edges - checks - self.size + 1)

    def sent(self, types: Types) -> Integers:
        return np.asarray(((self.place >= 0) & types.sent[self.kind]).sum(axis=1))


def stopping_sets(types: Types, counted: int, eps: float, rng: np.random.Generator) -> Shapes:
    """Paths that go on at their first check of degree one, until they have none.

    A set of two bits is among them, and also goes on at any check: with a third bit it is a failure
    that `fer` counts. `eps` only steers the sample.
    """
    sets, found = _roots(types, np.ones(counted), LARGEST_STOPPING_SET, rng), []
    for size in range(1, LARGEST_STOPPING_SET + 1):
        _grow(types, sets, size - 1, False, new_stream(rng))
        found.append(sets.rows((sets.lone == 0) & (sets.weight > 0)))
        closable = sets.lone <= types.edge.shape[1] * (LARGEST_STOPPING_SET - size)
        sets.weight[~closable | (sets.lone == 0) & (size != 2)] = 0
        count = _GROWING if size < _EARLY_SIZES else _GROWING_LATER
        sets = _thinned(sets, eps ** sets.sent(types), count, rng)
    return _joined(found)


def trapping_sets(types: Types, favour: Floats, eps: float, rng: np.random.Generator) -> Shapes:
    """The sets for which `traps` holds, once for each root. `favour` has the roots' positions."""
    sets, found = _roots(types, favour, LARGEST_TRAPPING_SET, rng), []
    for size in range(1, LARGEST_TRAPPING_SET + 1):
        _grow(types, sets, size - 1, True, new_stream(rng))
        degree = (sets.link[:, 0] >= 0).sum(axis=1)
        done = sets.rows(traps(size, sets.lone, sets.loops, degree) & (sets.weight > 0))
        found.append(done._replace(weight=done.weight / _orders(done.link[:, :size])))
        steer = eps ** sets.sent(types) * favour[sets.place[:, 0]]
        sets = _thinned(sets, steer, _GROWING, rng)
    return _joined(found)


def _orders(link: NDArray[np.int16]) -> Floats:
    """One over the chance of this path, if each bit joins by a random edge to the bits before."""
    orders = np.ones(len(link))
    for t in range(1, link.shape[1]):
        met = link[:, :t].max(axis=(1, 2), initial=-1)[:, None, None]
        orders *= ((link[:, t:] >= 0) & (link[:, t:] <= met)).sum(axis=(1, 2))
    return orders


def _roots(types: Types, favour: Floats, room: int, rng: np.random.Generator) -> Shapes:
    bits = (types.unknown[: len(favour)] * types.sent).astype(float)
    chosen, weight = resampled(bits.ravel(), (bits * favour[:, None]).ravel(), _GROWING, rng)
    place, kind = np.full((2, len(chosen), room), -1, np.int32)
    place[:, 0], kind[:, 0] = np.divmod(chosen, len(types.sent))
    link = np.full((*place.shape, types.edge.shape[1]), -1, np.int16)
    return Shapes(place, kind, link, np.full(place.shape, -1, np.int16), 0 * chosen, weight)


def _thinned(
    sets: Shapes, steer: NDArray[np.floating], count: int, rng: np.random.Generator
) -> Shapes:
    """Those with few checks of degree one weigh least, and are the ones that will close."""
    shares = _LONE_SHARE ** np.arange(sets.lone.max(initial=0) + 1)
    priorities = within_strata(sets.weight * steer, sets.lone, shares)
    parents, weight = resampled(sets.weight, priorities, count, rng)
    return sets.rows(parents)._replace(weight=weight)


def _joined(parts: list[Shapes]) -> Shapes:
    return Shapes._make(np.concatenate(column) for column in zip(*parts, strict=True))


@kernel()
def _grow(types: Types, sets: Shapes, t: int, anywhere: bool, stream: Stream) -> None:
    """Give each shape its bit number t. The root has its place and kind already."""
    slots = types.edge.shape[1]
    # For each check: its position, type and degree, and its sockets of each type that are taken.
    checks = np.zeros(((t + 1) * slots, 3 + len(types.check)), np.int64)
    odds = np.empty(max(types.edge.size, len(checks) + 1))
    for i in range(len(sets.weight)):
        place, kind, link = sets.place[i], sets.kind[i], sets.link[i]
        count = 0
        for bit in range(t):
            for slot in range(slots):
                if link[bit, slot] >= 0:
                    count = _meet(
                        types, checks, count, link[bit, slot], place[bit], kind[bit], slot
                    )
        if t:
            entry = 0
            while entry < count and checks[entry, 2] != 1:
                entry += 1
            if anywhere or entry == count:
                entry = int(uniform(stream) * count)
                sets.weight[i] *= count
            chosen, ways = _joining(types, checks[:count], entry, place[:t], kind[:t], odds, stream)
            sets.weight[i] *= ways
            if not ways:
                continue
            kind[t], slot = divmod(chosen, slots)
            place[t] = checks[entry, 0] - types.shift[kind[t], slot]
            sets.entry[i, t] = link[t, slot] = entry
            _meet(types, checks, count, entry, place[t], kind[t], slot)
        for slot in range(slots):
            edge, u = types.edge[kind[t], slot], place[t] + types.shift[kind[t], slot]
            if edge >= 0 and link[t, slot] < 0 and u < types.check_positions:
                link[t, slot], factor = _wiring(
                    types, checks[:count], link[t], edge, u, odds, stream
                )
                sets.weight[i] *= factor
                count = _meet(types, checks, count, link[t, slot], place[t], kind[t], slot)
        sets.lone[i] = 0
        for check in range(count):
            sets.lone[i] += checks[check, 2] == 1


@kernel(inline="always")
def _meet(
    types: Types, checks: Integers, count: int, check: int, place: int, kind: int, slot: int
) -> int:
    """Record one edge, and return the number of checks."""
    edge = types.edge[kind, slot]
    while count <= check:
        checks[count] = 0
        count += 1
    checks[check, 0], checks[check, 1] = place + types.shift[kind, slot], types.check[edge]
    checks[check, 2] += 1
    checks[check, 3 + edge] += 1
    return count


@kernel()
def _joining(
    types: Types,
    checks: Integers,
    entry: int,
    place: NDArray[np.int32],
    kind: NDArray[np.int32],
    odds: Floats,
    stream: Stream,
) -> tuple[int, float]:
    """The kind and slot of a new bit on check `entry`, as one number; and how many are expected."""
    u, total, slots = checks[entry, 0], 0.0, types.edge.shape[1]
    for option in range(types.edge.size):
        new, slot = divmod(option, slots)
        edge, at = types.edge[new, slot], u - types.shift[new, slot]
        if edge >= 0 and types.check[edge] == checks[entry, 1] and 0 <= at < len(types.unknown):
            bits, pool = types.unknown[at, new], types.pool[edge]
            for bit in range(len(place)):
                bits -= place[bit] == at and kind[bit] == new
            for check in range(len(checks)):
                pool -= checks[check, 3 + edge] * (checks[check, 0] == u)
            total += (types.sockets[edge] - checks[entry, 3 + edge]) * bits / max(pool, 1)
        odds[option] = total
    return _pick(odds, types.edge.size, stream), total


@kernel()
def _wiring(
    types: Types,
    checks: Integers,
    own: NDArray[np.int16],
    edge: int,
    u: int,
    odds: Floats,
    stream: Stream,
) -> tuple[int, float]:
    """The check of one edge of a new bit, and its chance over that of having drawn it.

    A check of degree one is drawn as often as a new one, and any other √(checks) times less.
    """
    pool, inside, total = types.pool[edge], 0, 0.0
    seldom = np.sqrt(types.sockets[edge] / pool)
    for check in range(len(checks)):
        if checks[check, 0] == u and checks[check, 1] == types.check[edge]:
            free, met = types.sockets[edge] - checks[check, 3 + edge], False
            for other in own:
                met |= other == check
            pool -= checks[check, 3 + edge] + free * met  # no bit meets a check twice
            if free and not met:
                inside += free
                total += 1.0 if checks[check, 2] == 1 else seldom
        odds[check] = total
    odds[len(checks)] = total = total + (pool > inside)
    if not total:
        return len(checks), 0.0
    check = _pick(odds, len(checks) + 1, stream)
    ways = pool - inside if check == len(checks) else types.sockets[edge] - checks[check, 3 + edge]
    return check, ways / pool * total / (odds[check] - (odds[check - 1] if check else 0.0))


@kernel(inline="always")
def _pick(cumulative: Floats, count: int, stream: Stream) -> int:
    mark, chosen = uniform(stream) * cumulative[count - 1], 0
    while chosen + 1 < count and cumulative[chosen] <= mark:
        chosen += 1
    return chosen
