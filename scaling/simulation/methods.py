"""What a campaign asks of a simulation method. Each method is one module beside this one."""

from collections.abc import Callable
from typing import Any, Protocol

from numeric.codes.code import Code
from numeric.decoders.decoder import Case
from scaling.simulation import monte_carlo, rare, subset
from scaling.simulation.task import TOTALS, Limits, Record, Task


class Tally(Protocol):
    """The records of one level so far, added in batch order."""

    def add(self, record: Record) -> None:
        """Count a record. A malformed one raises ValueError, KeyError or TypeError."""

    def stop(self, limits: Limits) -> str | None:
        """A word for the limit that has been reached, if any. The campaign minds the clock."""

    def progress(self, limits: Limits) -> tuple[float, str]:
        """The fraction of the way to a limit, and a few words on the counts."""

    def columns(self) -> dict[str, Any]:
        """The fields of `Simulation` that this method fills, also before any record."""

    def warning(self) -> str | None:
        """A reason to doubt the result, if there is one."""


class Method(Protocol):
    """A method's module. Only `prepare` and `run` may import numba."""

    Tally: Callable[[Task, float], Tally]
    SHARES_LIMITS: bool  # whether one batch can serve several limits on iterations

    def prepare(self, task: Task) -> None:
        """Refuse what the method cannot do, and compile its kernels before the clock starts."""

    def memory(self, task: Task) -> int:
        """The bytes that one worker needs."""

    def batch_size(self, code: Code, index: int, frames_left: int | None) -> int:
        """The size of batch `index`, or 0 for none. `frames_left` is the limit less the sizes."""

    def run(
        self,
        task: Task,
        index: int,
        size: int,
        cases: tuple[Case, ...],
        cancelled: Callable[[], bool],
    ) -> list[Record] | None:
        """A record for each case, or None if cancelled. None may depend on the other cases."""


OFFERED: dict[str, Any] = {
    "monte-carlo": monte_carlo,
    "subset": subset,
    "rare": rare,
    rare.ALONE: rare,
}
METHODS: dict[str, Method] = OFFERED | {TOTALS: OFFERED["rare"]}
