"""Orders a matrix's bits by how likely each is to share a small stopping set with a given one.

This is the error impulse method. Min-sum decodes the zero word with noise, and with one bit forced
to 1. The bits that it then trusts least are those of the light words through that bit.
"""

import numpy as np
from numpy.typing import NDArray

from numeric.jit import kernel
from numeric.matrices.branching import Indices
from numeric.streams import below, draw

Beliefs = NDArray[np.float32]

CERTAIN = 1e6

_LEVELS = 2048


@kernel(fastmath=True)
def impulse_beliefs(
    graph: tuple[Indices, ...],
    checks: tuple[int, int],
    prior: Beliefs,
    roots: Indices,
    key: np.uint64,
    noise: float,
    scale: float,
    iterations: int,
    impulses: int,
) -> Beliefs:
    """Log-likelihood ratios as [bit, trial], from layered min-sum on a range of checks.

    Each trial forces its root, and `impulses` − 1 more bits along a random walk from it.
    """
    first_bit, bits = graph[2], graph[3]
    trials, word = len(roots), np.uint64(0)  # side by side, in the lanes of the processor's vectors
    beliefs = np.empty((len(prior), trials), np.float32)
    for bit in range(len(prior)):
        for trial in range(trials):
            word = word >> np.uint64(8) if trial % 8 else draw(key, bit * trials + trial)
            spread = (np.int64(word & np.uint64(255)) - 127.5) / 128
            beliefs[bit, trial] = prior[bit] * (1 + noise * spread)
    for trial in range(trials):
        bit = int(roots[trial])
        for step in range(impulses):
            beliefs[bit, trial] = -CERTAIN
            bit = _neighbour(graph, bit, draw(key, -1 - trial - trials * step))
    offset = first_bit[checks[0]]
    messages = np.zeros((first_bit[checks[1]] - offset, trials), np.float32)
    least, second = np.empty(trials, np.float32), np.empty(trials, np.float32)
    sign = np.empty(trials, np.float32)
    for iteration in range(iterations):
        for turn in range(checks[0], checks[1]):
            check = checks[0] + checks[1] - 1 - turn if iteration % 2 else turn
            least[:], second[:], sign[:] = CERTAIN, CERTAIN, scale
            for socket in range(first_bit[check], first_bit[check + 1]):
                # Unsigned, to spare the test for a negative index.
                row, edge = np.uint64(bits[socket]), np.uint64(socket - offset)
                for t in range(trials):
                    given = beliefs[row, t] - messages[edge, t]
                    messages[edge, t] = given
                    second[t] = min(second[t], max(least[t], abs(given)))
                    least[t] = min(least[t], abs(given))
                    sign[t] = -sign[t] if given < 0 else sign[t]
            for socket in range(first_bit[check], first_bit[check + 1]):
                row, edge = np.uint64(bits[socket]), np.uint64(socket - offset)
                for t in range(trials):
                    given = messages[edge, t]
                    reply = sign[t] * (second[t] if abs(given) <= least[t] else least[t])
                    reply = -reply if given < 0 else reply
                    messages[edge, t], beliefs[row, t] = reply, given + reply
    return beliefs


@kernel()
def _neighbour(graph: tuple[Indices, ...], bit: int, word: np.uint64) -> int:
    first_check, checks, first_bit, bits = graph
    if first_check[bit] == first_check[bit + 1]:
        return bit
    edge = below(word, first_check[bit + 1] - first_check[bit])
    check = checks[first_check[bit] + np.int64(edge)]
    choice = below(draw(word, 0), first_bit[check + 1] - first_bit[check])
    return int(bits[first_bit[check] + np.int64(choice)])


@kernel()
def least_trusted_first(beliefs: Beliefs, prior: Beliefs) -> Indices:
    """Sort the bits by counting. Punctured ones, whose prior is 0, lead, as they are never sent."""
    low = mean = count = 0.0
    for belief in beliefs:
        if abs(belief) < CERTAIN / 10:
            low, mean, count = min(low, belief), mean + belief, count + 1
    # Beyond twice the mean the order does not matter: those bits are never erased.
    step = (_LEVELS - 2) / max(2 * (mean / max(count, 1) - low), 1e-9)
    levels, starts = np.empty(len(beliefs), np.int32), np.zeros(_LEVELS + 1, np.int32)
    for bit, belief in enumerate(beliefs):
        level = int(min(max((belief - low) * step + 1, 0), _LEVELS - 1)) if prior[bit] else 0
        levels[bit] = level
        starts[level + 1] += 1
    for level in range(_LEVELS):
        starts[level + 1] += starts[level]
    order = np.empty(len(beliefs), np.int32)
    for bit in range(len(levels)):
        order[starts[levels[bit]]] = bit
        starts[levels[bit]] += 1
    return order
