"""`scldpc reproduce`."""

import typer

import scaling
from scaling.cli import options as o
from scaling.cli.arguments import required
from scaling.cli.options import text
from scaling.cli.output import output_to


def reproduce(
    out: str | None = text("DIR", "Folder for the figures and their data."),
    quick: bool = typer.Option(False, "--quick", help="Fewer frames: under 2 minutes."),
    format: o.Format = "table",
) -> None:
    """Redraw the paper's data figures, with the data beside each.

    Takes some minutes. Run it again with the same folder to go on after an interruption.
    """
    show = output_to(format)
    show([scaling.reproduce(required("out", out), quick=quick, progress=True)])
