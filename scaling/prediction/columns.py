"""From a model's law to every column: it adds the floor and raises the flags of all models."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derivations.functions import scaled
from derivations.functions.digits import Digits, Rounded, working_digits
from derivations.functions.floats import FLOATS
from derivations.laws import paper
from numeric.errors import InputError
from scaling.console.standard_error import warn
from scaling.output.flags import flag_words
from scaling.prediction.contract import PARAMETERS, Inputs, Request
from scaling.prediction.curve import Curve
from scaling.prediction.limits import waterfall_ceiling
from scaling.prediction.outcome import KINDS, RATES
from scaling.solving.error_floor import floor_rates
from scaling.solving.spans import span, stuck_share

_NEGLIGIBLE_LOG10 = -2.0
_GUARD_DIGITS = 12
_ROUNDING = 1e-14
_SAFETY = 10
_NEIGHBOURS = np.outer([1, 3**7, 3**14], np.arange(-2, 3))  # in units of ε's last place


def in_floats(request: Request, chunk: int = 16384) -> Curve:
    """Evaluate the request's law on its ε, `chunk` at a time, which keeps within the cache."""
    size = request.eps.size
    columns = {name: np.empty(size) for name in (*RATES, *PARAMETERS, "barrier")}
    columns["flags"] = np.empty(size, dtype=object)
    underflows: dict[str, list[tuple[slice, Any]]] = {}
    with np.errstate(all="ignore"):
        for start in range(0, size, chunk):
            part = slice(start, start + chunk)
            some = replace(request, eps=request.eps[part])
            rates, columns["flags"][part], inputs = _evaluate(some)
            columns["barrier"][part] = _barrier(some, inputs)
            for name, rate in zip(RATES, rates, strict=True):
                values = np.minimum(scaled.plain(rate), 1, out=columns[name][part])
                if isinstance(rate, scaled.Scaled) and (values < np.finfo(float).tiny).any():
                    tiny = values < np.finfo(float).tiny
                    logarithm = np.where(tiny, scaled.log10(rate), np.log10(values))
                    underflows.setdefault(name, []).append((part, logarithm))
            for name in PARAMETERS:
                columns[name][part] = FLOATS.number(inputs.parameters.get(name, math.nan))
        logs = {name: np.log10(columns[name]) for name in underflows}
    for name, pieces in underflows.items():
        for part, logarithm in pieces:
            logs[name][part] = logarithm
    return Curve(columns, logs, inputs.noise)


def in_digits(request: Request, eps: NDArray[np.object_], digits: int) -> Curve:
    """Evaluate the request at each of these fractions, to so many digits."""
    if request.code.pattern:
        raise InputError("digits must not be given with doping, whose law is a numerical sum")
    if not request.decoder.classic:
        raise InputError(
            "digits must not be given with limited iterations or a square window, whose law is "
            "solved on a grid to 1%"
        )
    if request.model.sums_floats and (true := _true_digits(request, eps.astype(float))) < digits:
        warn(
            f"model {request.model.name} is a sum in floats, so of the {digits} digits asked for "
            + (f"only {true} are true, and given" if true else "none is sure; one is given")
        )
        digits = max(true, 1)
    columns = {
        name: np.empty(eps.size, dtype=object) for name in (*RATES, "flags", "barrier", "_mu0")
    }
    columns |= {name: np.empty(eps.size) for name in PARAMETERS}
    for i, point in enumerate(eps):
        working = digits + _guard_digits(request, point)
        with working_digits(working) as arithmetic, np.errstate(all="ignore"):
            single = replace(
                request, eps=np.array([float(point)]), exact_eps=point, arithmetic=arithmetic
            )
            rates, columns["flags"][i : i + 1], inputs = _evaluate(single)
            for name, rate in zip(RATES, map(arithmetic.number, rates), strict=True):
                columns[name][i] = Rounded(rate, digits)
            u = mu0 = arithmetic.number(_barrier(single, inputs))
            if u >= 0:
                theta = inputs.parameters.get("theta", math.nan)
                mu0 = arithmetic.evaluate(paper.mean_hit_time, u, theta)
            columns["barrier"][i], columns["_mu0"][i] = Rounded(u, digits), Rounded(mu0, digits)
        for name in PARAMETERS:
            columns[name][i : i + 1] = FLOATS.number(inputs.parameters.get(name, math.nan))
    return Curve(columns, {}, inputs.noise, digits)


def _true_digits(request: Request, eps: NDArray[np.float64]) -> int:
    """The digits of every rate that rounding leaves alone, both that of ε and that of the sum.

    They are measured. The rates at the floats next to ε differ by both. Where terms cancel, a rate
    moves in wider steps, which show in second differences over ranges too short for it to bend.
    """
    near = np.clip(eps[:, None, None] + np.spacing(eps)[:, None, None] * _NEIGHBOURS, 0, 1)
    curve = in_floats(replace(request, eps=near.ravel()), chunk=512)
    logs = np.array([curve.log10(name) for name in RATES]).reshape(-1, *_NEIGHBOURS.shape)
    logs = logs[np.isfinite(logs).all(axis=(1, 2))] * math.log(10)
    spread = np.maximum(np.ptp(logs[:, 0], axis=1), np.abs(np.diff(logs, 2)).max(axis=(1, 2)))
    error = np.maximum(_SAFETY * spread, _ROUNDING * (10 + np.abs(logs[:, 0, 0])))
    return max(math.floor(-math.log10(error.max(initial=10 * _ROUNDING))), 0)


