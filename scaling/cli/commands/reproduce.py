"""`scldpc reproduce`."""

from typing import Annotated

import typer

import scaling
from scaling.cli import options as o
from scaling.cli.arguments import required
from scaling.cli.options import Text, option
from scaling.cli.output import output_to

Out = Annotated[Text, option("--out", shape="DIR", help="Folder for the figures and their data.")]
Quick = Annotated[bool, typer.Option("--quick", help="Fewer frames: under 2 minutes.")]


def reproduce(out: Out = None, quick: Quick = False, format: o.Format = "table") -> None:
    """Redraw the paper's data figures, with the data beside each.

    Takes some minutes. Run it again with the same folder to go on after an interruption.
    """
    show = output_to(format)
    show([scaling.reproduce(required("out", out), quick=quick, progress=True)])
