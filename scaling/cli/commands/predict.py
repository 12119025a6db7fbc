"""`scldpc predict`."""

from functools import partial
from typing import Annotated, Any

import scaling
from scaling.cli import options as o
from scaling.cli.arguments import MAX_ROWS, check_rows, integers, words
from scaling.cli.cases import CodeOptions, DecoderOptions, cases
from scaling.cli.measuring import MeasuringOptions
from scaling.cli.options import Text, option
from scaling.cli.output import output_to


def _override(name: str, meaning: str) -> Any:
    return option(f"--{name}", shape="X", help=f"Override {meaning}.")


Models = Annotated[
    Text,
    option(
        "--model",
        shape="LIST",
        help="paper (the default where it has a law), refined, olmos-urbanke, or auto, which "
        "gives intervals and measures what has no law.",
    ),
]
Digits = Annotated[
    Text, option("--digits", shape="INT", help="Evaluate the formula to this many digits.")
]
Threshold = Annotated[Text, _override("threshold", "the BP threshold")]
Gamma = Annotated[Text, _override("gamma", "the mean's constant")]
Nu = Annotated[Text, _override("nu", "the variance's constant")]
Theta = Annotated[Text, _override("theta", "the correlation's decay rate")]
Alpha = Annotated[Text, _override("alpha", "the start of the steady state")]
Beta = Annotated[Text, _override("beta", "the end of the steady state")]
Speed = Annotated[Text, _override("speed", "the wave's speed")]


def predict(
    codes: CodeOptions,
    decoders: DecoderOptions,
    measuring: MeasuringOptions,
    eps: o.Eps = None,
    target: o.Target = None,
    model: Models = None,
    noise: o.Noise = None,
    digits: Digits = None,
    threshold: Threshold = None,
    gamma: Gamma = None,
    nu: Nu = None,
    theta: Theta = None,
    alpha: Alpha = None,
    beta: Beta = None,
    speed: Speed = None,
    format: o.Format = "table",
    plot: o.Plot = None,
    plot_rate: o.PlotRate = "fer",
) -> None:
    """Predict FER, BER, BLER and the error floor from a scaling law.

    Give --eps for the rates, or --target for the erasure rate at which one is met.
    """
    show = output_to(format, plot, plot_rate)
    # The overrides stay text, so that --digits takes 0.46 as exactly 46/100.
    given: dict[str, Any] = integers(digits=digits)
    given |= {"threshold": threshold, "gamma": gamma, "nu": nu, "theta": theta, "speed": speed}
    given |= {"alpha": alpha, "beta": beta, "noise": noise, "target": target}
    wanted = cases(codes, decoders)
    models = [None] if model is None else [*words(model)]
    check_rows(len(wanted) * len(models), eps, MAX_ROWS // (1 if digits is None else 40))
    calls = [
        partial(scaling.predict, code, eps, model=name, progress=True, **decoder, **given)
        for code, decoder in wanted
        for name in models
    ]
    measuring.run(calls, models, show)
