"""This project's law as a model. A request passes its stages once, downward: doping cuts the
chain into pieces, a limit on iterations adds to each, and the unlimited law lies under both."""

from functools import partial

from numeric.errors import InputError
from scaling.prediction.contract import Inputs, Model, Request
from scaling.prediction.curve import Curve
from scaling.prediction.refined import law
from scaling.prediction.refined.constants import CHOSEN, Constants
from scaling.prediction.refined.iterations.stage import undoped_curve
from scaling.prediction.thinning import thinned


def with_constants(c: Constants) -> Model:
    """The model with these numbers in the place of the chosen ones."""
    return Model("refined", partial(_curve, c=c), partial(_inputs, c=c), sums_floats=True)


def _curve(request: Request, c: Constants) -> Curve:
    if not request.code.pattern:
        return undoped_curve(request, c)
    from scaling.prediction.refined.doping.mixture import doped_curve

    return thinned(request, partial(doped_curve, c=c))


def _inputs(request: Request, c: Constants) -> Inputs:
    if request.overrides:
        name, value = next(iter(request.overrides.items()))
        raise InputError(
            f"{name} must not be given with model refined, which solves all its own inputs, "
            f"got {float(value):g}"
        )
    if request.noise not in (None, "covariance"):
        raise InputError(f"noise must be covariance with model refined, got {request.noise!r}")
    return law.inputs(request, c)


MODEL = with_constants(CHOSEN)