def _barrier(request: Request, inputs: Inputs) -> Any:
    """u, which a model with no γ and ν gives among its parameters. NaN above the threshold."""
    given = inputs.parameters
    u = given.get("barrier")
    if u is None:
        u = request.barrier(*(given.get(name, math.nan) for name in ("threshold", "gamma", "nu")))
    return _where(request, np.atleast_1d(request.gap(given["threshold"]) < 0), math.nan, u)


def _guard_digits(request: Request, eps: Fraction) -> int:
    """e^(u²) costs as many digits as u² has, and β − α as many as its terms may share."""
    given = (eps, *request.overrides.values())
    longest = max(max(x.numerator, x.denominator).bit_length() for x in given)
    extreme = max((abs(math.log10(x)) for x in given[1:] if x), default=0)
    costs = math.log10(request.code.block_length()) + longest * math.log10(2) + 3 * extreme
    # In steps, so that neighbouring points share the floor's cached counts.
    return _GUARD_DIGITS + 8 * math.ceil(costs / 8)


def _evaluate(request: Request) -> tuple[list[Any], NDArray[np.object_], Inputs]:
    """The rates in the order of `RATES`, the flags, and the model's inputs."""
    code, inputs = request.code, request.model.inputs(request)
    past = np.atleast_1d(request.gap(inputs.parameters["threshold"]) <= 0)
    covered = np.asarray(inputs.small_losses is not None)
    above = past & ~covered
    no_wave = (request.eps <= span(code.coupling).uncoupled) & ~past & ~covered
    unknown = (no_wave | inputs.undefined) & ~above

    waterfall, flags = _waterfall(request, inputs, ~(above | unknown))
    if above.any():
        stuck = (1.0, stuck_share(code.coupling, request.eps), 1.0)
        waterfall = [_where(request, above, *pair) for pair in zip(stuck, waterfall, strict=True)]
    floors = floor_rates(code, request.epsilon, request.arithmetic)
    if inputs.small_losses is not None:
        floors = [
            request.arithmetic.evaluate(paper.either, floor, added)
            for floor, added in zip(floors, inputs.small_losses * 2, strict=True)
        ]
    totals = [
        request.arithmetic.evaluate(paper.either, floor, rate)
        for floor, rate in zip(floors, waterfall * 2, strict=True)
    ]
    flags["floor"] = _log10(request, floors[0]) > _log10(request, waterfall[0])
    if unknown.any():
        ceilings = waterfall_ceiling(request, inputs.parameters["threshold"]) * 2
        for k, (floor, ceiling) in enumerate(zip(floors, ceilings, strict=True)):
            negligible = ceiling < _log10(request, floor) + _NEGLIGIBLE_LOG10
            only_floor = unknown & (negligible | (request.eps == 0))
            totals[k] = _where(request, only_floor, floor, totals[k])
            if k == 0:
                flags["floor"] = flags["floor"] | (unknown & negligible)

    flags |= {"above-threshold": past, "no-wave": no_wave}
    for name, raised in inputs.flags.items():
        flags[name] = flags.get(name, False) | raised
    return waterfall + floors + totals, flag_words(flags, request.eps.size), inputs


def _waterfall(request: Request, inputs: Inputs, valid: Any) -> tuple[list[Any], dict[str, Any]]:
    """The three rates, NaN where they are not `valid`, and the flags that their values raise."""
    if not valid.any():
        return [request.arithmetic.number(math.nan)] * len(KINDS), {}
    rates = [_where(request, ~valid, math.nan, rate) for rate in inputs.law.rates(request)]
    negative = [np.asarray(scaled.parts(rate)[0] < 0) for rate in rates]
    rates = [_where(request, bad, math.nan, x) for bad, x in zip(negative, rates, strict=True)]
    fer, ber, bler = (_log10(request, rate) for rate in rates)
    flags = {"inconsistent": negative[1] | negative[2] | (ber > bler)}
    if inputs.full_bp is not None:
        full = inputs.full_bp.rates(request)[0]
        shortfall = _log10(request, full) - fer
        flags["beats-full-bp"] = shortfall > _ROUNDING * (1 - fer)
        rates[0] = _where(request, (shortfall >= 0) & ~flags["beats-full-bp"], full, rates[0])
    extra: Mapping[str, Any] = inputs.rate_flags(fer) if inputs.rate_flags else {}
    return rates, flags | {name: raised & valid for name, raised in extra.items()}


def _where(request: Request, condition: Any, x: Any, y: Any) -> Any:
    if not condition.any():
        return y
    if request.exact_eps is None:
        return scaled.where(condition, x, y)
    return request.arithmetic.number(x)


def _log10(request: Request, rate: Any) -> Any:
    """log10 as a float, which is enough to compare rates by."""
    if not isinstance(request.arithmetic, Digits):
        return scaled.log10(rate)
    if not rate > 0:
        return np.log10(float(rate))
    mantissa, exponent = request.arithmetic.context.frexp(rate)
    return np.log10(float(mantissa)) + exponent * math.log10(2)
