"""How much likelier a stall is near the hardest place for a wave than at that very place.

Near it the barrier rises as a parabola, and the noise moves as a Brownian motion B. The ratio is
then E exp(depth·M), where M = max(B(t) − |t|·depth/2 − t²/2) over both sides. `depth` grows with
the barrier and with the noise's decay, and falls with the parabola's curvature.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

Array = NDArray[np.float64]

MEAN_OF_THE_PEAK = 0.996
"""E M at depth 0. A test samples it."""

# Join the two ends of `nearby_stalls` to 0.3%. A test solves the diffusion equation for it.
_BETWEEN = (0.16, 0.012)


def nearby_stalls(depth: Array) -> Array:
    """The ratio. It is 1 + E M·depth for a narrow place, and F + 2π/F for one of width F."""
    rise = 4 * np.pi - 1
    spread = np.polyval((*_BETWEEN[::-1], 2 * MEAN_OF_THE_PEAK / rise, 1), depth)
    return np.asarray(np.sqrt(np.pi / 2 * depth**3 + 1 + rise * (1 - 1 / spread)))


def bend_gain(width: Array) -> Array:
    """`nearby_stalls` over what a sum gives that takes the barrier as straight at each place.

    `width` is F = √(π/2)·depth^(3/2): that of the place, in the lengths over which stalls clump.
    """
    width = np.minimum(width, 1e6)
    straight = width * ndtr(width / np.sqrt(2 * np.pi)) + np.exp(-(width**2) / (4 * np.pi))
    return np.asarray(nearby_stalls(np.cbrt(2 / np.pi * width**2)) / straight)
