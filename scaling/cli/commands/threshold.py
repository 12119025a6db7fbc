"""`scldpc threshold`."""

from typing import Annotated

import scaling
from scaling.cli import options as o
from scaling.cli.cases import CodeOptions
from scaling.cli.groups import Without
from scaling.cli.output import output_to


def threshold(
    codes: Annotated[CodeOptions, Without("N", "lifting")],
    format: o.Format = "table",
) -> None:
    """Show the BP thresholds and the design rate."""
    show = output_to(format)
    show([scaling.threshold(code) for code in codes.read()])
