"""Runs the tutorial in a Jupyter kernel. Run this file as a script to store fresh outputs in it."""

import re
import tempfile
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[1] / "docs" / "tutorial.ipynb"


def executed(folder):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    resources = {"metadata": {"path": str(folder)}}
    return NotebookClient(notebook, resources=resources, record_timing=False).execute()


def shown(notebook):
    """The kinds of output of each cell, and the numbers in its text but for times."""
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if "data" in output:
                rates = re.findall(r"\d\.\d+e[-+]\d+", output.data["text/plain"])
                yield cell.id, sorted(output.data), [float(rate) for rate in rates]


def test_every_cell_runs_and_shows_what_the_stored_notebook_shows(tmp_path):
    stored = nbformat.read(NOTEBOOK, as_version=4)
    hint = "run: python tests/test_tutorial.py"
    for fresh, (cell, kinds, rates) in zip(shown(executed(tmp_path)), shown(stored), strict=True):
        assert fresh == (cell, kinds, pytest.approx(rates, rel=0.02, abs=0)), hint


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        notebook = executed(folder)
    for cell in notebook.cells:
        # Progress and warnings depend on the machine and its caches.
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if "data" in output]
    nbformat.write(notebook, NOTEBOOK)
