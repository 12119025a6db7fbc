import numpy as np
import pytest

from numeric.codes.coupling import Coupling
from numeric.evolution.window import from_the_start, resumed

REGULAR = Coupling.semi_structured(3, 6)


def by_check(x):
    """The mean over a check's sockets, from a row for each of a bit's three edges."""
    return sum(np.pad(row, (k, 2 - k)) for k, row in enumerate(x)) / 3


def slid(channel, W, rears, gain=1.0, norm=1.0):
    """Plain density evolution of (3, 6): the bits left, and the checks' messages at each slide."""
    q, history = np.ones(channel.size + 2), []
    for rear in rears:
        for _ in range(300):
            a, b, c = q[:-2], q[1:-1], q[2:]
            y = gain * by_check(channel * [b * c, a * c, a * b])
            q[rear : rear + W] = np.minimum(-np.expm1(5 * np.log1p(-y)) / norm, 1)[rear : rear + W]
        history.append(q.copy())
    return channel * q[:-2] * q[1:-1] * q[2:], np.array(history)


def test_a_window_loses_what_plain_density_evolution_of_its_schedule_leaves():
    left, history = slid(np.full(20, 0.4), 4, range(12))
    lost, messages = from_the_start(REGULAR, 4, 0.4, 6)
    assert lost == pytest.approx(left[:6], rel=1e-6)
    for early, check in np.ndindex(3, 8):
        expected = history[max(check - early, 0), check]
        assert messages[early, check, 0] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("end", [None, 3])
@pytest.mark.parametrize("eps", [0.4, 0.47])
def test_after_a_stall_a_window_loses_what_plain_density_evolution_leaves(eps, end):
    W, more = 5, end or 5
    erased = np.array([0, 0.002, 0.02, 0.08, 0.2, 0.33, 0.42])
    sockets = by_check([erased] * 3)[:7]
    filled, unbiased = 0.8 * sockets + 1e-9, np.ones(more + 2)
    gain = np.r_[filled / np.maximum(sockets, 1e-9), unbiased]
    norm = np.r_[1 - (1 - filled) ** 5, unbiased]
    rears = range(3, 3 + more + (2 if end else 0))
    left, _ = slid(np.r_[erased, np.full(more, eps)], W, rears, gain, norm)

    stall = erased.reshape(1, 1, -1, 1), filled.reshape(1, 1, -1, 1)
    found = resumed(REGULAR, W, np.array([eps]), *stall, end, more, 0.0)[0, 0]
    assert 1e-4 < left[:6].sum() < 0.99 * erased[:6].sum()
    assert found == pytest.approx(left if end else left[:6], rel=0.01, abs=1e-9)
