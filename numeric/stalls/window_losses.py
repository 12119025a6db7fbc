"""The bits that a sliding window leaves behind, by density evolution on what is still erased."""

from collections.abc import Callable, Sequence

import numpy as np

from numeric.codes.coupling import Coupling
from numeric.evolution.chain import Array, Chain, product_of_others

_ITERATIONS_IN_A_RUN = 120
_ITERATIONS_PER_TWIN_UPDATE = 40
_THRESHOLD_STEPS = 16
_MOST_ITERATIONS, _ITERATIONS_PER_CHECK, _AT_REST = 400, 5, 1e-3
_TINY = 1e-200
# Density evolution frees a wall by any push at all, but a code needs a few bits. Until the chain
# ends, the walls of the next slide stand for those that stay.
_LEAST_PUSH = 0.006

Twins = Callable[[Array, Array], tuple[Array, Array]]


def after_a_stall(
    coupling: Coupling,
    W: int,
    eps: Array,
    erased: Array,
    filled: Array,
    ends: Sequence[int | None],
    slides: int,
) -> list[Array]:
    """The bits per N lost after a stall, for each end as (wall, position), from w behind the rear.

    An end is how many positions the chain has beyond the front. With None it goes on, and so does
    the window for so many `slides`. `erased` and `filled` are as in `Stops`, for a row of
    walls. Given the stuck bits, the checks among them are random but for having two or more each,
    and those still to come are unbiased.
    """
    w = coupling.memory
    chain = Chain.of(coupling, W + w, "truncated")
    before = (0, 0), (max(chain.L - erased.shape[1], 0), 0), (0, 0)
    erased, filled = np.pad(erased, before), np.clip(np.pad(filled, before), _TINY, 1 - 1e-12)
    whole = Chain.of(coupling, erased.shape[1], "truncated")
    edges = whole.to_sockets(np.broadcast_to(erased[:, None], (len(erased), *whole.wiring.shape)))
    gain, stuck = filled / np.maximum(edges, _TINY), whole.check_messages(filled)
    state = [x[:, -chain.L :] for x in (erased, gain, stuck, np.ones_like(gain))]

    states = [state]
    for _ in range(max(slides if end is None else end for end in ends)):
        states.append(_slid(states[-1], chain.channel(eps[:, None])))
        _come_to_rest(chain, states[-1], W)
    lost = np.stack([_left(chain, state)[:, 0] for state in states], axis=1)
    found: dict[int | None, Array] = {None: lost}
    if closed := [end for end in ends if end is not None]:
        state = [np.concatenate([states[end][k] for end in closed]) for k in range(len(state))]
        for end, rest in zip(closed, np.split(_closed(chain, state, W), len(closed)), strict=True):
            found[end] = np.c_[lost[:, :end], rest]
    return [found[end] for end in ends]


def stuck_threshold(coupling: Coupling, L: int, W: int, low: float, high: float) -> float:
    """The ε between these at which the last window's two waves no longer meet.

    It is below full BP's, since the checks that have left keep their erasures.
    """
    chain = Chain.of(coupling, L)
    for _ in range(2):
        eps = np.linspace(low, high, _THRESHOLD_STEPS + 1)[:, None]
        q = np.ones((eps.size, *chain.shape))
        for rear in range(chain.checks - W + 1):
            for _ in range(_ITERATIONS_IN_A_RUN * (1 if rear + W < chain.checks else 10)):
                q[:, rear : rear + W] = chain.step(q, eps)[:, rear : rear + W]
        jump = np.diff(chain.stuck(q, eps).sum(axis=1)).argmax()
        low, high = eps[jump : jump + 2, 0]
    return float(low + high) / 2


