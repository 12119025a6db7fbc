"""`threshold`: what an ensemble can reach as N grows without bound."""

from dataclasses import dataclass
from typing import Any

from numeric import arguments
from numeric.codes.ensemble import Ensemble, check_code
from numeric.evolution.thresholds import long_chain_threshold, uncoupled_threshold
from scaling.output.result import Result, with_settings
from scaling.output.settings import LEADING_FOR_ANY_N


@dataclass(frozen=True)
class Thresholds(Result):
    """The chain's own BP threshold, the long chain's ε* that the laws use, and the design rate."""

    code: Ensemble
    threshold: float
    long_chain_threshold: float
    uncoupled_threshold: float
    rate: float

    def columns(self) -> dict[str, Any]:
        names = ("threshold", "long_chain_threshold", "uncoupled_threshold", "rate")
        own = {name: getattr(self, name) for name in names}
        return with_settings(own, self.code, leading=LEADING_FOR_ANY_N)


def threshold(code: Ensemble) -> Thresholds:
    """The BP thresholds and the design rate. N plays no part.

    >>> found = threshold(Ensemble(dv=4, dc=8, L=50))
    >>> round(found.threshold, 5), round(found.uncoupled_threshold, 5), round(found.rate, 4)
    (0.49774, 0.38345, 0.4721)
    """
    check_code(code)
    arguments.choice("termination", code.termination, ("terminated", "unterminated"))
    own = limit = long_chain_threshold(code.dv, code.dc)
    if code.termination == "terminated":
        from numeric.evolution.density_evolution import chain_threshold

        own = chain_threshold(code.dv, code.dc, code.L)
    return Thresholds(code, own, limit, uncoupled_threshold(code.dv, code.dc), code.rate)
