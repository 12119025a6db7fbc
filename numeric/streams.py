"""Random streams that are addressed by a key, so that any part of a run can be drawn alone."""

import numpy as np

from numeric.jit import kernel


def stream_key(seed: int, *path: int) -> np.uint64:
    """The key of the stream that `path` names among those of `seed`."""
    return np.random.SeedSequence(seed, spawn_key=path).generate_state(1, np.uint64)[0]


@kernel()
def draw(key: np.uint64, index: int) -> np.uint64:
    """Word `index` of a stream, by SplitMix64. A word may serve as the key of another stream."""
    z = np.uint64(key) + (np.uint64(index) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@kernel()
def below(word: np.uint64, bound: int) -> np.uint64:
    """Map a random word to 0 … bound − 1, for a bound under 2³²: ⌊word·bound/2⁶⁴⌋."""
    half, n = np.uint64(32), np.uint64(bound)
    return ((word >> half) * n + (((word & np.uint64(0xFFFFFFFF)) * n) >> half)) >> half
