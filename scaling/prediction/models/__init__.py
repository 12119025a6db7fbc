"""The models by name. Each is a module with a `MODEL`, imported when it is first asked for."""

from collections.abc import Iterable
from importlib import import_module

from numeric import arguments
from numeric.codes.code import CoupledCode
from numeric.decoders.decoder import Decoder
from numeric.errors import InputError
from scaling.prediction.contract import Model

MODELS = {"paper": "paper", "olmos-urbanke": "olmos_urbanke", "refined": "refined", "auto": "auto"}
"""Each name with its module. The default for a case is the first law here that covers it."""


def model_named(name: str) -> Model:
    """The model of this name, or an error that lists the names."""
    module = MODELS[arguments.choice("model", name, MODELS)]
    model: Model = import_module(f"{__name__}.{module}").MODEL
    return model


def model_for(name: str | None, code: CoupledCode, decoder: Decoder) -> Model:
    """The named model, or with None the default one. Refuses a case that it has no law for."""
    for model in map(model_named, MODELS if name is None else [name]):
        lacking = model.lacks(code, decoder)
        if lacking is None and (name or model.law is None):
            return model
        if lacking is not None:
            refusal = f"{lacking} must not be given with model {model.name}"
    others = [f"model {other.name}" for other in models_covering(code, decoder)] + ["model auto"]
    raise InputError(f"{refusal}, which has no law for that; use {' or '.join(others)}")


def any_measures(names: Iterable[str | None]) -> bool:
    """Whether one of these models measures. The default, None, never does."""
    return any(name is not None and model_named(name).law is not None for name in names)


def models_covering(code: CoupledCode, decoder: Decoder) -> list[Model]:
    """The models worth setting side by side for this case."""
    return [
        model
        for model in map(model_named, MODELS)
        if model.lacks(code, decoder) is None and model.compared(code)
    ]


def checking(name: str | None) -> str:
    """The model that sets this one's law beside a measurement."""
    if name not in (None, "refined", "auto"):
        raise InputError(
            f"check needs model refined or auto, got {name!r}: compare sets any model beside a "
            "simulation"
        )
    return "auto"
