"""Draws independent erasures for all lanes at once.

Each bit of each lane has a uniform number U that depends on the key alone, and is erased when
U < ε. So the erasures at a lower ε are among those at a higher one. U is compared with ε digit by
digit, and the digits come from xoshiro256++ (Blackman and Vigna).
"""

import math

import numpy as np
from numpy.typing import NDArray

from numeric.channels.channel import Frames
from numeric.jit import kernel
from numeric.lanes import LANES, WORDS, Rows, any_set, load, lowest_set, no_lanes, store
from numeric.streams import draw

# The leading binary digits of U are drawn for all lanes. One lane in 2¹² ties with ε on them, and
# draws the rest alone. Changing this changes what every seed gives.
_DIGITS = 12


def deliver(frames: Frames, eps: float) -> None:
    """Clear each lane of each sent bit with probability 1 − ε."""
    if eps < 1:
        rest, leading = math.modf(eps * 2**_DIGITS)
        rate = int(leading), np.uint64(int(rest * 2**64))
        _deliver(frames.erased, frames.sent, frames.lanes[0], *rate, frames.key)


@kernel()
def _deliver(
    erased: Rows, sent: NDArray[np.bool_], shift: int, leading: int, rest: np.uint64, key: np.uint64
) -> None:
    positions, N = sent.shape
    scratch = np.empty((4, WORDS), np.uint64)
    digits = np.empty((_DIGITS, WORDS), np.uint64)
    for place in range(_DIGITS):
        store(digits, place, -(leading >> (_DIGITS - 1 - place) & 1))

    for position in range(positions):
        first = position * N
        bit = first
        while bit < first + N and not any_set(load(erased, bit)):
            bit += 1
        if bit == first + N:
            continue

        stream = draw(key, position)
        for word in range(4 * WORDS):
            scratch[word // WORDS, word % WORDS] = draw(stream, word)
        a, b, c, d = load(scratch, 0), load(scratch, 1), load(scratch, 2), load(scratch, 3)
        for bit in range(first, first + N):
            less = no_lanes(scratch)
            tied = (less | load(erased, bit)) << shift
            for place in range(_DIGITS):
                # One step of xoshiro256++ in each word. U's digit is the complement of its bit.
                total = a + d
                random = ((total << 23) | (total >> 41)) + a
                shifted = b << 17
                c ^= a
                d ^= b
                b ^= c
                a ^= d
                c ^= shifted
                d = (d << 45) | (d >> 19)

                digit = load(digits, place)
                less |= tied & random & digit
                tied &= random ^ digit
            if not sent[position, bit - first]:
                continue
            store(erased, bit, less >> shift)
            if any_set(tied):
                store(scratch, 0, tied)
                for word in range(WORDS):
                    ties = scratch[0, word]
                    while ties:
                        lane = lowest_set(ties)
                        ties &= ties - np.uint64(1)
                        if draw(stream, (bit - first + 1) * LANES + 64 * word + lane) < rest:
                            erased[bit, word] |= np.uint64(1) << np.uint64(lane - shift)
