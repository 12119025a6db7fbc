"""The rates of an undoped chain of any length, from the model's own curves at a few lengths."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from numeric.codes.code import MAX_L, CoupledCode
from numeric.codes.ending import Ending
from numeric.decoders.decoder import Decoder
from scaling.prediction.contract import Model, Request
from scaling.prediction.curve import Curve
from scaling.prediction.outcome import RATES
from scaling.prediction.refined.constants import Constants
from scaling.prediction.refined.iterations.stage import undoped_curve
from scaling.solving.interpolation import Array

_LADDER = np.unique(np.r_[2, 3, np.geomspace(4, 256, 25), np.geomspace(256, MAX_L, 24)].round())
_NOTHING = -1e300


class Pieces:
    """Curves are computed when first needed: at the `exact` lengths, and on a fixed ladder."""

    def __init__(
        self, request: Request, ending: Ending, exact: Iterable[int], c: Constants
    ) -> None:
        self._request, self._ending, self._constants = request, ending, c
        coupling = request.code.coupling
        # A shorter chain may have no rate at all.
        shortest = coupling.memory * coupling.check_share / (1 - coupling.check_share)
        lengths = np.union1d(_LADDER, list(exact))
        self._lengths = lengths[(lengths > shortest) & (lengths <= MAX_L)]
        self._curves: dict[int, Curve] = {}
        self._logs: dict[int, Array] = {}

    def log_rates(self, length: Array) -> Array:
        """The natural logarithm of each of `RATES`, with a length for each ε."""
        place = np.interp(np.log(np.maximum(length, 1)), np.log(self._lengths), self._places)
        below, share = np.floor(place).astype(int), place % 1
        logs = np.zeros((len(RATES), length.size))
        for index in np.union1d(below, below[share > 0] + 1):
            weight = np.where(below == index, 1 - share, np.where(below + 1 == index, share, 0))
            logs += np.where(weight > 0, weight * self._logs_at(index), 0)
        # Below the shortest length only small stopping sets are left, in proportion.
        logs[::3] += np.log(np.clip(length / self._lengths[0], 0, 1))
        logs = np.where(logs < _NOTHING / 1e9, -np.inf, logs)
        # Between two lengths the logarithm of a sum is not straight, so the totals are added anew.
        waterfall, floors, totals = np.tile(logs[:3], (2, 1)), logs[3:9], logs[9:]
        either = np.logaddexp(waterfall, floors + np.log1p(-np.exp(np.minimum(waterfall, 0))))
        np.copyto(totals, either, where=~np.isnan(either))
        return logs

    def nearest(self, length: float) -> Curve:
        """The curve whose length is nearest to this one."""
        return self._curve_at(int(np.abs(self._lengths - length).argmin()))

    @property
    def _places(self) -> Array:
        return np.arange(self._lengths.size, dtype=float)

    def _logs_at(self, index: int) -> Array:
        if index not in self._logs:
            logs = [self._curve_at(index).log10(rate) * np.log(10) for rate in RATES]
            self._logs[index] = np.maximum(logs, _NOTHING)
        return self._logs[index]

    def _curve_at(self, index: int) -> Curve:
        if index not in self._curves:
            L, decoder = int(self._lengths[index]), self._request.decoder
            code = self._request.code.changed(
                L=L, termination=self._ending.name, doping=None, doping_period=None
            )
            if decoder.classic:
                decoder = Decoder.checked(code, decoder.window)
            request = self._request
            case = code, decoder, request.model, request.noise, request.progress, self._constants
            if request.eps.size == 1 and not request.overrides:
                self._curves[index] = _at_one_eps(request.eps.item(), *case)
            else:
                self._curves[index] = undoped_curve(
                    replace(request, code=code, decoder=decoder), self._constants
                )
        return self._curves[index]


@lru_cache(maxsize=256)
def _at_one_eps(
    eps: float,
    code: CoupledCode,
    decoder: Decoder,
    model: Model,
    noise: str | None,
    progress: bool,
    c: Constants,
) -> Curve:
    """A search over periods at one ε asks for the same pieces again and again."""
    return undoped_curve(
        Request(code, decoder, model, np.array([eps]), noise, progress=progress), c
    )
