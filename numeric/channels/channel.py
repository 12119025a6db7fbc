"""A channel, as the value that samplers, campaigns, tables and laws ask."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Level = TypeVar("Level", float, np.ndarray)


class Frames(NamedTuple):
    """Frames that share a graph, one to each bit lane: all 512, or half of them at a time."""

    erased: NDArray[np.unsignedinteger[Any]]  # a row for each bit, and a last one of zeros
    sent: NDArray[np.bool_]  # by position and bit: whether it crosses the channel
    lanes: NDArray[np.int64]  # the numbers of those that the rows hold
    key: np.uint64


class Channel(ABC):
    """A family of channels with one parameter, its level. Equal channels must compare equal."""

    level_name: ClassVar[str]
    """The column that holds the level."""

    nested: ClassVar[bool] = False
    """Whether, for one key, the erasures at a lower level are among those at a higher one."""

    @abstractmethod
    def columns(self) -> dict[str, Any]:
        """Its name and settings in a table. The erasure channel alone has none."""

    def key(self) -> dict[str, Any]:
        """What identifies the channel in a resume file, in values that JSON holds."""
        return self.columns()

    @abstractmethod
    def entropy(self, level: Level) -> Level:
        """1 − capacity: where bits are erased, their mean share."""

    @abstractmethod
    def variance(self, level: Level) -> Level:
        """The variance of what one bit loses."""

    @abstractmethod
    def deliver(self, frames: Frames, level: float) -> None:
        """Clear, in the row of each sent bit, the lanes in which it arrives.

        That may depend on the key, the level, the lane and the bit, but not on how many positions
        follow: a stalled frame of an endless chain is drawn again on a longer one.
        """
