"""This project's law: the chance of each way that decoding can stop, from large deviations.

docs/refined-law.md gives the reasoning, and `fitted.py` lists the constants.
"""

from numeric.codes.code import CoupledCode
from numeric.decoders.decoder import Decoder
from scaling.prediction.models.contract import Inputs, Model, Request
from scaling.prediction.models.refined.answer import answer


def inputs(request: Request) -> Inputs:
    _refuse_other_parameters(request)
    if request.code.coupling.degrees:
        return answer(request)
    from scaling.prediction.models.refined import protographs

    return protographs.inputs(request)


def lacks(code: CoupledCode, decoder: Decoder) -> str | None:
    """The law treats every coupled code and decoder."""
    return None


def _refuse_other_parameters(request: Request) -> None:
    if request.overrides:
        name, value = next(iter(request.overrides.items()))
        raise ValueError(
            f"{name} must not be given with model refined, which solves all its own inputs, "
            f"got {float(value):g}"
        )
    if request.noise not in (None, "covariance"):
        raise ValueError(f"noise must be covariance with model refined, got {request.noise!r}")


# Fewer ε at once than the other models take, since each has whole profiles.
MODEL = Model("refined", inputs, lacks, chunk=512, thinned=True)
