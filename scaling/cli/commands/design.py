"""`scldpc design`."""

from typing import Annotated, Any

import scaling
from scaling.cli import options as o
from scaling.cli.arguments import integers
from scaling.cli.cases import CodeOptions
from scaling.cli.groups import Without
from scaling.cli.options import Text, option
from scaling.cli.output import output_to

Latency = Annotated[
    Text, option("--latency", shape="BITS", help="The most that N(W + dv - 1) may be.")
]
OneEps = Annotated[Text, option("--eps", shape="X", help="The channel's erasure rate.")]
DesignModel = Annotated[str, option("--model", shape="WORD", help="refined (default) or paper.")]
By = Annotated[Text, option("--by", shape="WORD", help="Rank by fer (default), ber or bler.")]


def design(
    codes: Annotated[CodeOptions, Without("N", "lifting", "termination")],
    latency: Latency = None,
    eps: OneEps = None,
    target: o.Target = None,
    by: By = None,
    model: DesignModel = "refined",
    format: o.Format = "table",
    plot: o.Plot = None,
) -> None:
    """Choose N and W for a latency budget or a target error rate.

    Give two of --latency, --eps and --target, and it optimises the third. The best row is first.
    """
    show = output_to(format, plot)
    given: dict[str, Any] = {"eps": eps, "target": target, "model": model}
    given |= integers(latency=latency) | ({} if by is None else {"by": by})
    show([scaling.design(code, **given) for code in codes.read()])
