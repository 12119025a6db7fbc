"""The subcommands, a module each. Each reads its options, calls its function, and prints."""

from importlib import import_module
from typing import Annotated

import typer

from scaling.cli.groups import with_groups
from scaling.cli.options import JoiningCommand

COMMANDS = (
    "predict",
    "simulate",
    "design",
    "compare",
    "construct",
    "inspect",
    "parameters",
    "threshold",
    "verify",
    "reproduce",
)

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"scldpc {version('scldpc')}")
        raise typer.Exit


@app.callback()
def scldpc(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Error rates of spatially coupled LDPC codes on the erasure channel, under full BP or
    window decoding, with unlimited iterations or a limit on them.

    \b
    Example:
      scldpc predict --dv 5 --dc 10 -L 50 -N 1000 --eps 0.45:0.005:0.48 --window 20
    """


for _name in COMMANDS:
    _function = getattr(import_module(f"{__name__}.{_name}"), _name)
    app.command(cls=JoiningCommand)(with_groups(_function))
