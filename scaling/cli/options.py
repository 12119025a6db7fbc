"""The command line's options, with their help. All arrive as text, so that errors read alike."""

from typing import Annotated, Any

import typer
from typer.core import TyperCommand

_LIST_SHAPES = ("LIST", "RANGE")


class JoiningCommand(TyperCommand):
    """Lets every option that takes a list be repeated: `-N 500 -N 1000` is `-N 500,1000`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        lists = [option for option in self.params if option.metavar in _LIST_SHAPES]
        for option in lists:
            option.multiple = True
        every, *_ = self.make_parser(ctx).parse_args(list(args))
        for option in lists:
            option.multiple = False
        rest = super().parse_args(ctx, args)
        for name in (str(option.name) for option in lists):
            if isinstance(every.get(name), list):
                ctx.params[name] = ",".join(every[name])
        return rest


def _option(*names: str, shape: str, help: str) -> Any:
    return typer.Option(*names, metavar=shape, help=help, show_default=False)


Text = str | None

Dv = Annotated[Text, _option("--dv", shape="INT", help="Degree of the bits, 3 or more.")]
Dc = Annotated[Text, _option("--dc", shape="INT", help="Degree of the checks, above dv.")]
Length = Annotated[Text, _option("-L", shape="LIST", help="Positions in the chain: 50 or 20,50.")]
Size = Annotated[Text, _option("-N", shape="LIST", help="Bits per position: 1000 or 500,1000.")]
Eps = Annotated[
    Text,
    _option("--eps", shape="RANGE", help="Erasure rate: 0.46, a comma list, or start:step:stop."),
]
Window = Annotated[
    Text,
    _option(
        "--window",
        "-W",
        shape="LIST",
        help="Window size in positions; without it, full BP. Iterations are unlimited in both.",
    ),
]
Termination = Annotated[
    str, _option("--termination", shape="WORD", help="terminated (default) or unterminated.")
]
AnyTermination = Annotated[
    str,
    _option("--termination", shape="WORD", help="terminated (default), unterminated or truncated."),
]
Format = Annotated[
    str,
    _option("--format", shape="WORD", help="table (default), or every column: csv, json, dat."),
]
Plot = Annotated[Text, _option("--plot", shape="FILE", help="Also draw a .png, .pdf or .svg.")]
PlotRate = Annotated[
    str, _option("--plot-rate", shape="WORD", help="What to draw: fer (default), ber or bler.")
]

Models = Annotated[
    str, _option("--model", shape="LIST", help="paper (default), refined, olmos-urbanke.")
]
Digits = Annotated[
    Text, _option("--digits", shape="INT", help="Evaluate the formula to this many digits.")
]
Noise = Annotated[
    Text,
    _option(
        "--noise", shape="WORD", help="Source of nu and theta: published, covariance, monte-carlo."
    ),
]
Target = Annotated[
    Text, _option("--target", shape="RATE=X", help="Error rate to meet, such as fer=1e-9.")
]


def _override(name: str, meaning: str) -> Any:
    return _option(f"--{name}", shape="X", help=f"Override {meaning}.")


Threshold = Annotated[Text, _override("threshold", "the BP threshold")]
Gamma = Annotated[Text, _override("gamma", "the mean's constant")]
Nu = Annotated[Text, _override("nu", "the variance's constant")]
Theta = Annotated[Text, _override("theta", "the correlation's decay rate")]
Alpha = Annotated[Text, _override("alpha", "the start of the steady state")]
Beta = Annotated[Text, _override("beta", "the end of the steady state")]
Speed = Annotated[Text, _override("speed", "the wave's speed")]

MaxErrors = Annotated[
    Text, _option("--max-errors", shape="INT", help="Frame errors that end a point (default 100).")
]
MaxFrames = Annotated[Text, _option("--max-frames", shape="INT", help="Frames that end a point.")]
MaxSeconds = Annotated[Text, _option("--max-seconds", shape="X", help="Time that ends a point.")]
Seed = Annotated[Text, _option("--seed", shape="INT", help="Default: drawn, and reported.")]
Workers = Annotated[Text, _option("--workers", shape="INT", help="Default: one per core.")]
Resume = Annotated[
    Text, _option("--resume", shape="FILE", help="Record batches here, and go on from them.")
]
Scheduler = Annotated[
    Text, _option("--scheduler", shape="ADDRESS", help="Run on this Dask scheduler.")
]
Method = Annotated[
    str, _option("--method", shape="WORD", help="monte-carlo (default), or subset for rare events.")
]

Latex = Annotated[bool, typer.Option("--latex", help="Print the derivations as LaTeX.")]

Latency = Annotated[
    Text, _option("--latency", shape="BITS", help="The most that N(W + dv - 1) may be.")
]
OneEps = Annotated[Text, _option("--eps", shape="X", help="The channel's erasure rate.")]
DesignModel = Annotated[str, _option("--model", shape="WORD", help="refined (default) or paper.")]
By = Annotated[Text, _option("--by", shape="WORD", help="Rank by fer (default), ber or bler.")]

File = Annotated[str, typer.Argument(metavar="FILE", help="Simulated points.", show_default=False)]
Columns = Annotated[
    Text,
    _option("--columns", shape="LIST", help="In order (eps,-,fer), or by name (eps=x,fer=3)."),
]
Raw = Annotated[bool, typer.Option("--raw", help="Count size-2 stopping sets as errors too.")]
ComparedModels = Annotated[
    Text, _option("--model", shape="LIST", help="Default: each model that covers the case.")
]

Out = Annotated[Text, _option("--out", shape="DIR", help="Folder for the figures and their data.")]
Quick = Annotated[bool, typer.Option("--quick", help="Fewer frames: under 2 minutes.")]
