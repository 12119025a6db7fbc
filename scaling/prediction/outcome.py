"""The result of `predict`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

import derivations
from numeric.codes.code import CoupledCode
from numeric.decoders.decoder import Decoder, Decoders
from scaling.output.result import DecodingResult, in_pieces
from scaling.output.settings import SETTINGS

KINDS = ("fer", "ber", "bler")
RATES = tuple(
    f"{group}{kind}"
    for group in ("", "floor_", "raw_floor_", "total_", "raw_total_")
    for kind in KINDS
)
INTERVALS = tuple(f"total_{kind}_{end}" for kind in KINDS for end in ("low", "high"))
LAW_TOTALS = tuple(f"law_total_{kind}" for kind in KINDS)


@dataclass(frozen=True, eq=False)
class Prediction(DecodingResult):
    """Predicted error rates, and the parameters behind them, with the shape of `eps`.

    `fer`, `ber` and `bler` are the waterfall: failures on large stopping sets. `floor_` rates
    count small ones without those of size 2, and `raw_floor_` rates with them. `total_` and
    `raw_total_` rates join the waterfall to each floor. Every rate has a `log10_` attribute that
    stays right where the rate underflows. Under a window, α and β are the sliding phase's.
    `barrier` is u = γ(ε* − ε)√(N/ν), and `mu0` is the mean time to a stall, away from a chain's
    ends and a window's.

    With the model `auto`, `source` says where each row comes from, and `total_fer_low` to
    `total_fer_high` is a 95% interval, as for BER and BLER. With other models they are None.
    Under `check`, `law_total_fer` and its siblings keep what the law gave for a measured row.
    """

    code: CoupledCode
    decoder: Decoders
    model: str
    noise: str
    digits: int | None
    eps: Any
    fer: Any
    ber: Any
    bler: Any
    floor_fer: Any
    floor_ber: Any
    floor_bler: Any
    raw_floor_fer: Any
    raw_floor_ber: Any
    raw_floor_bler: Any
    total_fer: Any
    total_ber: Any
    total_bler: Any
    raw_total_fer: Any
    raw_total_ber: Any
    raw_total_bler: Any
    flags: Any
    threshold: Any
    gamma: Any
    nu: Any
    theta: Any
    alpha: Any
    beta: Any
    speed: Any
    _logs: Mapping[str, Any] = field(repr=False)
    """log10 of those rates whose logarithm cannot be taken from a float."""
    source: Any = None
    total_fer_low: Any = None
    total_fer_high: Any = None
    total_ber_low: Any = None
    total_ber_high: Any = None
    total_bler_low: Any = None
    total_bler_high: Any = None
    barrier: Any = math.nan
    _mu0: Any = field(default=None, repr=False)
    """μ0 under `digits`. In floats it is worked out when asked for."""
    _targeted: str | None = field(default=None, repr=False)
    """The rate that a target named, which the table shows too."""
    law_total_fer: Any = None
    law_total_ber: Any = None
    law_total_bler: Any = None

    @property
    def mu0(self) -> Any:
        """The mean hit time T(u)/θ. A float is infinite from about u = 37.7 on."""
        return derivations.mu0(*self._hit_time_inputs()) if self._mu0 is None else self._mu0

    @property
    def log10_mu0(self) -> Any:
        """Its logarithm, which stays finite."""
        if self._mu0 is None:
            return derivations.log10_mu0(*self._hit_time_inputs())
        return np.frompyfunc(lambda number: number.log10(), 1, 1)(self._mu0)

    def _hit_time_inputs(self) -> tuple[Any, Any]:
        # Where there is no wave, a model's values mean nothing.
        valid = (np.asarray(self.barrier) >= 0) & (np.asarray(self.theta) > 0)
        return np.where(valid, self.barrier, math.nan), np.where(valid, self.theta, math.nan)

    def __getattr__(self, name: str) -> Any:
        rate = name.removeprefix("log10_")
        if rate == name or rate not in RATES:
            raise AttributeError(f"'Prediction' object has no attribute {name!r}")
        if rate in self._logs:
            return self._logs[rate]
        if self.digits is not None:
            return np.frompyfunc(lambda number: number.log10(), 1, 1)(getattr(self, rate))
        with np.errstate(divide="ignore"):
            logarithm = np.log10(getattr(self, rate))
        return logarithm if logarithm.ndim else float(logarithm)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *(f"log10_{rate}" for rate in RATES)]

    def columns(self) -> dict[str, Any]:
        names = ["eps", "model", "noise", *RATES, "flags"]
        names += ["threshold", "gamma", "nu", "theta", "alpha", "beta", "speed"]
        names += [f"log10_{rate}" for rate in RATES]
        names += ["barrier", "mu0", "log10_mu0"]
        table = self.named({name: getattr(self, name) for name in names})
        own: tuple[str, ...] = () if self.source is None else ("source", *INTERVALS)
        own += () if self.law_total_fer is None else LAW_TOTALS
        return table | {name: getattr(self, name) for name in own}

    def pieces(self) -> Iterator[dict[str, Any]]:
        if not isinstance(self.decoder, Decoder):
            yield from super().pieces()
            return
        # The logarithms are taken piece by piece; whole, they would nearly double the memory.
        stored = {f.name: getattr(self, f.name) for f in fields(self)}
        arrays = {name: value for name, value in stored.items() if isinstance(value, np.ndarray)}
        for piece in in_pieces(arrays | {f"log10_{r}": log for r, log in self._logs.items()}):
            logs = {rate: piece.pop(f"log10_{rate}") for rate in self._logs}
            yield replace(self, _logs=logs, **piece).columns()

    def headline(self) -> tuple[str, ...]:
        shown = (*KINDS, "floor_fer", "raw_floor_fer", "total_fer", self._targeted)
        rates = (name for name in RATES if name in shown)
        own = () if self.source is None else (*INTERVALS[:2], "source")
        checked = () if self.law_total_fer is None else LAW_TOTALS[:1]
        return (*SETTINGS, "model", "noise", "eps", *rates, *own, *checked, "flags")
