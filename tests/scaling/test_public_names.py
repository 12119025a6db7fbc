import inspect
import re
from pathlib import Path
from typing import Any

import pytest
import typer

import scaling
from scaling.cli.cases import CodeOptions
from scaling.cli.commands import app

DOCS = Path(__file__).resolve().parents[2] / "docs"
COMMANDS = typer.main.get_command(app).commands


FUNCTIONS = [name for name in scaling.__all__ if inspect.isfunction(getattr(scaling, name))]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_options_are_the_keywords_of_its_function(name):
    options = {parameter.name for parameter in COMMANDS[name].params}
    shared = {*inspect.signature(CodeOptions).parameters, "format", "plot_rate", "latex"}
    accepted = set(inspect.signature(getattr(scaling, name)).parameters)
    assert options - shared == accepted - shared - {"code", "progress", "channel"}


def test_the_reference_names_every_option():
    page = (DOCS / "commands.md").read_text(encoding="utf-8")
    options = {o for c in COMMANDS.values() for p in c.params for o in p.opts if o[0] == "-"}
    assert options <= set(re.findall(r"-[\w-]+", page))


@pytest.mark.parametrize("name", [*FUNCTIONS, "Ensemble", "Protograph", "Matrix"])
def test_a_public_function_documents_each_argument_and_has_an_example(name):
    public = getattr(scaling, name)
    text, parameters = inspect.getdoc(public), inspect.signature(public).parameters
    listed = text.partition("Args:\n")[2].partition("\n\n")[0]
    assert re.findall(r"^    (\w+): ", listed, re.MULTILINE) == list(parameters)
    assert Any not in [parameter.annotation for parameter in parameters.values()]
    assert "Examples:" in text and ">>>" in text
