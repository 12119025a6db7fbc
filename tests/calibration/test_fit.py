import runpy
from pathlib import Path

import pytest

from scaling.prediction.models.refined import rate


def test_the_refined_laws_constants_are_those_that_the_fit_gives():
    shipped = rate.RATE_FACTOR, rate.TILT_FACTOR
    fitted = runpy.run_path(str(Path(__file__).with_name("fit.py")))["fit"]()
    assert fitted.x == pytest.approx(shipped, abs=1e-3)
    assert shipped == (rate.RATE_FACTOR, rate.TILT_FACTOR)
