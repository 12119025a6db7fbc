"""Quadrature to a relative tolerance, on mpmath's nodes.

mpmath's own `quad` stops at an absolute error, so it takes any small integrand for converged.
"""

import heapq
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import Any

from mpmath.calculus.quadrature import GaussLegendre, TanhSinh

_MOST_HALVINGS = 60

Integrand = Callable[[Any], tuple[Any, Any]]
"""Gives a value and its rounding error."""


def quadrature(mp: Any, f: Integrand, cuts: list[Any], digits: int) -> tuple[Any, Any, bool]:
    """The integral from the first cut to the last, its error, and whether the rule converged."""
    if mp.isinf(cuts[0]) or mp.isinf(cuts[-1]):
        raise ArithmeticError("the limits of an integral must be finite")
    tolerance = mp.mpf(10) ** -digits
    pieces = [_piece(mp, f, a, b, digits) for a, b in pairwise(cuts)]
    heapq.heapify(pieces)
    for halvings in range(_MOST_HALVINGS + 1):
        error = -sum(piece[0] for piece in pieces)
        total, size, rounding = (sum(piece[i] for piece in pieces) for i in (3, 4, 5))
        converged = error <= 4 * (tolerance * size + rounding)
        if converged or halvings == _MOST_HALVINGS:
            break
        _, a, b, *_ = heapq.heappop(pieces)
        for ends in pairwise((a, (a + b) / 2, b)):
            heapq.heappush(pieces, _piece(mp, f, *ends, digits))
    return total, error + rounding, converged


def _piece(mp: Any, f: Integrand, a: Any, b: Any, digits: int) -> tuple[Any, ...]:
    """Minus the error (the worst sorts first), the ends, ∫f, ∫|f| and the rounding error."""
    tolerance, half = mp.mpf(10) ** -digits, (b - a) / 2
    bits = 128 * (1 + int(3.4 * digits) // 128)
    # Gauss is much the quicker on a smooth piece. The other rule copes with singular ends.
    for rule, degrees in ((GaussLegendre, range(2, 6)), (TanhSinh, range(1, bits.bit_length()))):
        total = size = rounding = mp.zero
        for degree in degrees:
            before = total
            # Each degree of tanh-sinh halves the step, and adds the nodes between the old ones.
            kept, step = (0.5, half / 2**degree) if rule is TanhSinh else (0, half)
            total, size, rounding = kept * total, kept * size, kept * rounding
            for node, weight in _nodes(mp, rule, degree, bits):
                x = a + half * (1 + node)
                if x != a and x != b:
                    y, radius = f(x)
                    total += step * weight * y
                    size += abs(step * weight * y)
                    rounding += abs(step) * weight * radius
            if mp.isinf(rounding):
                return mp.zero, a, b, total, size, rounding
            error = abs(total - before)
            if degree > degrees[0] and error <= tolerance * size + 2 * rounding:
                return -error, a, b, total, size, rounding
    return -error, a, b, total, size, rounding


@lru_cache(maxsize=128)
def _nodes(mp: Any, rule: Any, degree: int, bits: int) -> list[tuple[Any, Any]]:
    # Tanh-sinh's go twice as close to the ends, as an end like 1/√x needs.
    bits *= 2 if rule is TanhSinh else 1
    with mp.workprec(bits + 20):
        return list(rule(mp).calc_nodes(degree, bits))
