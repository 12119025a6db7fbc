"""The closed forms that a race needs. Their one home is `derivations.laws.race`."""

from collections.abc import Callable
from typing import Any, NamedTuple


class Forms(NamedTuple):
    """The formulas of these names, compiled for arrays."""

    neighbour_correlation: Callable[..., Any]
    felt_length: Callable[..., Any]
    approach: Callable[..., Any]
    approach_time: Callable[..., Any]
    closing_speed: Callable[..., Any]
    easiest_distance: Callable[..., Any]
