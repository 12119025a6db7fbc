import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from numeric.stalls.stall_decay import effective_decay


def test_the_effective_decay_lies_between_the_slope_at_zero_and_the_later_decay():
    lags = np.linspace(0, 3, 2000) ** 2
    correlation = np.exp(-lags - lags**2)
    decays = [effective_decay(lags, correlation, u) for u in (1, 3, 10, 40)]
    assert decays == sorted(decays, reverse=True)
    assert decays[-1] == pytest.approx(1, rel=0.01)


def test_the_effective_decay_matches_quadrature():
    def sojourn(correlation):
        def chance(lag):
            rho = correlation(lag)
            return norm.sf(2.5, loc=2.5 * rho, scale=np.sqrt(1 - rho**2)) - norm.sf(2.5)

        return quad(chance, 1e-12, 30, points=[0.01, 0.1, 1])[0]

    lags = np.linspace(0, 3, 2000) ** 2
    expected = sojourn(lambda t: np.exp(-t)) / sojourn(lambda t: np.exp(-t - t * t))
    assert effective_decay(lags, np.exp(-lags - lags**2), 2.5) == pytest.approx(expected, rel=1e-3)
