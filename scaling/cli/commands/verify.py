"""`scldpc verify`."""

import typer

import scaling
from scaling.cli import options as o
from scaling.cli.output import output_to


def verify(
    latex: bool = typer.Option(False, "--latex", help="Print the derivations as LaTeX."),
    format: o.Format = "table",
) -> int:
    """Prove every formula with SymPy. Exits 1 if a proof fails."""
    show = output_to(format)
    verification = scaling.verify()
    if latex:
        print(verification.latex(), flush=True)
    else:
        show([verification])
    return 0 if verification.ok else 1
