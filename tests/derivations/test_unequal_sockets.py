"""The check's formulas in floats, for more sockets than the proofs enumerate."""

import math
from functools import reduce
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.functions.formula import Arithmetic
from derivations.laws import sockets, wall

compiled = Arithmetic({"mpf": float}).compiled
weight = st.floats(1e-3, 2)
quick = settings(max_examples=25, deadline=None, derandomize=True)


def joined(formula, groups):
    return reduce(lambda a, b: compiled(formula)(*a, *b), groups)


@quick
@given(st.lists(st.tuples(st.just(0.0) | weight, weight, weight), min_size=2, max_size=7))
def test_the_weight_of_a_check_is_the_sum_over_what_its_sockets_hear(m):
    expected = sum(
        math.prod(
            x[0] if not a else x[1] if sum(heard) == 1 else x[2]
            for x, a in zip(m, heard, strict=True)
        )
        for heard in product((0, 1), repeat=len(m))
    )
    found = compiled(sockets.sockets_weight)(*joined(sockets.joined_sockets, m))
    assert found == pytest.approx(expected, rel=1e-12)


@quick
@given(st.tuples(weight, weight, weight), st.integers(3, 20))
def test_equal_sockets_send_what_a_regular_check_does(m, dc):
    found = compiled(sockets.socket_update)(*joined(sockets.joined_sockets, [m] * (dc - 1)))
    assert found == pytest.approx(compiled(wall.check_update)(dc, *m), rel=1e-7, abs=1e-9)
