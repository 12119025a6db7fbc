"""The forms in which a model gives its waterfall: a law of the paper, or a sum of its own."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derivations.functions.digits import Digits
from derivations.functions.floats import FLOATS
from derivations.functions.formula import Formula
from derivations.functions.scaled import Scaled
from derivations.laws import paper
from scaling.prediction.contract import Request


@dataclass(frozen=True)
class SteadyState:
    """`length` positions under one law of `derivations.laws.paper`, with the mean hit time `mu`.

    Each value is a float, a fraction, an array with one float per ε, or a number of the request's
    arithmetic. Where β ≤ α the steady state is empty, and never fails.
    """

    law: Formula
    length: int | Fraction
    mu: Any
    alpha: Any
    beta: Any
    speed: Any

    def rates(self, request: Request) -> list[Any]:
        alpha, beta = map(request.arithmetic.number, (self.alpha, self.beta))
        waves = alpha, np.maximum(alpha, beta), self.speed, self.mu
        return list(request.arithmetic.evaluate(self.law, request.epsilon, self.length, *waves))

    def positions_crossed(self) -> NDArray[np.float64]:
        """s(β − α), the length of the steady state in positions."""
        speed, alpha, beta = (FLOATS.number(x) for x in (self.speed, self.alpha, self.beta))
        return np.asarray(speed * (beta - alpha))


@dataclass(frozen=True)
class WindowPhases:
    """A window's sliding phase, then its last place with two waves, and the same with one."""

    sliding: SteadyState
    last: SteadyState
    last_alone: SteadyState

    def rates(self, request: Request) -> list[Any]:
        phases = (phase.rates(request) for phase in (self.sliding, self.last, self.last_alone))
        (fers, *shares), evaluate = zip(*phases, strict=True), request.arithmetic.evaluate
        lengths = (self.sliding.length + self.last.length, self.last.length)
        return [
            evaluate(paper.window_fer, fers[0], fers[1]),
            *(evaluate(paper.window_share, fers[0], *s, *lengths) for s in shares),
        ]


@dataclass(frozen=True)
class Logarithms:
    """The natural logarithms of FER, BER and BLER, which may be far below that of any float."""

    logs: NDArray[np.float64]

    def rates(self, request: Request) -> list[Any]:
        if isinstance(arithmetic := request.arithmetic, Digits):
            return [arithmetic.context.exp(arithmetic.context.mpf(x.item())) for x in self.logs]
        exponents = np.where(np.isfinite(self.logs) & (self.logs < -100), self.logs, 0.0)
        return list(map(Scaled, np.exp(self.logs - exponents), exponents))
