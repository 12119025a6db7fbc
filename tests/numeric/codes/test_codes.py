import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from numeric.codes.ensemble import Ensemble
from numeric.codes.protograph import Protograph
from numeric.decoders.decoder import FULL_BP, Decoder

ARJA = "1 2 0 0 0;0 1 1 1 0;0 0 1 0 2|0 0 0 0 0;0 2 0 0 1;0 1 1 1 0"
TWO_ROWS = (((2, 1, 0), (0, 1, 1)), ((1, 0, 2), (1, 2, 1)))


def test_arja_has_its_published_rate():
    # Mitchell, Lentmaier and Costello (2015) give (L − 1)/(2L).
    assert Protograph(ARJA, L=10, punctured=[1]).rate == pytest.approx(9 / 20)


@given(
    st.integers(20, 60),
    st.dictionaries(st.integers(0, 9), st.sampled_from([0.25, 0.5, 1]), min_size=1, max_size=3),
    st.sampled_from([None, 10, 13, 100]),
)
def test_a_doped_chains_counts_are_those_of_a_walk_along_it(L, doping, period):
    code = Ensemble(3, 12, L, 400, doping=doping, doping_period=period)
    free = np.array([1 - doping.get(i % period if period else i, 0) for i in range(L)])
    checks = np.sum(1 - (1 - np.convolve(free, np.ones(3) / 3)) ** 12) / 4
    assert code.rate == pytest.approx(1 - checks / free.sum())
    assert (code.sent_bits, code.sent_positions) == (400 * free.sum(), np.count_nonzero(free))


def test_a_stream_doped_with_full_terminations_has_the_rate_of_its_pieces():
    stream = Ensemble(4, 8, 500, termination="unterminated", doping="0,1,2", doping_period=23)
    assert stream.rate == pytest.approx(Ensemble(4, 8, 20).rate)


@pytest.mark.parametrize(
    "text",
    [
        "2 1 0\n0 1 1\n\n1 0 2\n1 2 1\n",
        "\ufeff2,1,0\r\n0,1,1\r\n,,\r\n1,0,2\r\n1,2,1\r\n",
        "2;1;0\n0;1;1\n;;\n1;0;2\n1;2;1",
        "2\t1\t0\n0\t1\t1\n\t\t\n1\t0\t2\n1\t2\t1\n\n",
        "% spreading\nB0 = [2 1 0; 0 1 1];\nB1 = [1, 0, 2;\n      1, 2, 1];\n",
        "B(:,:,1) =\n\n  2 1 0\n  0 1 1\n\n\nB(:,:,2) =\n\n  1 0 2\n  1 2 1\n",
        "# B0\n2.0e+00 1.0e+00 0.0e+00\n0 1 1\n\n# B1\n1 0 2\n1 2 1\n",
        "# B0\n2 1 0\n0 1 1\n# B1\n1 0 2\n1 2 1\n",
        str(np.array(TWO_ROWS, float)),
        repr(np.array(TWO_ROWS, np.int8)),
        json.dumps(TWO_ROWS, indent=2),
        json.dumps({"components": TWO_ROWS}),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_components_open_as_programs_save_them(tmp_path, text, encoding):
    path = tmp_path / "code.txt"
    path.write_bytes(text.removeprefix("\ufeff" * (encoding == "utf-16")).encode(encoding))
    assert Protograph(str(path), L=10).components == TWO_ROWS


def test_an_array_file_opens_and_a_pickled_one_does_not(tmp_path):
    np.save(tmp_path / "plain.npy", TWO_ROWS)
    np.save(tmp_path / "pickled.npy", np.array(TWO_ROWS, object))
    assert Protograph(tmp_path / "plain.npy", L=10).components == TWO_ROWS
    with pytest.raises(ValueError, match="array of numbers"):
        Protograph(tmp_path / "pickled.npy", L=10)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"components": "2 1|1 2 1"}, "B1 is 1 by 3"),
        ({"components": "2 -1|1 2"}, "whole numbers of 0 or more, got -1"),
        ({"components": "2 1.5|1 2"}, "got 1.5"),
        ({"components": "2 0 1|1 0 2"}, "column 1 is empty"),
        ({"components": "1 1;1 1|1 1;1 1"}, "rate above 0"),
        ({"components": "200 100|1 2"}, "at most 256 edges"),
        ({"components": [[2, 1], [1, 2]]}, "list of matrices"),
        ({"components": "absent.txt"}, "cannot be read"),
        ({"N": 1001}, "nearest valid N is 1002"),
        ({"lifting": 1}, "largest entry, 2"),
        ({"L": 1}, "rate above 0"),
        ({"punctured": [2]}, "at most 1"),
        ({"doping": "50"}, "in the chain, from 0 to 49"),
        ({"doping": [10], "doping_period": 10}, "in the period"),
        ({"doping": {3: 1.5}}, "between 0 and 1"),
        ({"doping": {3: math.nan}}, "between 0 and 1"),
        ({"doping": "3,3:0.5"}, "3 twice"),
        ({"doping": "0", "doping_period": 2}, "leave a rate"),
        ({"doping_period": 5}, "needs a doping pattern"),
    ],
)
def test_a_bad_code_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        Protograph(**{"components": "2 1|1 2", "L": 50} | arguments)


def test_a_codes_columns_are_arguments_that_give_it_back():
    code = Protograph(ARJA, 40, 500, punctured=[1], doping={5: 1, 6: 0.3}, doping_period=20)
    columns = code.description()
    assert Protograph(columns.pop("protograph"), **columns) == code


def test_a_window_that_spans_the_chain_is_full_bp_only_if_extended_and_unlimited():
    code = Ensemble(4, 8, 20, 100)
    assert Decoder.checked(code, 23) == FULL_BP
    assert Decoder.checked(code, 23, iterations=5) == Decoder(23, 5, 5)
    assert Decoder.checked(code, 23, window_shape="square").window == 23


def test_latency_counts_sent_bits():
    code = Protograph(ARJA, 40, 500, punctured=[1])
    assert [code.latency(), code.latency(10)] == [40 * 400, 11 * 400]
