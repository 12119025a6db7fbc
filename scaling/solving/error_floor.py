"""Sums the small stopping sets along a chain, and gives the floor's FER, BER and BLER."""

from functools import lru_cache
from typing import Any

import numpy as np

from derivations.functions.digits import Digits, working_digits
from derivations.functions.formula import Arithmetic
from derivations.functions.scaled import Scaled
from derivations.laws import stopping_sets
from numeric.codes.code import CoupledCode
from scaling.solving.protograph_floor import expected_sets

_FLOAT_DIGITS = 25
_SMALLEST_PLAIN = 1e-60


def floor_rates(code: CoupledCode, epsilon: Any, arithmetic: Arithmetic) -> list[Any]:
    """FER, BER and BLER without the size-2 stopping sets, then the three with them."""
    if not code.coupling.degrees:
        # These are already whole series in ε, so they go in as the first term at ε = 1.
        means = expected_sets(code, epsilon, arithmetic)
        return [arithmetic.evaluate(stopping_sets.floor_rate, 1, mean, 0, 0) for mean in means]
    if isinstance(arithmetic, Digits):
        weights = sets_touching(code, arithmetic.context.dps)
    else:
        weights = _float_weights(code)
    rate, evaluate = stopping_sets.floor_rate, arithmetic.evaluate
    without_pairs = [evaluate(rate, epsilon, 0, three, four) for _, three, four in weights]
    return without_pairs + [evaluate(rate, epsilon, *sets) for sets in weights]


@lru_cache(maxsize=256)
def sets_touching(code: CoupledCode, digits: int) -> list[tuple[Any, ...]]:
    """The expected stopping sets of sizes 2, 3 and 4 that touch a frame, a bit and a block."""
    with working_digits(digits) as arithmetic:
        return _sum_along_chain(code, arithmetic)


def _sum_along_chain(code: CoupledCode, arithmetic: Digits) -> list[tuple[Any, ...]]:
    (dv, dc), L, N = code.degrees, code.L, code.block_length()
    # A prediction takes any N, even one too small to fill a check.
    p2, p3, p4, p22 = arithmetic.evaluate(stopping_sets.socket_odds, max(N * dv, dc), dc)
    two, three, four = arithmetic.evaluate(
        stopping_sets.sets_in_one_position, N, dv, p2, p3, p4, p22
    )
    starting = ending = 0
    for d in range(1, dv):
        spanning = arithmetic.evaluate(stopping_sets.sets_in_two_positions, N, dv, d, p2, p4, p22)
        inside = max(L - d, 0)
        # In an unterminated chain a set may run on past the positions that are counted.
        starting += spanning * (L if code.ending.endless else inside)
        ending += spanning * inside
    halves = (starting + ending) / L
    return [
        (L * two, L * three, L * four + starting),
        (2 * two / N, 3 * three / N, (4 * four + 2 * halves) / N),
        (two, three, four + halves),
    ]


@lru_cache(maxsize=256)
def _float_weights(code: CoupledCode) -> list[tuple[Any, ...]]:
    """For a large dv the counts are far below the smallest float, so mpmath finds them."""
    with working_digits(_FLOAT_DIGITS) as arithmetic:
        context = arithmetic.context

        def to_float(count: Any) -> Any:
            if count == 0 or count > _SMALLEST_PLAIN:
                return float(count)
            exponent = int(context.log(count))
            return Scaled(np.float64(count / context.exp(exponent)), float(exponent))

        return [tuple(map(to_float, sets)) for sets in _sum_along_chain(code, arithmetic)]
