import csv
import io
import json
import math
import tracemalloc
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest

from scaling import Ensemble, predict
from scaling.output.result import Result
from scaling.output.tables import FORMATS, render, stream


@dataclass(frozen=True)
class Rows(Result):
    data: dict
    digits: int | None = None

    def columns(self):
        return self.data

    def headline(self):
        return tuple(name for name in self.data if not name.startswith("log10"))


def curve(N=1000, W=None):
    return Rows(
        {
            "N": N,
            "W": W,
            "eps": np.array([0.1, 0.1 + 0.2, 0.4]),
            "fer": np.array([np.nan, 0.0, 1 / 3]),
            "log10_fer": np.array([np.nan, -1234.25, math.log10(1 / 3)]),
            "flags": np.array(["no-wave", "floor;deep", ""]),
        }
    )


def given_law(eps, N):
    given = {"threshold": 0.4977, "gamma": 2.1, "nu": 0.4, "theta": 1.5, "speed": 2.3}
    return predict(Ensemble(4, 8, 50, N), eps, alpha=4.4, beta=20.3, **given)


def strict_json(text):
    return json.loads(text, parse_float=Decimal, parse_constant=lambda word: pytest.fail(word))


def read(results, format):
    text = render(results, format)
    if format == "json":
        return strict_json(text)
    return list(csv.DictReader(io.StringIO(text), delimiter="," if format == "csv" else " "))


@pytest.mark.parametrize("format", ["csv", "json", "dat"])
def test_files_carry_every_digit_and_round_no_rate_to_zero(format):
    rows = read([curve()], format)
    assert float(rows[1]["eps"]) == 0.1 + 0.2
    assert float(rows[2]["fer"]) == 1 / 3
    assert abs(Decimal(rows[1]["fer"]) / Decimal(10) ** Decimal("-1234.25") - 1) < 1e-10


@pytest.mark.parametrize("format", ["csv", "json", "dat"])
def test_multiprecision_numbers_keep_their_digits_whatever_the_global_precision(format):
    with mpmath.workdps(80):
        third = mpmath.mpf(10) ** -500 / 3
    (row,) = read([Rows({"eps": Fraction(23, 50), "fer": third}, digits=60)], format)
    assert Decimal(row["fer"]) == Decimal("3." + "3" * 59 + "e-501")
    assert str(row["eps"]) == "0.46"


def test_missing_values_keep_the_columns_in_place():
    assert read([curve()], "json")[0]["fer"] is None
    assert read([curve()], "csv")[0]["W"] == ""
    assert {len(line.split()) for line in render([curve()], "dat").splitlines()} == {6}
    assert render([Rows({"identity": "two words"})], "dat") == "identity\ntwo_words"


def test_a_rate_that_is_exactly_zero_stays_zero():
    (row,) = read([Rows({"fer": 0.0, "log10_fer": -math.inf})], "json")
    assert row == {"fer": 0, "log10_fer": None}


def test_the_table_says_shared_settings_once():
    title, _, header, *rows = render([curve(500), curve(1000)], "table").splitlines()
    assert title == "(full BP, unlimited iterations)"
    assert header.split() == ["N", "eps", "fer", "flags"]
    assert rows[1].split() == ["500", "0.3", "5.623e-1235", "floor;deep"]
    assert str(curve(W=20)).startswith("N=1000 W=20 ")


def test_the_table_cuts_no_number_on_a_narrow_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "20")
    with mpmath.workdps(220):
        result = Rows({"eps": 0.4, "fer": mpmath.mpf(1) / 3}, digits=200)
    assert "0." + "3" * 200 in str(result)


def test_an_unknown_format_is_refused():
    with pytest.raises(ValueError, match=r"format must be one of .* got 'xml'"):
        render([curve()], "xml")


@pytest.mark.parametrize("format", FORMATS)
def test_the_pieces_of_a_long_table_join_without_a_seam(format, monkeypatch):
    results = [given_law(np.linspace(0.3, 0.5, 21).reshape(3, 7), 10**6), given_law(0.46, 500)]
    whole = render(results, format)
    monkeypatch.setattr("scaling.output.result._PIECE", 4)
    assert render(results, format) == whole


@pytest.mark.parametrize("format", FORMATS)
def test_writing_a_table_takes_no_more_memory_for_more_rows(format, monkeypatch):
    monkeypatch.setattr("scaling.output.result._PIECE", 64)
    peaks = []
    for size in (128, 1024):
        result = given_law(np.linspace(0.46, 0.47, size), 1000)
        tracemalloc.start()
        assert sum(part.count("\n") for part in stream([result], format)) > size
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 2 * peaks[0]


@pytest.mark.parametrize("text", ["=1+1.alist", "+a", "-a", "@a", "\t=a"])
def test_text_in_a_csv_is_no_formula_and_a_path_names_the_same_file(text):
    (row,) = csv.DictReader(io.StringIO(render([Rows({"matrix": text, "flags": text})], "csv")))
    assert not any(cell.lstrip()[0] in "=+-@" for cell in row.values())
    assert Path(row["matrix"]) == Path(text) and row["flags"].endswith(text)


@pytest.mark.parametrize("name", ["run#1.alist", '"a b.alist', "5%.alist"])
def test_a_file_name_does_not_cut_a_dat_row_short(name):
    text = render([Rows({"matrix": name, "fer": 0.25})], "dat")
    options = {"comments": ["#", "%"]} if '"' not in name else {"quotechar": '"'}
    assert np.loadtxt(io.StringIO(text), skiprows=1, usecols=1, **options) == 0.25
