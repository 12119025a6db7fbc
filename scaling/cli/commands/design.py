"""`scldpc design`."""

from functools import partial
from typing import Annotated, Any

import scaling
from scaling.cli import options as o
from scaling.cli.arguments import integers
from scaling.cli.cases import CodeOptions, DecoderOptions
from scaling.cli.groups import Without
from scaling.cli.measuring import Check, MeasuringOptions
from scaling.cli.options import text
from scaling.cli.output import output_to


def design(
    codes: Annotated[CodeOptions, Without("N", "lifting", "matrix")],
    decoders: Annotated[DecoderOptions, Without("window")],
    measuring: MeasuringOptions,
    latency: str | None = text("BITS", "The most sent bits that the decoder waits for."),
    eps: str | None = text("X", "The channel's erasure rate."),
    target: o.Target = None,
    by: str | None = text("WORD", "Rank by fer (default), ber or bler."),
    work: str | None = text("INT", "The most updates for each bit: W times iterations."),
    minimise: str | None = text("WORD", "iterations: the fewest that meet --target."),
    maximise: str | None = text("WORD", "period: the longest that meets --target."),
    model: str = text("WORD", "refined (default), paper or auto.", "refined"),
    check: Check = False,
    format: o.Format = "table",
    plot: o.Plot = None,
) -> None:
    """Choose N and W, and iterations or a doping period, for a budget or a target error rate.

    Give two of --latency, --eps and --target, and it optimises the third; or all three, with
    --minimise or --maximise. The best row is first.
    """
    show = output_to(format, plot)
    given: dict[str, Any] = {"eps": eps, "target": target, "model": model, "by": by}
    given |= integers(latency=latency, work=work) | {"minimise": minimise, "maximise": maximise}
    limits = [{k: v for k, v in decoder.items() if k != "window"} for decoder in decoders.read()]
    calls = [
        partial(scaling.design, code, check=check, progress=True, **limit, **given)
        for code in codes.read()
        for limit in limits
    ]
    measuring.run(calls, ["auto" if check else model], show)
