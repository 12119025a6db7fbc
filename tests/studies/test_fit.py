import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from scaling.prediction.refined.constants import CHOSEN

study = runpy.run_path(str(Path(__file__).parents[2] / "studies/calibration/constants.py"))
CASES = {(None, 500), (None, 2400), (None, 3000), (6, 500), (6, 3000)}


@pytest.mark.parametrize("name", ["end_exponent", "short_chain_places", "run_noise"])
def test_a_constant_that_is_far_from_its_fit_does_worse(name):
    # The whole fit takes minutes, so this keeps to a few tables of one ensemble.
    runs = [
        run
        for run in study["stored"]["curves"]("ensembles-calibration")
        for code, decoder, *_ in run[:1]
        if (code.dv, code.dc) == (4, 8) and code.L != 12 and (decoder["window"], code.N) in CASES
    ]

    def error(factor):
        constants = replace(CHOSEN, **{name: factor * getattr(CHOSEN, name)})
        return np.abs(study["misses"](runs, constants)[:, 0]).mean()

    assert error(1) < min(error(0.3), error(2), 0.15)


def test_the_page_shows_the_table_of_constants():
    page = study["PAGE"].read_text(encoding="utf-8")
    assert page == study["rewritten"](page), "run python studies/calibration/constants.py page"
