from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np
import pytest
from IPython.core.formatters import DisplayFormatter

from scaling import Ensemble, predict
from scaling.output.result import Result

HOSTILE = '<script>alert("$x$")</script> & co'


@dataclass(frozen=True)
class Table(Result):
    table: dict

    def columns(self):
        return self.table


def shown(result, kind):
    return DisplayFormatter().format(result)[0][kind]


def rows(result):
    page = ElementTree.fromstring(shown(result, "text/html"))
    return [[cell.text or "" for cell in row] for row in page.iter("tr")]


def test_the_html_table_has_the_cells_of_the_printed_one():
    rates = predict(Ensemble(4, 8, 50, 100_000), [0.46, 0.49])
    title, _, *lines = str(rates).splitlines()
    assert [[cell for cell in row if cell] for row in rows(rates)] == [x.split() for x in lines]
    assert title in rates._repr_html_()
    assert shown(rates, "text/plain") == str(rates)


def test_a_users_text_stays_text():
    result = Table({"matrix": HOSTILE, HOSTILE: [HOSTILE, "b"]})
    assert "<script" not in result._repr_html_()
    assert rows(result) == [[HOSTILE], [HOSTILE], ["b"]]


@pytest.mark.parametrize("count", [60, 61, 4100, 20_000])
def test_a_long_table_shows_both_ends_and_counts_the_rest(count):
    result = Table({"k": np.arange(count)})
    gap = [f"{count - 60} more rows"] * (count > 60)
    ends = [list(map(str, end)) for end in (range(30), range(count - 30, count))]
    assert [cell for (cell,) in rows(result)] == ["k", *ends[0], *gap, *ends[1]]
    assert len(shown(result, "text/plain").splitlines()) <= 62
