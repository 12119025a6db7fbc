"""The covariance of the luck that two walls need, node by node.

To first order in its tilts, a wall's luck is a sum of counts at bits and checks, less those at
edges. A bit counts its tilt if it is stuck, and an edge if both its messages are erasures. A check
counts the tilt β of each erased socket, unless that socket is its only erased one. Each message
of the two walls is drawn from one uniform number, so it is an erasure in both with the smaller of
its two probabilities.
"""

from typing import Any

from derivations.functions.formula import Formula


@Formula
def stuck_covariance(a_1: Any, a_2: Any, s_1: Any, s_2: Any, s_12: Any) -> Any:
    """For a bit or an edge, which counts a_1 with probability s_1, a_2 with s_2, both with s_12."""
    return a_1 * a_2 * (s_12 - s_1 * s_2)


@Formula
def socket_moments(
    beta_1: Any, beta_2: Any, y_1: Any, y_2: Any, y_12: Any, l_1: Any, l_2: Any
) -> Any:
    """The means of 1, X1, X2 and X1·X2 for one socket, where X is β if it is erased.

    With l = 1 for a wall, a socket that it does not count must be known, so that over a whole
    check X is the β of a lone erased socket. With l = 0, X is the sum over all erased sockets.
    """
    return (
        1 - l_1 * y_1 - l_2 * y_2 + l_1 * l_2 * y_12,
        beta_1 * (y_1 - l_2 * y_12),
        beta_2 * (y_2 - l_1 * y_12),
        beta_1 * beta_2 * y_12,
    )


@Formula
def joined_moments(
    a_0: Any, a_1: Any, a_2: Any, a_12: Any, b_0: Any, b_1: Any, b_2: Any, b_12: Any
) -> Any:
    """The same for two groups of sockets, a and b, taken together."""
    cross = a_12 * b_0 + a_1 * b_2 + a_2 * b_1 + a_0 * b_12
    return a_0 * b_0, a_1 * b_0 + a_0 * b_1, a_2 * b_0 + a_0 * b_2, cross


@Formula
def check_covariance(
    S_1: Any, S_2: Any, O_1: Any, O_2: Any, SS: Any, SO: Any, OS: Any, OO: Any
) -> Any:
    """From the means of the sums S and of the lone sockets O, and of their four products."""
    return SS - SO - OS + OO - (S_1 - O_1) * (S_2 - O_2)
