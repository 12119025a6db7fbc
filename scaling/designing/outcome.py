"""The result of `design`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import CoupledCode
from scaling.designing.choice import Choice
from scaling.output.result import Result, with_settings
from scaling.output.settings import SETTINGS
from scaling.prediction.outcome import KINDS, RATES


@dataclass(frozen=True, eq=False)
class Design(Result):
    """Choices of N and W as arrays, best first; those outside the model's reach come last.

    `objective` names the column that ranks them. Each rate of a `Prediction`, and its `log10_`
    sibling, is an attribute here too.
    """

    code: CoupledCode
    model: str
    objective: str
    N: NDArray[np.int64]
    W: NDArray[np.int64]
    latency: NDArray[np.int64]
    eps: NDArray[np.float64]
    flags: NDArray[np.object_]
    _rates: Mapping[str, NDArray[np.float64]] = field(repr=False)
    _kind: str = field(repr=False)

    @classmethod
    def of(
        cls, code: CoupledCode, model: str, objective: str, kind: str, ranked: list[Choice]
    ) -> "Design":
        rates = {name: np.array([c.cell(name) for c in ranked]) for name in RATES}
        rates |= {f"log10_{name}": np.array([c.log10(name) for c in ranked]) for name in RATES}
        N, W, latency, eps = map(
            np.array, zip(*((c.N, c.W, c.latency, c.eps) for c in ranked), strict=True)
        )
        flags = np.array([c.cell("flags") for c in ranked], dtype=object)
        return cls(code, model, objective, N, W, latency, eps, flags, rates, kind)

    def __getattr__(self, name: str) -> Any:
        if name.removeprefix("log10_") not in RATES:
            raise AttributeError(f"'Design' object has no attribute {name!r}")
        return self._rates[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._rates]

    def columns(self) -> dict[str, Any]:
        names = ["N", "W", "latency", "eps", "model", *RATES, "flags"]
        names += [f"log10_{rate}" for rate in RATES]
        return with_settings({name: getattr(self, name) for name in names}, self.code)

    def headline(self) -> tuple[str, ...]:
        rates = (*KINDS, *(f"{group}_{self._kind}" for group in ("floor", "raw_floor", "total")))
        shared = (name for name in SETTINGS if name not in ("N", "W", "termination"))
        return (*shared, "model", "N", "W", "latency", "eps", *rates, "flags")
