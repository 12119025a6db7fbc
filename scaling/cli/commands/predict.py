"""`scldpc predict`."""

from functools import partial
from typing import Any

import scaling
from scaling.cli import options as o
from scaling.cli.arguments import MAX_ROWS, check_rows, integers, words
from scaling.cli.cases import CodeOptions, DecoderOptions, cases
from scaling.cli.measuring import Check, MeasuringOptions
from scaling.cli.options import text
from scaling.cli.output import output_to


def predict(
    codes: CodeOptions,
    decoders: DecoderOptions,
    measuring: MeasuringOptions,
    eps: o.Eps = None,
    target: o.Target = None,
    model: str | None = text(
        "LIST",
        "paper (the default where it has a law), refined, olmos-urbanke, or auto, which "
        "gives intervals and measures what has no law.",
    ),
    check: Check = False,
    noise: o.Noise = None,
    digits: str | None = text("INT", "Evaluate the formula to this many digits."),
    threshold: str | None = text("X", "Override the BP threshold."),
    gamma: str | None = text("X", "Override the mean's constant."),
    nu: str | None = text("X", "Override the variance's constant."),
    theta: str | None = text("X", "Override the correlation's decay rate."),
    alpha: str | None = text("X", "Override the start of the steady state."),
    beta: str | None = text("X", "Override the end of the steady state."),
    speed: str | None = text("X", "Override the wave's speed."),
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
    # Of several models, the published ones stand unchecked beside the one that is checked.
    own = [name in ("refined", "auto") for name in models]
    checked = own if check and any(own) else [check] * len(models)
    check_rows(len(wanted) * len(models), eps, MAX_ROWS // (1 if digits is None else 40))
    calls = [
        partial(
            scaling.predict, code, eps, model=name, check=asked, progress=True, **decoder, **given
        )
        for code, decoder in wanted
        for name, asked in zip(models, checked, strict=True)
    ]
    measuring.run(calls, ["auto"] if check else models, show)
