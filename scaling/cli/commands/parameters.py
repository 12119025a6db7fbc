"""`scldpc parameters`."""

from typing import Annotated

import scaling
from scaling.cli import options as o
from scaling.cli.arguments import check_rows, required
from scaling.cli.cases import CodeOptions
from scaling.cli.groups import Without
from scaling.cli.output import output_to


def parameters(
    codes: Annotated[CodeOptions, Without("N", "lifting")],
    eps: o.Eps = None,
    noise: o.Noise = None,
    format: o.Format = "table",
    plot: o.Plot = None,
) -> None:
    """Show the scaling parameters behind a prediction."""
    show = output_to(format, plot)
    wanted, eps = codes.read(), required("eps", eps)
    check_rows(len(wanted), eps)
    show([scaling.parameters(code, eps, noise=noise, progress=True) for code in wanted])
