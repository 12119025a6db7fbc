"""The law of Sokolovskii, Graell i Amat and Brännström, with the parameters they prescribe."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from derivations.functions.formula import Formula
from derivations.laws import paper
from numeric.codes.code import CoupledCode
from numeric.codes.ending import TERMINATED, UNTERMINATED
from numeric.decoders.decoder import Decoder
from scaling.prediction.columns import in_floats
from scaling.prediction.contract import PARAMETERS, Inputs, Model, Request, Waterfall
from scaling.prediction.models.wave_source import noise_source, solved_wave
from scaling.prediction.waterfall import SteadyState, WindowPhases

SHORTEST_STEADY_STATE = 8
SMALLEST_WINDOW = 10
DEEP_BELOW_LOG10_FER = -5.0


def lacks(code: CoupledCode, decoder: Decoder) -> str | None:
    """What this case has that the paper does not treat."""
    beyond = {
        "a protograph": code.coupling.degrees is None,
        "doping": bool(code.pattern),
        "limited iterations": decoder.limited,
        "a square window": decoder.square,
        "a window on an unterminated chain": (decoder.window is not None and code.ending.endless),
    }
    return next((name for name, found in beyond.items() if found), None)


def inputs(request: Request) -> Inputs:
    """One wave's γ, ν and θ throughout, and each phase's own steady state."""
    code, W, given = request.code, request.decoder.window, request.overrides
    terminated = code.ending.closed
    needed = [name for name in PARAMETERS if terminated or name != "beta"]
    wave = None if all(name in given for name in needed) else solved_wave(request)
    values = {
        name: given[name] if name in given else getattr(wave, name)
        for name in ("threshold", "gamma", "nu", "theta", "speed")
    }
    u = request.barrier(values["threshold"], values["gamma"], values["nu"])
    mu = request.arithmetic.evaluate(paper.mean_hit_time, u, values["theta"])

    def phase(law: Formula, length: int) -> SteadyState:
        ends = TERMINATED if law is paper.two_waves else UNTERMINATED
        steady: tuple[Any, Any] = wave.steady_state(length, ends) if wave else (None, None)
        alpha, beta = steady
        if law is paper.one_wave:
            beta = request.epsilon * length
        alpha, beta = given.get("alpha", alpha), given.get("beta", beta)
        return SteadyState(law, length, mu, alpha, beta, values["speed"])

    first = whole = phase(paper.two_waves if terminated else paper.one_wave, code.L)
    law: Waterfall = whole
    if W is not None:
        last = min(W, code.L)
        first = phase(paper.one_wave, max(code.L - W, 1))
        law = WindowPhases(first, phase(paper.two_waves, last), phase(paper.one_wave, last))
    crossed = first.positions_crossed() * (W is None or code.L > W)
    noise = noise_source(request)
    return Inputs(
        law,
        parameters=values | {"alpha": first.alpha, "beta": first.beta},
        noise=noise,
        flags={
            "short-chain": crossed < SHORTEST_STEADY_STATE,
            "small-window": W is not None and W < SMALLEST_WINDOW,
            "weak-wave": wave.weak if wave and noise != "given" else False,
        },
        undefined=crossed <= 0,
        rate_flags=deep_flag,
        full_bp=None if W is None else whole,
    )


def deep_flag(log10_fer: Any) -> Mapping[str, Any]:
    """Marks the rates at which a Gaussian tail is known to mislead; docs/trust.md measures it."""
    return {"deep": np.less(log10_fer, DEEP_BELOW_LOG10_FER)}


MODEL = Model("paper", in_floats, inputs, lacks)
