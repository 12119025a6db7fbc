"""What a model is asked, and what it answers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from derivations.functions.floats import FLOATS
from derivations.functions.formula import Arithmetic, Formula
from derivations.laws import paper
from numeric.codes.code import CoupledCode
from numeric.decoders.decoder import Decoder

PARAMETERS = ("threshold", "gamma", "nu", "theta", "alpha", "beta", "speed")

_HALF_ULP = 2.0**-53
_LARGEST_U_OF_A_FLOAT_RATE = 40.0
_TOLERATED_ERROR = 5e-11


@dataclass(frozen=True)
class Model:
    """One way to give the laws their inputs. No caller needs to know which.

    `lacks` names what it has no law for in a case, such as "a window", or returns None.
    `compared` says whether `compare` shows it unasked. `chunk` is how many ε it can take at once
    and stay within the processor's cache. A model with a `law` answers from that one within its
    reach, and measures elsewhere. A `thinned` one is interpolated on a long row of ε.
    """

    name: str
    inputs: Callable[["Request"], "Inputs"]
    lacks: Callable[[CoupledCode, Decoder], str | None]
    compared: Callable[[CoupledCode], bool] = lambda code: True
    chunk: int = 16384
    thinned: bool = False
    law: "Model | None" = None


@dataclass(frozen=True)
class Request:
    """One code and decoder at some ε, which may lie anywhere in [0, 1].

    `eps` has one dimension. Under `digits` it holds a single point, which `exact_eps` repeats as
    a fraction. `noise` is None for the model's default.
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


class Evaluator(Protocol):
    """What a `WaterfallLaw` is handed: the request's arithmetic, and the rates of one stretch."""

    def evaluate(self, formula: Formula, *arguments: Any) -> Any: ...

    def of(self, stretch: "Stretch") -> list[Any]: ...

    def exp(self, logarithm: NDArray[np.float64]) -> Any: ...


class WaterfallLaw(Protocol):
    """How a model puts the waterfall together."""

    def rates(self, evaluator: Evaluator) -> list[Any]:
        """FER, BER and BLER, in the request's arithmetic."""


@dataclass(frozen=True)
class Stretch:
    """A run of `length` positions under one law of `derivations.laws.paper`.

    Each value is a float, a fraction, an array with one float per ε, or a number of the request's
    arithmetic. Where β ≤ α the steady state is empty, and the stretch never fails. `start`
    gives the bits per N and the blocks that are erased at τ = 0, if not εL and L.
    `other_wave` is (u, θ) of a second wave that differs, for `paper.unequal_waves`.
    """

    law: Formula
    length: int | Fraction
    u: Any
    theta: Any
    alpha: Any
    beta: Any
    speed: Any
    start: tuple[Any, Any] | None = None
    other_wave: tuple[Any, Any] | None = None

    def rates(self, evaluator: Evaluator) -> list[Any]:
        return evaluator.of(self)

    def positions_crossed(self) -> NDArray[np.float64]:
        """s(β − α), the length of the steady state in positions."""
        speed, alpha, beta = (FLOATS.number(x) for x in (self.speed, self.alpha, self.beta))
        return np.asarray(speed * (beta - alpha))


@dataclass(frozen=True)
class Logarithms:
    """The natural logarithms of rates that a model has summed by itself."""

    fer: NDArray[np.float64]
    ber: NDArray[np.float64]
    bler: NDArray[np.float64]

    def rates(self, evaluator: Evaluator) -> list[Any]:
        return [evaluator.exp(logarithm) for logarithm in (self.fer, self.ber, self.bler)]


@dataclass(frozen=True)
class WindowPhases:
    """A window's sliding phase, then its last place with two waves, and the same with one."""

    sliding: Stretch
    last: Stretch
    last_alone: Stretch

    def rates(self, evaluator: Evaluator) -> list[Any]:
        phases = map(evaluator.of, (self.sliding, self.last, self.last_alone))
        fers, *shares = zip(*phases, strict=True)
        lengths = (self.sliding.length + self.last.length, self.last.length)
        return [
            evaluator.evaluate(paper.window_fer, fers[0], fers[1]),
            *(evaluator.evaluate(paper.window_share, fers[0], *s, *lengths) for s in shares),
        ]


@dataclass(frozen=True)
class Inputs:
    """A model's answer. At an ε that has no wave it is read only if `everywhere` holds there.

    `parameters` are reported under the names in `PARAMETERS`, and must include the threshold. A
    flag is a truth value, or one for each ε; `rate_flags` gives more of them from log10 FER. The
    rates are NaN where `undefined` holds. A window's FER is flagged where it is below that of
    `full_bp`. `small_losses` adds to the floor's FER, BER and BLER, in floats, the other failures
    that lose under N/4 bits. With `shares_capped`, BER and BLER never exceed the FER.
    """

    law: WaterfallLaw
    parameters: Mapping[str, Any]
    noise: str
    flags: Mapping[str, Any] = field(default_factory=dict)
    undefined: Any = False
    rate_flags: Callable[[NDArray[np.float64]], Mapping[str, Any]] | None = None
    full_bp: WaterfallLaw | None = None
    small_losses: tuple[Any, Any, Any] | None = None
    shares_capped: bool = False
    everywhere: Any = False
