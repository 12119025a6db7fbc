"""One choice of code and decoder with its prediction, and the choices that share a window size."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import MAX_N
from numeric.decoders.decoder import Decoder
from scaling.output.flags import doubts
from scaling.prediction.auto.answer import law_curve
from scaling.prediction.contract import Request
from scaling.prediction.curve import Curve
from scaling.prediction.target import Target


@dataclass(frozen=True)
class Choice:
    """A request at one ε, and its row. `W` is a number even where the window spans the chain."""

    request: Request
    W: int
    latency: int
    row: Curve

    @property
    def eps(self) -> float:
        return float(self.request.eps[0])

    @property
    def doubts(self) -> set[str]:
        return doubts(self.cell("flags"))

    def cell(self, column: str) -> Any:
        return self.row.columns[column][0]

    def log10(self, column: str) -> float:
        return float(self.row.log10(column)[0])

    def meets(self, target: Target) -> bool:
        return self.log10(target.column) <= target.log10

    def settings(self) -> dict[str, Any]:
        """What was chosen, by the names of its columns."""
        code, decoder = self.request.code, self.request.decoder
        return {
            "N": code.N,
            "W": self.W,
            "latency": self.latency,
            "eps": self.eps,
            "iterations": decoder.iterations,
            "first_iterations": decoder.first_iterations,
            "doping_period": code.doping_period,
            "work": decoder.iterations and self.W * decoder.iterations,
            "rate": code.rate,
        }


@dataclass(frozen=True)
class Window:
    """A window size for the code and model of `request`, whose own N is the least with a graph."""

    request: Request
    W: int
    iterations: int | None
    first_iterations: int | None
    shape: str | None

    @property
    def positions(self) -> int:
        """The positions that the decoder waits for."""
        return self.W + (0 if self.request.decoder.square else self.request.code.memory)

    @property
    def costly(self) -> bool:
        """Whether each ε costs its law tens of milliseconds, so that no grid can be afforded."""
        return not self.request.decoder.classic or bool(self.request.code.pattern)

    def largest_n(self, latency: int) -> int:
        """The largest N that has a graph and fits the budget."""
        code = self.request.code
        fitting = int(latency // self.positions / code.coupling.sent_share)
        return min(fitting, MAX_N) // code.block_step * code.block_step

    def with_period(self, period: int) -> "Window":
        code = self.request.code.changed(doping_period=period)
        return replace(self, request=replace(self.request, code=code))

    def curve(self, N: int, eps: NDArray[np.float64]) -> Curve:
        """The law's rates, also for a model that may measure."""
        request = self._request(N, eps)
        return request.curve() if request.model.law is None else law_curve(request)

    def at(self, N: int, eps: float, row: Curve | None = None) -> Choice:
        """The choice of this N at this ε. `row` is its prediction, if that is known."""
        request = self._request(N, np.array([eps]))
        latency = request.code.sent_per_position * self.positions
        return Choice(request, self.W, latency, row or self.curve(N, request.eps))

    def _request(self, N: int, eps: NDArray[np.float64]) -> Request:
        code = self.request.code.changed(N=N)
        decoder = Decoder.checked(code, self.W, self.iterations, self.first_iterations, self.shape)
        return replace(self.request, code=code, decoder=decoder, eps=eps)
