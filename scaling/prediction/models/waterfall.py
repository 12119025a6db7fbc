"""Puts a model's inputs into the laws: u → μ0 → the waterfall's FER, BER and BLER."""

from typing import Any

import numpy as np

from derivations.functions.digits import Digits
from derivations.functions.formula import Formula
from derivations.functions.scaled import Scaled
from derivations.laws import paper
from scaling.prediction.models.contract import Request, Stretch


class Waterfall:
    """The rates of one request, in its arithmetic."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._hit_times: dict[tuple[int, int], Any] = {}

    def evaluate(self, formula: Formula, *arguments: Any) -> Any:
        return self._request.arithmetic.evaluate(formula, *arguments)

    def exp(self, logarithm: Any) -> Any:
        """A rate from its natural logarithm, which may be far below that of any float."""
        arithmetic = self._request.arithmetic
        if isinstance(arithmetic, Digits):
            return arithmetic.context.exp(arithmetic.context.mpf(logarithm.item()))
        exponent = np.where(np.isfinite(logarithm) & (logarithm < -100), logarithm, 0.0)
        return Scaled(np.exp(logarithm - exponent), exponent)

    def of(self, stretch: Stretch) -> list[Any]:
        """FER, BER and BLER of one stretch by itself."""
        means = [self._hit_time(stretch.u, stretch.theta)]
        if stretch.other_wave is not None:
            means.append(self._hit_time(*stretch.other_wave))
        alpha, beta = map(self._request.arithmetic.number, (stretch.alpha, stretch.beta))
        waves = (alpha, np.maximum(alpha, beta), stretch.speed, *means)
        if stretch.start is None:
            return list(self.evaluate(stretch.law, self._request.epsilon, stretch.length, *waves))
        bits, blocks, length = map(
            self._request.arithmetic.number, (*stretch.start, stretch.length)
        )
        fer, *shares = self.evaluate(stretch.law, bits / blocks, blocks, *waves)
        return [fer, *(share * (blocks / length) for share in shares)]

    def _hit_time(self, u: Any, theta: Any) -> Any:
        """μ0 is the costly step, and stretches often share their barrier."""
        key = (id(u), id(theta))
        if key not in self._hit_times:
            self._hit_times[key] = self.evaluate(paper.mean_hit_time, u, theta)
        return self._hit_times[key]
