"""The formulas and constants that these solvers are handed, from packages above their own."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Forms(NamedTuple):
    """The formulas of these names in `derivations.laws.iterations`, compiled for arrays."""

    neighbour_correlation: Callable[..., Any]
    felt_length: Callable[..., Any]
    approach: Callable[..., Any]
    approach_time: Callable[..., Any]
    closing_speed: Callable[..., Any]
    easiest_distance: Callable[..., Any]


Constants = Any
"""The refined law's table of constants, of which these solvers read a few by name."""
