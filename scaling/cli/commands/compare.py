"""`scldpc compare`."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

import typer

import scaling
from scaling.cli import options as o
from scaling.cli.arguments import words
from scaling.cli.cases import CodeOptions, DecoderOptions, cases
from scaling.cli.measuring import MeasuringOptions
from scaling.cli.options import Text, option
from scaling.cli.output import output_to

File = Annotated[str, typer.Argument(metavar="FILE", help="Simulated points.", show_default=False)]
Columns = Annotated[
    Text,
    option("--columns", shape="LIST", help="In order (eps,-,fer), or by name (eps=x,fer=3)."),
]
Raw = Annotated[bool, typer.Option("--raw", help="Count size-2 stopping sets as errors too.")]
ComparedModels = Annotated[
    Text, option("--model", shape="LIST", help="Default: each law that covers the case; or auto.")
]


def compare(
    file: File,
    codes: CodeOptions,
    decoders: DecoderOptions,
    measuring: MeasuringOptions,
    columns: Columns = None,
    raw: Raw = False,
    model: ComparedModels = None,
    format: o.Format = "table",
    plot: o.Plot = None,
    plot_rate: o.PlotRate = "fer",
) -> None:
    """Set simulated points from a file beside each model.

    Files written by scldpc name their code and decoder. For others, give their options.
    """
    show = output_to(format, plot, plot_rate)
    wanted: Sequence[tuple[Any, dict[str, Any]]]
    if codes == CodeOptions():
        wanted = [(None, decoder) for decoder in decoders.read()]
    else:
        wanted = cases(codes, decoders)
    given: dict[str, Any] = {"columns": columns, "raw": raw, "model": model, "progress": True}
    calls = [partial(scaling.compare, file, code, **decoder, **given) for code, decoder in wanted]
    measuring.run(calls, [] if model is None else words(model), show)
