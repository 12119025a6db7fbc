"""`scldpc inspect`."""

from typing import Annotated, Any

import typer

import scaling
from scaling.cli import options as o
from scaling.cli.arguments import integers, real
from scaling.cli.cases import DecoderOptions, Layout, Punctured
from scaling.cli.options import Text, option
from scaling.cli.output import output_to, say

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="alist, .qc, Matrix Market, .npz, .mat, or an array or a table."
    ),
]
Size = Annotated[Text, option("-N", shape="INT", help="Bits per position, to find the band.")]
Lifting = Annotated[
    Text, option("--lifting", shape="INT", help="Bits in a block, for shifts and --punctured.")
]
MaxSeconds = Annotated[
    Text,
    option("--max-seconds", shape="X", help="Time to search at random. Default: a fixed effort."),
]
Seed = Annotated[Text, option("--seed", shape="INT", help="For that search (default 0).")]


def inspect(
    file: File,
    decoders: DecoderOptions,
    N: Size = None,
    eps: o.Eps = None,
    punctured: Punctured = None,
    lifting: Lifting = None,
    layout: Layout = None,
    max_seconds: MaxSeconds = None,
    seed: Seed = None,
    format: o.Format = "table",
    plot: o.Plot = None,
) -> None:
    """Show a matrix's rate, girth, band and smallest stopping sets.

    With --eps it gives the error floor that those sets imply, and with a decoder's options that
    decoder's. Ctrl-C prints what was found so far.
    """
    show = output_to(format, plot)
    given: dict[str, Any] = integers(N=N, lifting=lifting, seed=seed)
    given |= {"punctured": punctured, "layout": layout}
    given["max_seconds"] = real("max_seconds", max_seconds)
    results: list[Any] = []
    try:
        for decoder in decoders.read():
            results.append(scaling.inspect(file, eps, progress=True, **decoder, **given))
    except KeyboardInterrupt as stop:
        results += [stop.result] if isinstance(stop, scaling.Interrupted) else []
        if results:
            say("warning", "interrupted; the sets are those found so far")
            show(results)
        raise
    show(results)
