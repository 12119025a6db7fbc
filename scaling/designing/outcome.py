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
from scaling.prediction.outcome import INTERVALS, KINDS, LAW_TOTALS, RATES

_LOGS = tuple(f"log10_{rate}" for rate in RATES)


@dataclass(frozen=True, eq=False)
class Design(Result):
    """Choices as arrays, best first; those outside the model's reach come last.

    `objective` names the column that ranks them. `iterations`, `first_iterations`, `work` (W times
    the iterations), `doping_period` and `rate` are attributes too, None where they have no
    meaning. So is each rate of a `Prediction`, with its `log10_` sibling and `auto`'s intervals.
    """

    code: CoupledCode
    model: str
    objective: str
    N: NDArray[np.int64]
    W: NDArray[np.int64]
    latency: NDArray[np.int64]
    eps: NDArray[np.float64]
    flags: NDArray[np.object_]
    _others: Mapping[str, Any] = field(repr=False)
    _kind: str = field(repr=False)

    @classmethod
    def of(
        cls, code: CoupledCode, model: str, objective: str, kind: str, ranked: list[Choice]
    ) -> "Design":
        settings = [choice.settings() for choice in ranked]
        cells = {name: [own[name] for own in settings] for name in settings[0]}
        cells |= {log: [c.log10(r) for c in ranked] for r, log in zip(RATES, _LOGS, strict=True)}
        for name in (*RATES, "flags", "source", *INTERVALS, *LAW_TOTALS):
            cells[name] = [c.cell(name) if name in c.row.columns else None for c in ranked]
        others = {name: _column(column) for name, column in cells.items()}
        others["window_shape"] = "square" if ranked[0].request.decoder.square else "extended"
        own = (others.pop(name) for name in ("N", "W", "latency", "eps", "flags"))
        return cls(code, model, objective, *own, others, kind)  # type: ignore[call-arg,arg-type]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._others:
            raise AttributeError(f"'Design' object has no attribute {name!r}")
        return self._others[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._others]

    def columns(self) -> dict[str, Any]:
        names = ["N", "W", "latency", "eps", "model", *RATES, "flags", *_LOGS]
        table = with_settings({name: getattr(self, name) for name in names}, self.code)
        later = ["iterations", "first_iterations", "window_shape", "doping_period", "work", "rate"]
        later += [] if self.source is None else ["source", *INTERVALS, *LAW_TOTALS]
        return table | {name: getattr(self, name) for name in later}

    def headline(self) -> tuple[str, ...]:
        kind, period = self._kind, self.objective == "doping_period"
        chosen = ["N", "W", "latency", "iterations", "first_iterations", "work"]
        chosen += ["doping_period", "rate"] * period
        silent = ["termination"] * self.code.ending.closed
        shared = (name for name in SETTINGS if name not in chosen + silent)
        rates = [*KINDS, *(f"{group}_{kind}" for group in ("floor", "raw_floor", "total"))]
        rates += [f"total_{kind}_low", f"total_{kind}_high", "source", f"law_total_{kind}"] * (
            self.source is not None
        )
        return (*shared, "model", *chosen, "eps", *rates, "flags")


def _column(cells: list[Any]) -> Any:
    if all(cell is None for cell in cells):
        return None
    return np.array(cells, dtype=object if isinstance(cells[0], str) else None)
