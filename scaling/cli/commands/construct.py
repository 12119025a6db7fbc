"""`scldpc construct`."""

from typing import Annotated, Any

import typer

import scaling
from numeric.errors import InputError
from scaling.cli import options as o
from scaling.cli.arguments import integers, required
from scaling.cli.cases import CodeOptions
from scaling.cli.groups import Without
from scaling.cli.options import text
from scaling.cli.output import output_to


def construct(
    codes: Annotated[CodeOptions, Without("matrix")],
    out: str | None = text("FILE", "A .alist, .qc, .mtx, .npz, .mat, .csv or .txt file."),
    girth: str | None = text("INT", "Shortest cycle allowed (default 6)."),
    stopping_distance: str | None = text("INT", "Smallest stopping set allowed (default 5)."),
    seed: o.Seed = None,
    eps: o.Eps = None,
    overwrite: bool = typer.Option(False, "--overwrite", help="Replace the file if it exists."),
    format: o.Format = "table",
    plot: o.Plot = None,
) -> None:
    """Write one code of an ensemble, without small stopping sets.

    A protograph is lifted with circulants. The report is that of inspect.
    """
    show = output_to(format, plot)
    wanted, out = codes.read(sized=True), required("out", out)
    if len(wanted) > 1:
        raise InputError(f"construct writes one code, but the lists of options make {len(wanted)}")
    given: dict[str, Any] = integers(girth=girth, stopping_distance=stopping_distance, seed=seed)
    show([scaling.construct(wanted[0], out, eps=eps, overwrite=overwrite, progress=True, **given)])
