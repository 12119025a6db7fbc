"""The bits that a window with no limit on iterations leaves behind, by density evolution."""

import numpy as np

from numeric.codes.coupling import Coupling
from numeric.codes.ending import TERMINATED, TRUNCATED
from numeric.evolution.chain import Array, Chain
from numeric.evolution.flooding import FloodingEvolution, Schedule
from numeric.roots import boundary

_SETTLING, _RESUMING = 120, 400
_AT_REST = 2e-4
_TINY = 1e-200


def from_the_start(coupling: Coupling, W: int, eps: float, positions: int) -> tuple[Array, Array]:
    """The sent bits per N that the first positions lose, and the messages of the first checks.

    Those are (slides before the check leaves, check position, edge type).
    """
    w = coupling.memory
    flooding = FloodingEvolution(Chain.of(coupling, positions + 3 * w + W, TRUNCATED), eps)
    history = []
    for rear in range(positions + 2 * w):
        flooding.decode(Schedule(W, _SETTLING, _SETTLING), [rear])
        history.append(flooding.messages[rear : rear + w + 1])
    # What comes before the first slide is that slide.
    early, at = np.ogrid[: w + 1, : len(history)]
    return flooding.erased[:positions], np.array(history)[
        np.maximum(at - early, 0), np.minimum(early, at)
    ]


def stuck_threshold(coupling: Coupling, L: int, W: int, low: float, high: float) -> float:
    """The ε between these at which the last window's two waves no longer meet.

    It is below full BP's, since the checks that have left keep their erasures.
    """
    chain = Chain.of(coupling, L)

    def lost(eps: float) -> float:
        flooding = FloodingEvolution(chain, eps)
        return float(flooding.decode(Schedule(W, 1200, 1200), range(chain.checks - W + 1)).sum())

    halfway = (lost(low) + lost(high)) / 2
    return boundary(lambda eps: lost(eps) > halfway, low, high, (high - low) / 500)


def resumed(
    coupling: Coupling,
    W: int,
    eps: Array,
    erased: Array,
    filled: Array,
    end: int | None,
    slides: int,
    least_push: float,
) -> Array:
    """The sent bits per N lost after a stall, as (ε, wall, position) from w behind the rear.

    `erased` and `filled` are as in `Stops`. The chain has `end` positions beyond the front; with
    None it goes on, and so does the window for so many `slides`. Given the stuck bits, the checks
    among them are random but for having two or more each, so their messages are divided by the
    chance of that. Those still to come are unbiased.
    """
    w, (rows, count, length, _) = coupling.memory, erased.shape
    before = (0, 0), (0, 0), (max(W + w - length, 0), 0), (0, 0)
    erased, filled = np.pad(erased, before), np.clip(np.pad(filled, before), _TINY, 1 - 1e-12)
    behind = Chain.of(coupling, erased.shape[2], TRUNCATED)
    sockets = behind.to_sockets(erased[:, :, None] + 0 * behind.fill)
    gain = filled / np.maximum(sockets, _TINY)
    norm = np.maximum(behind.check_messages(filled), _TINY)

    more = slides if end is None else end
    chain = Chain.of(coupling, W + w + more, TRUNCATED if end is None else TERMINATED)
    lost = np.empty((rows, count, chain.L))
    for i, j in np.ndindex(rows, count):
        flooding = FloodingEvolution(chain, eps[i], at_rest=_AT_REST)
        flooding.condition(*(x[i, j, -W - w :] for x in (erased, gain, norm)))
        flooding.decode(Schedule(W, _RESUMING), range(w + 1, w + 1 + more))
        if end is not None:
            flooding.least_push = least_push
            flooding.decode(Schedule(W, _RESUMING), range(w + 1 + more, 2 * w + 1 + more))
        lost[i, j] = flooding.erased
    return lost[..., : slides + 1] if end is None else lost
