import runpy
from pathlib import Path

import numpy as np
import pytest

from scaling.prediction.refined.fitted import FITTED

fit = runpy.run_path(str(Path(__file__).parents[2] / "studies" / "calibration" / "fit.py"))
CASES = {(None, 500), (None, 2400), (None, 3000), (6, 500), (6, 3000)}


@pytest.mark.parametrize("name", ["end_cost", "confined_places", "run_noise"])
def test_a_constant_that_is_far_from_its_fit_does_worse(name):
    # The whole fit takes minutes, so this keeps to a few tables of one ensemble.
    chosen = [
        curve
        for curve in fit["curves"]()
        for code, W, _ in curve[:1]
        if (code.dv, code.dc) == (4, 8) and code.L != 12 and (W, code.N) in CASES
    ]

    def error(factor):
        constants = FITTED._replace(**{name: factor * getattr(FITTED, name)})
        return np.abs(fit["misses"](chosen, constants)[0]).mean()

    assert error(1) < min(error(0.3), error(2), 0.15)
