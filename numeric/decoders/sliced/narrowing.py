"""Moves chosen lanes into narrower rows, which decode faster, and back again.

Each word's chosen bits slide to its low end in six steps, by 1, 2, 4 … 32 places: the compress
and expand operations of Warren's Hacker's Delight, on all eight words at once.
"""

import numpy as np
from numpy.typing import DTypeLike

from numeric.jit import kernel
from numeric.lanes import WORDS, Rows, any_set, empty_rows, load, no_lanes, store

_STEPS = 6
_HALF_WORD = 32


def halves(chosen: Rows) -> list[Rows]:
    """Put the lanes set in the full row `chosen` in one half row, or in two if they must be.

    Each is given as the masks that `narrow` and `widen` take.
    """
    masks = np.zeros((2, _STEPS + 1, WORDS), np.uint64)
    _fill_masks(chosen.reshape(WORDS), masks)
    return [half for half in masks if half.any()]


def narrow(rows: Rows, masks: Rows, word: DTypeLike = np.uint32) -> Rows:
    """The chosen lanes alone. Those of each word must fit in one `word`."""
    half = empty_rows(len(rows), word, zeros=False)
    _compress(rows, half, masks)
    return half


@kernel()
def widen(half: Rows, rows: Rows, masks: Rows) -> None:
    """Write the chosen lanes of `rows`, and leave the others."""
    first = _first_step(masks)
    for row in range(len(rows)):
        lanes = no_lanes(rows) | load(half, row)
        for back in range(_STEPS):
            step = _STEPS - 1 - back
            if step >= first:
                lanes ^= (lanes ^ (lanes << (1 << step))) & load(masks, step)
        before = load(rows, row)
        store(rows, row, before ^ ((before ^ lanes) & load(masks, _STEPS)))


@kernel()
def _compress(rows: Rows, half: Rows, masks: Rows) -> None:
    first = _first_step(masks)
    for row in range(len(rows)):
        lanes = load(rows, row) & load(masks, _STEPS)
        for step in range(_STEPS):
            if step >= first:
                moving = lanes & load(masks, step)
                lanes = (lanes ^ moving) | (moving >> (1 << step))
        store(half, row, lanes)


@kernel(inline="always")
def _first_step(masks: Rows) -> int:
    """The first step that moves a bit. When all lanes are chosen, only the last one does."""
    step = 0
    while step < _STEPS and not any_set(load(masks, step)):
        step += 1
    return step


@kernel()
def _fill_masks(chosen: Rows, masks: Rows) -> None:
    """The bits that move at each step, where they stand before it; and last, the chosen bits."""
    for word in range(WORDS):
        taken = 0
        for bit in range(64):
            if np.int64(chosen[word]) >> bit & 1:
                half, distance = taken // _HALF_WORD, bit - taken % _HALF_WORD
                taken += 1
                masks[half, _STEPS, word] |= np.uint64(1 << bit)
                for step in range(_STEPS):
                    place = bit - distance % (1 << step)
                    masks[half, step, word] |= np.uint64((distance >> step & 1) << place)
