"""A channel, as the value that samplers, campaigns, tables and laws ask."""

from abc import ABC, abstractmethod
from typing import TypeVar

import numpy as np

Level = TypeVar("Level", float, np.ndarray)


class Channel(ABC):
    """A family of channels with one parameter, its level. A higher level is a worse channel."""

    @abstractmethod
    def variance(self, level: Level) -> Level:
        """The variance of what one bit loses."""
