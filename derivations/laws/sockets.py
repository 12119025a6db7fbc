"""A check whose sockets differ, as in a protograph: its weight, and what it sends.

`wall.py` names the states of an edge. A group of one check's sockets has three weights:
n00, if no message into it is an erasure; n11, if some socket holds a stuck bit; and n01, if the
group would leave one more socket erased whose bit is not stuck. A single socket has
(n00, n01, n11) = (m00, m10, m11), and no socket at all has (1, 0, 0). Nothing is subtracted or
divided, so the weights stay exact for a punctured bit, whose m00 may be 0.
"""

from typing import Any

from derivations.functions.formula import Formula


@Formula
def joined_sockets(a_00: Any, a_01: Any, a_11: Any, b_00: Any, b_01: Any, b_11: Any) -> Any:
    """(n00, n01, n11) of two groups of sockets, a and b, taken together."""
    both = a_11 * b_11
    return a_00 * b_00, both + a_01 * b_00 + a_00 * b_01, both + a_11 * b_00 + a_00 * b_11


@Formula
def sockets_weight(n_00: Any, n_01: Any, n_11: Any) -> Any:
    """Zc, from the group of all the check's sockets."""
    return n_00 + n_01


@Formula
def socket_update(n_00: Any, n_01: Any, n_11: Any) -> Any:
    """(q, p) for one socket, from the group of all the others."""
    return n_01 / (n_00 + n_01), (n_11 - n_01) / (n_00 + n_01)
