"""Quadrature to a relative tolerance, on mpmath's nodes.

mpmath's own `quad` stops at an absolute error, so it takes any small integrand for converged.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from mpmath.calculus.quadrature import GaussLegendre, TanhSinh

_MOST_HALVINGS = 100
_MOST_IDLE_HALVINGS = 12

Integrand = Callable[[Any], tuple[Any, Any]]
"""Gives a value and its rounding error."""


class _Piece(NamedTuple):
    error: Any
    start: Any
    end: Any
    total: Any
    size: Any
    rounding: Any


def quadrature(mp: Any, f: Integrand, cuts: list[Any], digits: int) -> tuple[Any, Any, bool]:
    """The integral from the first cut to the last, its error, and whether the rule converged.

    The integrand may be singular at 0, where floats crowd.
    """
    tolerance = mp.mpf(10) ** -digits
    pieces = [_piece(mp, f, a, b, digits, 0) for a, b in pairwise(cuts)]
    errors: list[Any] = []
    while True:
        error, _, _, total, size, rounding = map(sum, zip(*pieces, strict=True))
        converged = error <= 4 * (tolerance * size + rounding)
        errors.append(error / size if size else error)
        idle = len(errors) > _MOST_IDLE_HALVINGS and errors[-_MOST_IDLE_HALVINGS] < 100 * errors[-1]
        if converged or len(errors) > _MOST_HALVINGS or (idle and errors[-1] < 1e-6):
            return total, error + rounding, converged
        pieces.remove(worst := max(pieces))
        # A density that is far narrower than the range has its weight near 0.
        middle = (worst.start + worst.end) / (2 if worst.start else 16)
        negligible = tolerance * size / _MOST_HALVINGS
        parts = pairwise((worst.start, middle, worst.end))
        pieces += [_piece(mp, f, a, b, digits, negligible) for a, b in parts]


def _piece(mp: Any, f: Integrand, a: Any, b: Any, digits: int, negligible: Any) -> _Piece:
    """Gauss is much the quicker on a smooth piece. Tanh-sinh copes with a singular end."""
    bits = 64 * (2 + int(3.4 * digits) // 64)
    most = max(bits.bit_length() - 3, 5)
    rules = [(GaussLegendre, range(2, most + 1))]
    if not a:
        rules.append((TanhSinh, range(1, most + 3)))
    tolerance, tried = mp.mpf(10) ** -digits, []
    for rule, degrees in rules:
        total = size = rounding = mp.zero
        for degree in degrees:
            before = total
            # Each degree of tanh-sinh halves the step, and adds the nodes between the old ones.
            kept, step = (0.5, mp.ldexp(b - a, -degree)) if rule is TanhSinh else (0, b - a)
            total, size, rounding = kept * total, kept * size, kept * rounding
            for place, weight in _nodes(mp, rule, degree, bits):
                if (x := a + (b - a) * place) != b:
                    y, radius = f(x)
                    total += step * weight * y
                    size += abs(step * weight * y)
                    rounding += abs(step) * weight * radius
            if mp.isinf(rounding):
                return _Piece(mp.zero, a, b, total, size, rounding)
            piece = _Piece(abs(total - before), a, b, total, size, rounding)
            if degree > degrees[0] and piece.error <= tolerance * size + 2 * rounding + negligible:
                return piece
        tried.append(piece)
    # A rule that saw next to nothing of a narrow peak has a small error too.
    return min(tried, key=lambda piece: piece.error / piece.size if piece.size else mp.inf)


@lru_cache(maxsize=128)
def _nodes(mp: Any, rule: Any, degree: int, bits: int) -> list[tuple[Any, Any]]:
    """Places in [0, 1] and their weights."""
    # Tanh-sinh's come so near to 0 that even t^(−0.9) leaves nothing out.
    bits *= 10 if rule is TanhSinh else 1
    with mp.workprec(bits + 100):
        return [((1 + x) / 2, w / 2) for x, w in rule(mp).calc_nodes(degree, bits)]
