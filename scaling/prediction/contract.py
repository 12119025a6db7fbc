"""What a model is asked, and what it answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from derivations.functions.floats import FLOATS
from derivations.functions.formula import Arithmetic
from derivations.laws import paper
from numeric.codes.code import CoupledCode
from numeric.decoders.decoder import Decoder
from scaling.prediction.curve import Curve

PARAMETERS = ("threshold", "gamma", "nu", "theta", "alpha", "beta", "speed")

_HALF_ULP = 2.0**-53
_LARGEST_U_OF_A_FLOAT_RATE = 40.0
_TOLERATED_ERROR = 5e-11


@dataclass(frozen=True)
class Model:
    """One way to give the laws their inputs. No caller needs to know which.

    `curve` gives every column of a request, in floats, and `inputs` the law of an undoped code
    under one of the paper's decoders. `lacks` names what it has no law for in a case, such as "a
    window", or returns None. `compared` says whether `compare` shows it unasked. A model with a
    `law` answers from that one within its reach, and measures elsewhere. One that
    `sums_floats` does so under `digits` too.
    """

    name: str
    curve: Callable[["Request"], Curve]
    inputs: Callable[["Request"], "Inputs"]
    lacks: Callable[[CoupledCode, Decoder], str | None] = lambda code, decoder: None
    compared: Callable[[CoupledCode], bool] = lambda code: True
    law: "Model | None" = None
    sums_floats: bool = False


@dataclass(frozen=True)
class Request:
    """One code and decoder at some ε, which may lie anywhere in [0, 1].

    `eps` has one dimension. Under `digits` it holds a single point, which `exact_eps` repeats as
    a fraction. `noise` is None for the model's default. `check` has every row measured.
    """

    code: CoupledCode
    decoder: Decoder
    model: Model
    eps: NDArray[np.float64]
    noise: str | None = None
    overrides: Mapping[str, Fraction] = field(default_factory=dict)
    progress: bool = False
    arithmetic: Arithmetic = FLOATS
    exact_eps: Fraction | None = None
    check: bool = False

    def curve(self) -> Curve:
        """Every column at the request's ε, in floats."""
        return self.model.curve(self)

    def unlimited(self) -> "Request":
        """The same request for the extended window or full BP, with no limit on iterations."""
        return replace(self, decoder=Decoder(self.code.effective_window(self.decoder.window)))

    @property
    def epsilon(self) -> Any:
        """ε with all the precision it was given."""
        return self.eps if self.exact_eps is None else self.exact_eps

    def gap(self, threshold: Fraction | float) -> Any:
        """ε* − ε, exact under `digits`."""
        if self.exact_eps is None:
            return float(threshold) - self.eps
        return Fraction(str(threshold)) - self.exact_eps

    def barrier(self, threshold: Fraction | float, gamma: Any, nu: Any) -> Any:
        """The paper's u = γ(ε* − ε)√(N/ν), in the request's arithmetic."""
        N, gap = self.code.block_length(), self.gap(threshold)
        u = self.arithmetic.evaluate(paper.barrier, gamma, gap, N, nu)
        if self.exact_eps is not None:
            return u
        # A rate goes as e^(−u²), so for a huge N it tells ε from the decimal that it stands for.
        touchy = (u < _LARGEST_U_OF_A_FLOAT_RATE) & (gap > 0)
        touchy &= 2 * u**2 * _HALF_ULP > _TOLERATED_ERROR * gap
        if not touchy.any():
            return u
        exact = Fraction(str(threshold))
        top = Decimal(exact.numerator) / exact.denominator
        gap[touchy] = [float(top - Decimal(repr(e))) for e in self.eps[touchy].tolist()]
        return self.arithmetic.evaluate(paper.barrier, gamma, gap, N, nu)


class Waterfall(Protocol):
    """How a model puts the waterfall together."""

    def rates(self, request: Request) -> list[Any]:
        """FER, BER and BLER, in the request's arithmetic."""


@dataclass(frozen=True)
class Inputs:
    """A model's answer.

    `parameters` are reported under the names in `PARAMETERS`, and must include the threshold. A
    flag is a truth value, or one for each ε; `rate_flags` gives more of them from log10 FER. The
    rates are NaN where `undefined` holds. A window's FER is flagged where it is below that of
    `full_bp`. A law that holds at every ε gives `small_losses`: the FER, BER and BLER, in floats,
    of the failures under N/4 bits that the floor leaves out. Others are read only where a wave is.
    """

    law: Waterfall
    parameters: Mapping[str, Any]
    noise: str
    flags: Mapping[str, Any] = field(default_factory=dict)
    undefined: Any = False
    rate_flags: Callable[[NDArray[np.float64]], Mapping[str, Any]] | None = None
    full_bp: Waterfall | None = None
    small_losses: tuple[Any, Any, Any] | None = None
