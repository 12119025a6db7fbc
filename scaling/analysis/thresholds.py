"""`threshold`: what an ensemble can reach as N grows without bound."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from numeric import arguments
from numeric.codes.code import CoupledCode, coupled
from numeric.codes.doping_points import DopingPoints
from numeric.codes.ending import TERMINATED, UNTERMINATED
from numeric.decoders.decoder import FULL_BP, Decoder, Decoders, checked_decoders
from numeric.errors import InputError
from scaling.erasure_rates import Number, exact_number
from scaling.output.result import Result, with_settings
from scaling.output.settings import LEADING_FOR_ANY_N
from scaling.solving.spans import chain_span

RESIDUAL = 1e-6


@dataclass(frozen=True)
class Thresholds(Result):
    """The chain's own BP threshold, the long chain's ε* that the laws use, and the design rate.

    Below `doping_threshold` the doping pattern starts waves of its own.
    `decoder_threshold` has one entry for each limit, if a list of them was given.
    """

    code: CoupledCode
    threshold: float
    long_chain_threshold: float
    uncoupled_threshold: float
    rate: float
    doping_threshold: float | None
    decoder_threshold: Any
    decoder: Decoders = FULL_BP
    residual: float = RESIDUAL

    def columns(self) -> dict[str, Any]:
        names = ("threshold", "long_chain_threshold", "uncoupled_threshold", "rate")
        added = ("doping_threshold", "decoder_threshold", "residual")
        own = {name: getattr(self, name) for name in (*names, *added)}
        return with_settings(own, self.code, self.decoder, LEADING_FOR_ANY_N)

    def headline(self) -> tuple[str, ...]:
        """Without the decoder's threshold where nothing sets it apart from the chain's."""
        plain = self.decoder == FULL_BP and self.decoder_threshold == self.threshold
        hidden = {"decoder_threshold", "residual"} if plain and self.residual == RESIDUAL else set()
        return tuple(name for name in super().headline() if name not in hidden)


def threshold(
    code: CoupledCode,
    *,
    window: int | None = None,
    iterations: int | Iterable[int] | None = None,
    first_iterations: int | None = None,
    window_shape: str | None = None,
    residual: Number = RESIDUAL,
) -> Thresholds:
    """The BP thresholds, the threshold of a decoder, and the design rate. N plays no part.

    Args:
        code: An `Ensemble` or a `Protograph`, terminated or unterminated.
        window: The check positions that a window decoder sees. None is full BP.
        iterations: The limit on flooding iterations: in all, or for each slide of a window. A
            list gives a `decoder_threshold` for each. None is no limit.
        first_iterations: The limit in the first window; by default the same as `iterations`.
        window_shape: "extended", the default, or "square", in which bits that leave are final.
        residual: `decoder_threshold` is the largest ε at which density evolution of the decoder
            leaves a BER below this.

    Examples:
        >>> from scaling import Ensemble, Protograph
        >>> found = threshold(Ensemble(dv=4, dc=8, L=50))
        >>> round(found.threshold, 5), round(found.uncoupled_threshold, 5), round(found.rate, 4)
        (0.49774, 0.38345, 0.4721)
        >>> round(threshold(Protograph("1 1|1 1|1 1", L=10)).threshold, 5)
        0.50461
        >>> round(threshold(Ensemble(4, 8, 50), iterations=200).decoder_threshold, 4)
        0.4736
    """
    code = coupled(code)
    decoders = checked_decoders(code, window, iterations, first_iterations, window_shape)
    most = float(exact_number("residual", residual))
    if not 1e-60 <= most < 1:
        raise InputError(f"residual must be from 1e-60 to below 1, got {residual}")
    arguments.choice("termination", code.ending.name, (TERMINATED.name, UNTERMINATED.name))
    uncoupled, limit, _ = chain_span(code.coupling, code.ending.closed)
    own = limit
    restarts = None
    if code.pattern:
        from numeric.evolution.restarts import doped_chain_threshold
        from scaling.solving.doping_points import doping_threshold

        own, points = doped_chain_threshold(code, limit), DopingPoints.of(code).points
        restarts = max(doping_threshold(code.coupling, point.shares) for point in points)
    elif code.ending.closed:
        from numeric.evolution.blas import one_thread
        from numeric.evolution.chain_thresholds import chain_threshold

        with one_thread():
            own = chain_threshold(code.coupling, code.L)
    if isinstance(decoders, Decoder):
        reached: Any = _of_decoder(code, decoders, most, own)
    else:
        reached = np.array([_of_decoder(code, decoder, most, own) for decoder in decoders])
    return Thresholds(code, own, limit, uncoupled, code.rate, restarts, reached, decoders, most)


def _of_decoder(code: CoupledCode, decoder: Decoder, residual: float, own: float) -> float:
    """Under full BP the semi-structured ensemble goes from no loss to a large one at once."""
    if decoder == FULL_BP and code.coupling.degrees and residual <= 1e-3:
        return own
    from numeric.evolution.decoder_threshold import decoder_threshold
    from numeric.evolution.flooding import Schedule

    return decoder_threshold(code, Schedule(*astuple(decoder)), residual, own)
