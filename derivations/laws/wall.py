"""The rate function I of a stalled wave, and the equations of the wall that attains it.

An edge is in state ab: a = 1 if its message from bit to check is an erasure, and b = 1 likewise
from check to bit. A check position weighs its edges by n00 = n10 = 1 − q, n01 = q, n11 = q + p,
and its bits weigh them by m00 = m01, m10 and m11. For one edge of a bit, A is the product of
q + p over the bit's other edges, and B the product of q.
"""

from typing import Any

import sympy as sp

from derivations.functions.formula import Formula


@Formula
def bit_weight(epsilon: Any, q: Any, p: Any, A: Any, B: Any) -> Any:
    """Zv, the total weight of the states around a bit."""
    return 1 + epsilon * ((q + p) * A - q * B)


@Formula
def check_weight(d_c: Any, m_00: Any, m_10: Any, m_11: Any) -> Any:
    """Zc, the total weight of the states around a check."""
    return (m_11 + m_00) ** d_c + d_c * (m_10 - m_11) * m_00 ** (d_c - 1)


@Formula
def edge_weight(q: Any, p: Any, m_00: Any, m_10: Any, m_11: Any) -> Any:
    """Ze = Σ m_ab·n_ab."""
    return m_00 * (1 - q) + m_00 * q + m_10 * (1 - q) + m_11 * (q + p)


@Formula
def position_exponent(d_v: Any, d_c: Any, Z_v: Any, Z_c: Any, Z_e: Any) -> Any:
    """What one position adds to I."""
    return -(sp.log(Z_v) + d_v / d_c * sp.log(Z_c) - d_v * sp.log(Z_e))


@Formula
def bit_update(epsilon: Any, q: Any, p: Any, A: Any, B: Any) -> Any:
    """(m00, m10, m11) from one bit position; a check position averages over the dv it serves."""
    total = bit_weight.at(epsilon, q, p, A, B)
    return (1 - epsilon * B) / total, epsilon * B / total, epsilon * A / total


@Formula
def check_update(d_c: Any, m_00: Any, m_10: Any, m_11: Any) -> Any:
    """(q, p) from the averaged m."""
    n_00 = m_00 ** (d_c - 1)
    n_11 = (m_11 + m_00) ** (d_c - 1) - n_00
    n_01 = n_11 + (d_c - 1) * (m_10 - m_11) * m_00 ** (d_c - 2)
    return n_01 / (n_00 + n_01), (n_11 - n_01) / (n_00 + n_01)
