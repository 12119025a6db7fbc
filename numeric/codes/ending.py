"""How a chain ends, as a value that answers what solvers, samplers and laws need to know."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Ending:
    """The right end of a chain, under the `name` that the `termination` argument gives it.

    A `closed` chain has w check positions past its last bits, so a second wave starts there. An
    `endless` one runs on for ever, and only its first L positions count.
    """

    name: str
    closed: bool = False
    endless: bool = False

    @property
    def cut(self) -> bool:
        """Whether the last bits lack some of their checks, as those at a window's front do."""
        return not (self.closed or self.endless)

    @property
    def waves(self) -> int:
        """How many decoding waves its ends start."""
        return 1 + self.closed


TERMINATED = Ending("terminated", closed=True)
UNTERMINATED = Ending("unterminated", endless=True)
TRUNCATED = Ending("truncated")

ENDINGS = {ending.name: ending for ending in (TERMINATED, UNTERMINATED, TRUNCATED)}
