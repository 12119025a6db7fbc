"""The semi-structured (dv, dc, L, N) ensemble of Olmos and Urbanke."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numeric import arguments
from numeric.codes.code import CoupledCode, shown_arguments
from numeric.codes.coupling import Coupling
from numeric.codes.doping import PatternLike
from numeric.errors import InputError

MAX_DV = 64
MAX_DC = 4096


@dataclass(frozen=True, repr=False)
class Ensemble(CoupledCode):
    """The semi-structured ensemble: a bit at position i has one check at each of i … i + dv − 1.

    Args:
        dv: The degree of a bit, 3 or more.
        dc: The degree of a check, above `dv`.
        L: The number of positions.
        N: The bits at each position. It may be left out for thresholds, parameters and design.
        termination: A "terminated" chain has dv − 1 closing check positions and a "truncated" one
            lacks them. An "unterminated" one runs on for ever, and its first `L` positions count.
        doping: Positions whose bits are known: a list, {position: share}, or "20,21:0.5".
        doping_period: Repeats the doping every so many positions.

    Examples:
        >>> code = Ensemble(dv=5, dc=10, L=50, N=1000)
        >>> round(code.rate, 4), code.latency(window=20)
        (0.4623, 24000)
    """

    dv: int
    dc: int
    L: int
    N: int | None = None
    termination: str = "terminated"
    doping: PatternLike = None
    doping_period: int | None = None
    _whole = "N*dv/dc"

    def __post_init__(self) -> None:
        self._store("dv", arguments.integer("dv", self.dv, 3, MAX_DV))
        self._store("dc", arguments.integer("dc", self.dc, 1, MAX_DC))
        if self.dc <= self.dv:
            raise InputError(f"dc must be greater than dv = {self.dv}, got {self.dc}")
        self._check_chain()

    def __repr__(self) -> str:
        return shown_arguments(self, "dv", "dc", "L", "N", "termination")

    @cached_property
    def coupling(self) -> Coupling:
        return Coupling.semi_structured(self.dv, self.dc)

    def description(self) -> dict[str, Any]:
        return {"dv": self.dv, "dc": self.dc} | self._chain_description()

    def stream_path(self) -> tuple[int, ...]:
        return self.dv, self.dc, self.L, self.block_length()
