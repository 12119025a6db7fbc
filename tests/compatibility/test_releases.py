"""Everything that a release promised still holds. `surface.py` records a release."""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

HERE = Path(__file__).parent
surface = SimpleNamespace(**runpy.run_path(str(HERE / "surface.py")))
RELEASES = [json.loads(path.read_text()) for path in sorted(HERE.glob("releases/*.json"))]


def promised(section):
    return [pytest.param(*item, id=item[0]) for r in RELEASES for item in r[section].items()]


@pytest.mark.parametrize(("name", "released"), promised("signatures"))
def test_a_released_call_still_binds(name, released):
    now = surface.signature(surface.public(name))
    positional = [p[:2] for p in released if p[1] != "KEYWORD_ONLY"]
    assert [p[:2] for p in now[: len(positional)]] == positional
    defaults = {parameter: default for parameter, _, default in now}
    for parameter, _, default in released:
        # A default may become None, for a choice made later; the recorded runs pin that choice.
        assert default is None or defaults.pop(parameter) in (default, "None")
        defaults.pop(parameter, None)
    assert None not in defaults.values(), "a new parameter needs a default"


@pytest.mark.parametrize(("name", "released"), promised("attributes"))
def test_a_released_class_keeps_its_attributes(name, released):
    assert set(released) <= set(surface.attributes(surface.public(name)))


@pytest.mark.parametrize(("command", "released"), promised("options"))
def test_a_released_command_keeps_its_options(command, released):
    assert set(released) <= set(surface.options(command))


@pytest.mark.parametrize(("command", "released"), promised("runs"))
def test_a_released_command_keeps_its_columns_in_order_and_its_values(command, released):
    header, rows = surface.table(command)
    columns = released["columns"].split()
    assert header[: len(columns)] == columns
    for name, text in released["values"].items():
        now, then = [row[name] or "-" for row in rows], text.split()
        if name == "flags" or name.endswith(("errors", "frames")):
            assert now == then, name
        else:
            expected = pytest.approx(numbers(then), rel=1e-6, abs=0, nan_ok=True)
            assert numbers(now) == expected, name


def numbers(cells):
    return [float("nan" if cell == "-" else cell) for cell in cells]
