"""`scldpc inspect`."""

from typing import Annotated, Any

import typer

import scaling
from scaling.cli import options as o
from scaling.cli.arguments import integers
from scaling.cli.cases import Layout, Punctured
from scaling.cli.options import Text, option
from scaling.cli.output import output_to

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


def inspect(
    file: File,
    N: Size = None,
    eps: o.Eps = None,
    punctured: Punctured = None,
    lifting: Lifting = None,
    layout: Layout = None,
    format: o.Format = "table",
    plot: o.Plot = None,
) -> None:
    """Show a matrix's rate, girth, band and smallest stopping sets.

    With --eps it gives the error floor that those sets imply.
    """
    show = output_to(format, plot)
    given: dict[str, Any] = integers(N=N, lifting=lifting)
    show([scaling.inspect(file, eps, punctured=punctured, layout=layout, progress=True, **given)])
