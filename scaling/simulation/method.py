"""What a campaign asks of a simulation method. Each method is one module beside this one."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Protocol, cast

from numeric import arguments
from numeric.codes.code import Code
from numeric.decoders.decoder import Decoder

METHODS = {"monte-carlo": "monte_carlo", "subset": "subset"}

BEYOND_FLOOR = "beyond-floor"
"""For the package's own use: subset simulation of every failure too large for the error floor."""

Record = dict[str, Any]
"""What one batch found at one ε, as JSON data."""

Case = tuple[Decoder, float]
"""A decoder and an ε. The cases of one run differ only in ε and in the limits on iterations."""


@dataclass(frozen=True)
class Task:
    """Everything but ε and the batch that a record depends on."""

    code: Code
    decoder: Decoder
    method: str
    seed: int


@dataclass(frozen=True)
class Limits:
    """When a point stops. None is no limit."""

    errors: int | None = None
    frames: int | None = None
    seconds: float | None = None


class Tally(Protocol):
    """The records of one ε so far, added in batch order."""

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
    """A method's module. Only `prepare` and `run` may import numba.

    One whose batch can serve several limits on iterations at once also has `run_cases`, which takes
    cases where `run` takes ε.
    """

    Tally: Callable[[Task, float], Tally]

    def prepare(self, task: Task, eps: tuple[float, ...]) -> None:
        """Refuse what the method cannot do, and compile its kernels before the clock starts."""

    def batch_size(self, code: Code, index: int, frames_left: int | None) -> int:
        """The size of batch `index`, or 0 for none. `frames_left` is the limit less the sizes."""

    def run(
        self,
        task: Task,
        index: int,
        size: int,
        eps: tuple[float, ...],
        cancelled: Callable[[], bool],
    ) -> list[Record] | None:
        """A record for each ε, or None if cancelled. None of them may depend on the other ε."""


def method_named(name: str) -> Method:
    module = (
        "subset" if name == BEYOND_FLOOR else METHODS[arguments.choice("method", name, METHODS)]
    )
    return cast(Method, import_module(f"scaling.simulation.{module}"))
