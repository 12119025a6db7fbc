"""The law of Olmos and Urbanke: one process for the whole chain, with constants for all ε."""

from fractions import Fraction
from typing import Any

from derivations.laws.paper import mean_hit_time, one_process
from numeric.codes.code import CoupledCode
from numeric.decoders.decoder import Decoder
from scaling.prediction.columns import in_floats
from scaling.prediction.contract import Inputs, Model, Request
from scaling.prediction.models import paper
from scaling.prediction.models.wave_source import noise_source, solved_wave, solver_noise
from scaling.prediction.waterfall import SteadyState


def lacks(code: CoupledCode, decoder: Decoder) -> str | None:
    """It is a law of full BP alone."""
    return paper.lacks(code, decoder) if decoder.window is None else "a window"


def inputs(request: Request) -> Inputs:
    """The terminated chain's own γ, ν and θ, with α a lower bound and β = εL."""
    code, given = request.code, request.overrides
    if code.ending.endless:
        # With a single wave the two laws are the same.
        return paper.inputs(request)

    values: dict[str, Any] = {"beta": request.epsilon * code.L}
    too_short: Any = False
    if not {"threshold", "gamma", "nu", "theta", "alpha", "speed"} <= given.keys():
        from scaling.solving.waves import whole_chain

        wave = solved_wave(request)
        alpha, gamma, nu, theta = whole_chain(*code.degrees, solver_noise(request))
        values |= {"threshold": wave.threshold, "gamma": gamma, "nu": nu, "theta": theta}
        values |= {"alpha": Fraction(str(alpha)) * code.L, "speed": wave.speed}
        # This law's bounds on α and β hide a short steady state, so ask mean evolution.
        start, end = wave.steady_state(code.L, code.ending)
        too_short = wave.speed * (end - start) < paper.SHORTEST_STEADY_STATE
    values |= given

    u = request.barrier(values["threshold"], values["gamma"], values["nu"])
    mu = request.arithmetic.evaluate(mean_hit_time, u, values["theta"])
    rest = (values[name] for name in ("alpha", "beta", "speed"))
    chain = SteadyState(one_process, code.L, mu, *rest)
    crossed = chain.positions_crossed()
    return Inputs(
        chain,
        parameters=values,
        noise=noise_source(request),
        flags={"short-chain": too_short | (crossed < paper.SHORTEST_STEADY_STATE)},
        undefined=crossed <= 0,
        rate_flags=paper.deep_flag,
    )


MODEL = Model("olmos-urbanke", in_floats, inputs, lacks, compared=lambda code: code.ending.closed)
