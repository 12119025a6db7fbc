"""`threshold`: what an ensemble can reach as N grows without bound."""

from dataclasses import dataclass
from typing import Any

from numeric import arguments
from numeric.codes.code import CoupledCode, coupled
from numeric.codes.doping_points import DopingPoints
from scaling.output.result import Result, with_settings
from scaling.output.settings import LEADING_FOR_ANY_N
from scaling.solving.spans import chain_span


@dataclass(frozen=True)
class Thresholds(Result):
    """The chain's own BP threshold, the long chain's ε* that the laws use, and the design rate.

    Below `doping_threshold` the doping pattern starts waves of its own.
    """

    code: CoupledCode
    threshold: float
    long_chain_threshold: float
    uncoupled_threshold: float
    rate: float
    doping_threshold: float | None = None

    def columns(self) -> dict[str, Any]:
        names: tuple[str, ...] = (
            "threshold",
            "long_chain_threshold",
            "uncoupled_threshold",
            "rate",
        )
        names += ("doping_threshold",)
        own = {name: getattr(self, name) for name in names}
        return with_settings(own, self.code, leading=LEADING_FOR_ANY_N)


def threshold(code: CoupledCode) -> Thresholds:
    """The BP thresholds and the design rate. N plays no part.

    Args:
        code: An `Ensemble` or a `Protograph`, terminated or unterminated.

    Examples:
        >>> from scaling import Ensemble, Protograph
        >>> found = threshold(Ensemble(dv=4, dc=8, L=50))
        >>> round(found.threshold, 5), round(found.uncoupled_threshold, 5), round(found.rate, 4)
        (0.49774, 0.38345, 0.4721)
        >>> round(threshold(Protograph("1 1|1 1|1 1", L=10)).threshold, 5)
        0.50461
    """
    code = coupled(code)
    arguments.choice("termination", code.termination, ("terminated", "unterminated"))
    terminated = code.termination == "terminated"
    uncoupled, limit, _ = chain_span(code.coupling, terminated)
    own = limit
    restarts = None
    if code.pattern:
        from numeric.evolution.restarts import doped_chain_threshold
        from scaling.solving.restarts import doping_threshold

        own, points = doped_chain_threshold(code, limit), DopingPoints.of(code).points
        restarts = max(doping_threshold(code.coupling, point.shares) for point in points)
    elif terminated:
        from numeric.evolution.chain_thresholds import chain_threshold

        own = chain_threshold(code.coupling, code.L)
    return Thresholds(code, own, limit, uncoupled, code.rate, restarts)