def from_the_start(
    coupling: Coupling, W: int, eps: Array, positions: int, twins: Twins | None = None
) -> Array:
    """The bits per N lost at each of the chain's first positions, as (ε, position)."""
    w = coupling.memory
    chain = Chain.of(coupling, W + 2 * w, "truncated")
    channel = chain.channel(eps[:, None])
    erased = channel * (np.arange(chain.L) >= 2 * w)[:, None]
    state = [erased, *np.ones((3, eps.size, *chain.shape))]
    state[3][:, : 2 * w] = 0
    lost = []
    for _ in range(positions + w):
        for _ in range(_ITERATIONS_IN_A_RUN // _ITERATIONS_PER_TWIN_UPDATE):
            more = 0.0 if twins is None else twins(state[0], state[3])[0]
            _settle(chain, state, W, _ITERATIONS_PER_TWIN_UPDATE, more)
        paired = 0.0 if twins is None else twins(state[0], state[3])[1][:, w]
        lost.append(_left(chain, state)[:, w] + paired)
        state = _slid(state, channel)
    return np.array(lost[w:]).T


def regular_twins(dv: int, dc: int, N: float, weight: float) -> Twins:
    """What twins add to each slot's erasures, and to each position's: bits that share two checks.

    Density evolution takes the graph for a tree, but where few bits are left most are held by a
    twin. Each shared check counts `weight` times, to stand for the longer cycles too.
    """
    meet = weight * (dc - 1) / (dv * N)

    def twins(erased: Array, q: Array) -> tuple[Array, Array]:
        n = q.shape[1]
        share = np.pad(erased[..., 0], ((0, 0), (dv, dv)))
        heard = np.pad(q[..., 0], ((0, 0), (dv, 2 * dv)), constant_values=1)
        # Row k leaves out slot k, and the last row leaves out none.
        total, counted = np.zeros((dv + 1, len(q), n)), ~np.eye(dv + 1, dv, dtype=bool)
        for apart in range(2 - dv, dv - 1):
            none = alike = N * share[:, dv + apart : dv + apart + n]
            one = more = np.zeros_like(none)
            for j in range(min(apart, 0), max(apart, 0) + dv):
                alone = heard[:, dv + j : dv + j + n]
                mine = counted[:, j, None, None] if 0 <= j < dv else np.False_
                its = apart <= j < apart + dv
                free = np.where(mine, alone, 1) * (alone if its else 1)
                met = meet * (1 - alone) ** 2 * (mine & its)
                none, one, more = (
                    none * free,
                    one * free + none * met,
                    more * free + (more + one) * met,
                )
                alike = alike * met
            # Two bits on all the same checks are a stopping set of size 2, which is counted apart.
            total += more - alike
        total *= erased[..., 0]
        return np.maximum(total[:-1], 0).swapaxes(0, 1)[..., None], np.maximum(total[-1], 0) / 2

    return twins


def _slid(state: list[Array], channel: Array) -> list[Array]:
    """One position on. The state is the erased shares, the checks' gains and norms, and q."""
    fresh = [channel, *np.ones((3, 1))]
    return [
        np.concatenate([x[:, 1:], np.broadcast_to(new, x[:, :1].shape)], axis=1)
        for x, new in zip(state, fresh, strict=True)
    ]


def _settle(
    chain: Chain, state: list[Array], W: int, iterations: int, more: Array | float = 0.0
) -> None:
    """Iterate the last W check positions, in place. Those before them have left the window."""
    erased, gain, stuck, q = state
    gain, stuck = gain[:, -W:], np.maximum(stuck[:, -W:], _TINY)
    for _ in range(iterations):
        sent = erased[:, None] * product_of_others(chain.to_bits(q, 1.0)) + more
        y = chain.to_sockets(sent)[:, -W:] * gain
        q[:, -W:] = np.minimum(chain.check_messages(y) / stuck, 1)


def _come_to_rest(chain: Chain, state: list[Array], W: int, least_push: float = 0.0) -> None:
    """`_settle` each row for as long as it moves. A wall's checks ignore less than `least_push`."""
    moving = np.arange(len(state[3]))
    for _ in range(_MOST_ITERATIONS // _ITERATIONS_PER_CHECK):
        part = [x[moving] for x in state]
        held_above = np.where(part[2] < 1, 1 - least_push, 1)
        for _ in range(_ITERATIONS_PER_CHECK):
            _settle(chain, part, W, 1)
            part[3][part[3] > held_above] = 1
        moved = np.abs(state[3][moving] - part[3]).max(axis=(1, 2))
        state[3][moving], moving = part[3], moving[moved > _AT_REST]
        if not moving.size:
            return


def _closed(chain: Chain, state: list[Array], W: int) -> Array:
    """What each position of the state loses, if the chain ends at the window's front."""
    lost = []
    for _ in range(chain.L - W):
        lost.append(_left(chain, state)[:, :1])
        state = _slid(state, np.zeros(1))
        _come_to_rest(chain, state, W, _LEAST_PUSH)
    return np.concatenate([*lost, _left(chain, state)[:, :W]], axis=1)


def _left(chain: Chain, state: list[Array]) -> Array:
    left = state[0] * chain.to_bits(state[3], 1.0).prod(axis=-3)
    return np.asarray((left * chain.bits).sum(axis=-1))
