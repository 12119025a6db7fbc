"""`scldpc construct`."""

from typing import Annotated, Any

import typer

import scaling
from scaling.cli import options as o
from scaling.cli.arguments import integers, required
from scaling.cli.cases import CodeOptions
from scaling.cli.groups import Without
from scaling.cli.options import Text, option
from scaling.cli.output import output_to

Out = Annotated[
    Text, option("--out", shape="FILE", help="A .alist, .qc, .mtx, .npz, .mat, .csv or .txt file.")
]
Girth = Annotated[Text, option("--girth", shape="INT", help="Shortest cycle allowed (default 6).")]
StoppingDistance = Annotated[
    Text,
    option("--stopping-distance", shape="INT", help="Smallest stopping set allowed (default 5)."),
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")]


def construct(
    codes: Annotated[CodeOptions, Without("matrix")],
    out: Out = None,
    girth: Girth = None,
    stopping_distance: StoppingDistance = None,
    seed: o.Seed = None,
    eps: o.Eps = None,
    overwrite: Overwrite = False,
    format: o.Format = "table",
    plot: o.Plot = None,
) -> None:
    """Write one code of an ensemble, without small stopping sets.

    A protograph is lifted with circulants. The report is that of inspect.
    """
    show = output_to(format, plot)
    wanted, out = codes.read(sized=True), required("out", out)
    if len(wanted) > 1:
        raise ValueError(f"construct writes one code, but the lists of options make {len(wanted)}")
    given: dict[str, Any] = integers(girth=girth, stopping_distance=stopping_distance, seed=seed)
    show([scaling.construct(wanted[0], out, eps=eps, overwrite=overwrite, progress=True, **given)])
