"""Sums a protograph's small stopping sets along a chain."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from derivations.functions.digits import Digits
from derivations.functions.formula import Arithmetic
from derivations.functions.scaled import Scaled
from numeric.codes.code import CoupledCode
from numeric.codes.coupling import Coupling
from scaling.solving.cache import Table, stored
from scaling.solving.spans import cache_key, chain_span

# The share of the threshold near which a floor is first seen, and so is counted best.
_TYPICAL = 0.85


def expected_sets(code: CoupledCode, epsilon: Any, arithmetic: Arithmetic) -> list[Any]:
    """The erased sets that touch a frame, a sent bit and a block; without pairs, then with them."""
    sets, L = _sets(code.coupling), code.L
    lifting = max(code.block_length() / len(code.coupling.bits), 1)
    # In an unterminated chain a set may run on past the positions that are counted.
    inside = np.maximum(L - sets["span"], 0)
    frames = L + 0 * inside if code.ending.endless else inside
    share = (frames + inside) / 2 / L
    sent = lifting * sum(not bit.punctured for bit in code.coupling.bits)
    touching = (frames, share * sets["sent"] / sent, share * sets["blocks"])
    return [
        _series(sets, sets["number"] * times * counted, lifting, epsilon, arithmetic)
        for counted in (sets["pair"] == 0, True)
        for times in touching
    ]


def _series(
    sets: Table, counts: np.ndarray, lifting: float, epsilon: Any, arithmetic: Arithmetic
) -> Any:
    """Σ count·Z^(1 − loops)·ε^sent, with the leading power of Z apart, since it may underflow."""
    fewest = int(sets["loops"][counts > 0].min(initial=10**6)) if counts.any() else 1
    scaled = counts * lifting ** np.minimum(fewest - sets["loops"], 0)
    total, eps = arithmetic.number(0), arithmetic.number(epsilon)
    for coefficient in np.bincount(sets["sent"].astype(int), scaled, 1)[::-1]:
        total = total * eps + arithmetic.number(float(coefficient))
    if isinstance(arithmetic, Digits):
        return total * arithmetic.number(lifting) ** (1 - fewest)
    return Scaled(total, (1 - fewest) * math.log(lifting))


@cache
def _sets(coupling: Coupling) -> Table:
    def solve() -> dict[str, ArrayLike]:
        from numeric.floor.small_sets import small_sets

        return dict(small_sets(coupling, _TYPICAL * chain_span(coupling).threshold)._asdict())

    return stored(f"sets-{cache_key(coupling)}", solve)
