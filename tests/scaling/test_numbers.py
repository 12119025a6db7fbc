"""Numbers as NumPy and pandas hand them over, and as format specs write them."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from scaling import Ensemble, predict, simulate

CODE = Ensemble(4, 8, 50, 1000)
GIVEN = {"threshold": 0.4977, "gamma": 2.1, "nu": 0.4, "theta": 1.5, "speed": 2.3}
GIVEN |= {"alpha": 4.4, "beta": 20.3}
ROW = pd.DataFrame({"N": [1000], "eps": [0.46]}).iloc[0]


@pytest.mark.parametrize(
    "N", [1e3, np.float32(1000), np.array(1000), np.array(1e3), ROW["N"], Decimal("1e3")]
)
def test_a_whole_number_of_any_type_is_an_integer(N):
    code = Ensemble(4.0, 8.0, 50.0, N)
    assert repr(code) == repr(CODE)
    assert repr(code.effective_window(N / 50)) == "20"


@pytest.mark.parametrize(
    "N",
    [
        1000.5,
        np.array(0.5),
        np.nan,
        np.inf,
        True,
        np.True_,
        "1000",
        pd.NA,
        np.array([1000]),
        np.ma.masked,
    ],
)
def test_anything_else_is_not(N):
    with pytest.raises(ValueError, match="N must be an integer"):
        Ensemble(4, 8, 50, N)


def test_whole_floats_give_a_simulation_the_same_counts():
    code = Ensemble(3, 6, 10, 40)
    plain = simulate(code, 0.4, window=5, max_frames=1000, seed=7, workers=1)
    other = simulate(
        code,
        0.4,
        window=5.0,
        max_frames=1e3,
        max_errors=1e2,
        seed=np.array(7),
        workers=1.0,
        max_seconds=np.array(1e3),
    )
    assert (other.seed, other.frames, other.bit_errors) == (7, plain.frames, plain.bit_errors)


def test_a_float32_eps_has_one_value_however_it_is_passed():
    eps = np.float32(0.46)
    forms = (eps, [eps], np.array(eps), np.array([eps]), pd.Series([eps]), [np.array(eps)])
    rates = {str(np.ravel(predict(CODE, form, digits=20, **GIVEN).fer)[0]) for form in forms}
    assert len(rates) == 1
    assert float(rates.pop()) == pytest.approx(predict(CODE, eps, **GIVEN).fer, rel=1e-11, abs=0)


@pytest.mark.parametrize(
    "spec",
    [
        ".3e",
        "e",
        ".2E",
        ".8f",
        ".4g",
        "g",
        ".3",
        ".2%",
        "+.1e",
        ">14.2e",
        "*<12.3g",
        "012.3e",
        ".11e",
    ],
)
def test_results_with_digits_take_a_floats_format_specs(spec):
    long, short = (predict(CODE, 0.46, digits=digits, **GIVEN) for digits in (30, None))
    for name in ("fer", "log10_fer", "floor_ber", "eps"):
        assert format(getattr(long, name), spec) == format(getattr(short, name), spec)


def test_a_format_spec_reaches_digits_and_exponents_that_no_float_has():
    result = pickle.loads(
        pickle.dumps(predict(Ensemble(4, 8, 50, 10**6), 0.46, digits=40, **GIVEN))
    )
    assert f"{result.fer:.39e}" == f"{result.fer}" == str(result.fer)
    assert f"{result.fer:.3e}" == f"{Decimal(str(result.fer)):.3e}"
    assert float(result.fer) == 0
    assert f"{result.eps:.25f}" == "0.46" + "0" * 23
    assert result.eps == Fraction(23, 50)
