"""`scldpc verify`."""

from typing import Annotated

import typer

import scaling
from scaling.cli import options as o
from scaling.cli.output import output_to

Latex = Annotated[bool, typer.Option("--latex", help="Print the derivations as LaTeX.")]


def verify(latex: Latex = False, format: o.Format = "table") -> int:
    """Prove every formula with SymPy. Exits 1 if a proof fails."""
    show = output_to(format)
    verification = scaling.verify()
    if latex:
        print(verification.latex(), flush=True)
    else:
        show([verification])
    return 0 if verification.ok else 1
