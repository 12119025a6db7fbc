"""The binary erasure channel."""

from dataclasses import dataclass

from numeric.channels.channel import Channel, Level


@dataclass(frozen=True)
class Erasure(Channel):
    """Each bit is erased with probability ε, independently of the others."""

    def variance(self, level: Level) -> Level:
        """ε(1 − ε), the variance of one bit's erasure."""
        return level * (1 - level)


ERASURE = Erasure()
