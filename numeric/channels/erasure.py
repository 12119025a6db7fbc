"""The binary erasure channel."""

from dataclasses import dataclass
from typing import Any

from numeric.channels.channel import Channel, Frames, Level


@dataclass(frozen=True)
class Erasure(Channel):
    """Each bit is erased with probability ε, independently of the others."""

    level_name = "eps"
    nested = True

    def columns(self) -> dict[str, Any]:
        return {}

    def entropy(self, level: Level) -> Level:
        return level

    def variance(self, level: Level) -> Level:
        """ε(1 − ε), the variance of one bit's erasure."""
        return level * (1 - level)

    def deliver(self, frames: Frames, level: float) -> None:
        from numeric.channels.bernoulli import deliver  # loads numba, which a law does not need

        deliver(frames, level)


ERASURE = Erasure()
