"""Systematic resampling of weighted particles, and copying frames from lane to lane."""

import numpy as np
from numpy.typing import NDArray

from numeric.jit import kernel
from numeric.lanes import WORDS, Rows, load, store

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def resampled(
    weights: Floats, priorities: Floats, count: int, rng: np.random.Generator
) -> tuple[Integers, Floats]:
    """`count` parents, drawn by their priorities, and weights that keep every expected sum.

    >>> resampled(np.array([4.0, 1.0]), np.array([1.0, 1.0]), 4, np.random.default_rng(0))
    (array([0, 0, 1, 1]), array([2. , 2. , 0.5, 0.5]))
    """
    live = np.flatnonzero(priorities > 0)
    if not live.size:
        return live, np.zeros(0)
    copies = priorities[live] / priorities[live].sum() * count
    chosen = np.searchsorted(np.cumsum(copies)[:-1], rng.random() + np.arange(count), "right")
    return live[chosen], weights[live[chosen]] / copies[chosen]


def within_strata(weights: Floats, strata: Integers, shares: Floats) -> Floats:
    """Priorities that give each stratum its share, and go by weight within it."""
    sums = totals(strata, weights, len(shares))
    return np.asarray(shares[strata] * weights / np.where(sums > 0, sums, 1)[strata])


def totals(strata: Integers, weights: Floats, count: int) -> Floats:
    """The weight in each of so many strata."""
    return np.bincount(strata, weights, count).astype(float)


@kernel()
def copy_lanes(rows: Rows, parents: Integers) -> None:
    """Give lane l what lane `parents[l]` had, by transposing 64 rows at a time."""
    before, after = np.zeros((64, WORDS), np.uint64), np.zeros((64, WORDS), np.uint64)
    sources = (parents % 64 * WORDS + parents // 64).astype(np.uint64)
    flat = before.reshape(-1)
    for first in range(0, len(rows), 64):
        count = min(64, len(rows) - first)
        for row in range(count):
            store(before, row, load(rows, first + row))
        _transpose(before)
        for word in range(WORDS):
            for place in range(64):
                after[place, word] = flat[sources[64 * word + place]]
        _transpose(after)
        for row in range(count):
            store(rows, first + row, load(after, row))


@kernel()
def _transpose(block: Rows) -> None:
    """Each word's 64 × 64 bits, by exchanging the off-diagonal halves of ever smaller squares."""
    width, mask = 32, 0xFFFFFFFF
    while width:
        for start in range(0, 64, 2 * width):
            for row in range(start, start + width):
                upper, lower = load(block, row), load(block, row + width)
                change = ((upper >> width) ^ lower) & mask
                store(block, row, upper ^ (change << width))
                store(block, row + width, lower ^ change)
        width >>= 1
        mask ^= mask << width
