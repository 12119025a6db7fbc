"""The check's formulas in floats, for more sockets than the proofs enumerate."""

import math
from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from derivations.functions.formula import Arithmetic
from derivations.laws import sockets, wall, wall_noise

compiled = Arithmetic({"mpf": float}).compiled
weight, share, tilt = st.floats(1e-3, 2), st.floats(0, 1), st.floats(-2, 2)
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


def nested(first, second, y):
    """The covariance when each message of both walls is drawn from one uniform number."""
    cells = [np.array([0, *sorted(pair), 1]) for pair in y]
    means = np.zeros(3)
    for parts in product(range(3), repeat=len(y)):
        drawn = np.array([cell[k] for cell, k in zip(cells, parts, strict=True)])
        chance = math.prod(cell[k + 1] - cell[k] for cell, k in zip(cells, parts, strict=True))
        a, b = first(drawn < y[:, 0]), second(drawn < y[:, 1])
        means += chance * np.array([a, b, a * b])
    return means[2] - means[0] * means[1]


@quick
@given(st.lists(st.tuples(tilt, tilt, share, share), min_size=2, max_size=5))
def test_the_covariance_at_a_check_is_the_sum_over_its_erasures(listed):
    beta, y = np.array(listed)[:, :2], np.array(listed)[:, 2:]
    moments = compiled(wall_noise.socket_moments)
    ss, so, os, oo = (
        joined(wall_noise.joined_moments, [moments(*x, min(x[2:]), *lone) for x in listed])
        for lone in product((0, 1), repeat=2)
    )
    means = ss[1], ss[2], os[1], so[2], ss[3], so[3], os[3], oo[3]
    counts = (lambda x, k=k: beta[:, k] @ x * (x.sum() > 1) for k in (0, 1))
    found = compiled(wall_noise.check_covariance)(*means)
    assert found == pytest.approx(nested(*counts, y), abs=1e-11)


@quick
@given(tilt, tilt, st.lists(st.tuples(share, share), min_size=1, max_size=4))
def test_the_covariance_at_a_bit_is_the_sum_over_its_erasures(a, b, listed):
    y = np.array(listed)
    found = compiled(wall_noise.stuck_covariance)(a, b, *y.prod(axis=0), y.min(axis=1).prod())
    assert found == pytest.approx(
        nested(lambda x: a * x.all(), lambda x: b * x.all(), y), abs=1e-12
    )
