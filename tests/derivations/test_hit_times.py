import math

import mpmath
import numpy as np
import pytest

from derivations import log10_mu0, mu0, symbols


@pytest.mark.filterwarnings("error")
def test_the_ends_of_the_range_have_their_limits():
    u = [0, 40, 1e200, math.inf, math.nan]
    np.testing.assert_equal(mu0(u, 1), [0, math.inf, math.inf, math.inf, math.nan])
    np.testing.assert_equal(np.isfinite(log10_mu0(u, 1)), [False, True, False, False, False])
    assert [str(x) for x in mu0([0, math.inf, math.nan], 1, digits=5)] == ["0.0", "+inf", "nan"]
    assert mu0(40, 1e300) == pytest.approx(10 ** (log10_mu0(40, 1) - 300), rel=1e-11)


def test_numbers_give_numbers_and_arrays_broadcast():
    before = mpmath.mp.prec
    assert type(mu0(2, 1)) is float and isinstance(mu0(2, 1, digits=40), mpmath.mpf)
    assert mu0([[1], [2]], [1, 2, 4]).shape == log10_mu0([[1], [2]], [1, 2, 4], 5).shape == (2, 3)
    assert mu0([], 1).shape == (0,)
    assert mpmath.mp.prec == before


@pytest.mark.parametrize("digits", [None, 20])
@pytest.mark.parametrize(
    ("u", "theta", "words"),
    [
        (-1, 1, "u must be at least 0"),
        (1, [1, 0], "theta must be above 0"),
        ("1 + 1", 1, "u must be a number"),
        (1j, 1, "u must be a real number"),
        (None, 1, "u must be a real number"),
        (symbols("u"), 1, r"write T\(u\) / theta"),
        ([1, 2], [1, 2, 3], "must broadcast"),
    ],
)
def test_bad_input_is_refused(u, theta, words, digits):
    with pytest.raises(ValueError, match=words):
        mu0(u, theta, digits)


@pytest.mark.parametrize("digits", [0, 2.5, True, "30", 10**9])
def test_bad_digits_are_refused(digits):
    with pytest.raises(ValueError, match="digits must be a whole number"):
        mu0(1, 1, digits)
