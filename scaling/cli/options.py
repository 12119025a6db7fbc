"""The options that several commands share. All arrive as text, so that errors read alike."""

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


def option(*names: str, shape: str, help: str) -> Any:
    return typer.Option(*names, metavar=shape, help=help, show_default=False)


def text(shape: str, help: str, default: str | None = None) -> Any:
    """An option of one command, as its parameter's default. The flag is the parameter's name."""
    return typer.Option(default, metavar=shape, help=help, show_default=False)


Text = str | None

Eps = Annotated[
    Text,
    option("--eps", shape="RANGE", help="Erasure rate: 0.46, a comma list, or start:step:stop."),
]
Format = Annotated[
    str,
    option("--format", shape="WORD", help="table (default), or every column: csv, json, dat."),
]
Plot = Annotated[Text, option("--plot", shape="FILE", help="Also draw a .png, .pdf or .svg.")]
PlotRate = Annotated[
    str, option("--plot-rate", shape="WORD", help="What to draw: fer (default), ber or bler.")
]

Noise = Annotated[
    Text,
    option(
        "--noise", shape="WORD", help="Source of nu and theta: published, covariance, monte-carlo."
    ),
]
Target = Annotated[
    Text, option("--target", shape="RATE=X", help="Error rate to meet, such as fer=1e-9.")
]
Seed = Annotated[Text, option("--seed", shape="INT", help="Default: drawn, and reported.")]
