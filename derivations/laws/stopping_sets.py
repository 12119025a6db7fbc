"""The expected numbers of small stopping sets in a graph, and the error floor they make.

A check position has S = N·dv sockets, dc to a check. The first and the last position of a
stopping set each hold at least two of its bits, or a check beyond the others would see just one.
So sets of 2 and 3 lie in one position, and a set of 4 in one, or two and two at a distance d.
The counts are for the whole graph: a set of k bits is erased with probability ε^k.
"""

from typing import Any

from derivations.functions.formula import Formula
from derivations.functions.special import P


@Formula
def socket_odds(S: Any, d_c: Any) -> Any:
    """The probabilities that edges into one check position leave no check with exactly one.

    In order: 2 edges share a check; 3 do; 4 do; 4 fall on two checks in one given pairing.
    """
    two = (d_c - 1) / (S - 1)
    three = two * (d_c - 2) / (S - 2)
    return two, three, three * (d_c - 3) / (S - 3), two * (S - d_c) / (S - 2) * (d_c - 1) / (S - 3)


def _choose(N: Any, k: int) -> Any:
    return N if k == 1 else _choose(N, k - 1) * (N - k + 1) / k


@Formula
def sets_in_one_position(N: Any, d_v: Any, p_2: Any, p_3: Any, p_4: Any, p_22: Any) -> Any:
    """Stopping sets of sizes 2, 3 and 4 in one position.

    Two size-2 sets with no check in common are not a set of 4: each is counted by itself.
    """
    connected = (p_4 + 3 * p_22) ** d_v - 3 * p_22**d_v
    return _choose(N, 2) * p_2**d_v, _choose(N, 3) * p_3**d_v, _choose(N, 4) * connected


@Formula
def sets_in_two_positions(N: Any, d_v: Any, d: Any, p_2: Any, p_4: Any, p_22: Any) -> Any:
    """Connected stopping sets of size 4 with two bits at each of two positions, d < dv apart."""
    shared = d_v - d
    return _choose(N, 2) ** 2 * p_2 ** (2 * d) * ((p_4 + 3 * p_22) ** shared - p_22**shared)


@Formula
def floor_rate(epsilon: Any, c_2: Any, c_3: Any, c_4: Any) -> Any:
    """The probability that a frame, bit or block is hit, if c_k sets of size k touch it.

    Small stopping sets are rare and nearly independent, so their number is taken as Poisson.
    """
    return P(1, epsilon**2 * (c_2 + epsilon * (c_3 + epsilon * c_4)))
