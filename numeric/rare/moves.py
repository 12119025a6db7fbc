"""Changes of a frame's erasures that are reversible for the channel, in all lanes at once.

Both take a few bits at random. `redrawn` sends them through the channel again. `recounted` draws
only how many of them are erased, in each stretch of the chain, and flips no more bits than that
takes. The number of erasures is most of what makes a wave stall, and every flip may undo the stall
by itself. So recounting moves what matters much further for the same chance of a refusal.
"""

import numpy as np

from numeric.channels.channel import Frames
from numeric.channels.erasure import ERASURE
from numeric.jit import kernel
from numeric.lanes import LANES, WORDS, Rows, empty_rows
from numeric.rare.resampling import Integers
from numeric.rare.trapping import is_set


def redrawn(erased: Rows, allowed: Rows, eps: float, rng: np.random.Generator) -> Rows:
    """The flips that draw these rows afresh, in the `allowed` lanes of each."""
    fresh = empty_rows(len(erased), zeros=False)
    fresh[:] = np.iinfo(fresh.dtype).max
    key = rng.integers(2**64, dtype=np.uint64)
    ERASURE.deliver(Frames(fresh, np.ones((1, len(fresh)), bool), np.arange(LANES), key), eps)
    return (fresh ^ erased) & allowed


def recounted(erased: Rows, flips: Rows, stretches: Integers) -> Rows:
    """Of those `flips`, the first that change each stretch's count as all of them would."""
    net = empty_rows(len(flips))
    order = np.argsort(stretches, kind="stable")
    _net(net, erased, flips, order, np.flatnonzero(np.diff(stretches[order], append=-1)) + 1)
    return net


@kernel()
def _net(net: Rows, erased: Rows, flips: Rows, order: Integers, ends: Integers) -> None:
    start, gain = 0, np.empty(LANES, np.int64)
    for end in ends:
        gain[:] = 0
        for row in order[start:end]:
            for word in range(WORDS):
                up, down = (
                    flips[row, word] & ~erased[row, word],
                    flips[row, word] & erased[row, word],
                )
                for place in range(64):
                    shift = np.uint64(place)
                    gain[64 * word + place] += np.int64(up >> shift & 1) - np.int64(
                        down >> shift & 1
                    )
        for lane in range(LANES):
            k, left = start, abs(gain[lane])
            while left:
                row = order[k]
                if is_set(flips, row, lane) and is_set(erased, row, lane) == (gain[lane] < 0):
                    net[row, lane >> 6] |= np.uint64(1) << np.uint64(lane & 63)
                    left -= 1
                k += 1
        start = end
