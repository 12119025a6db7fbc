"""The facts of a matrix that need no random search, which `construct` reports too."""

import numpy as np
from numpy.typing import NDArray

from numeric.codes.circulants import circulant_sizes
from numeric.codes.matrix import Matrix
from numeric.matrices.floor import erasure_chances, floor_fer
from numeric.matrices.girth import girth
from numeric.matrices.rank import rank
from numeric.matrices.stopping_sets import StoppingSets, smallest_stopping_sets
from scaling.console.progress import progress_bar
from scaling.matrices.outcome import Inspection

_LAST_SIZES = 2
_SETTLED_SHARE = 0.15


def exact_facts(
    code: Matrix, points: NDArray[np.float64] | None, progress: bool
) -> tuple[Inspection, StoppingSets]:
    """The facts, and the sets of the branch and bound for a search to go on from."""
    with progress_bar("inspect", progress) as report:
        report(0, "girth and rank")
        Z = next(circulant_sizes(code.H))
        shortest_cycle, independent = girth(code.H, Z), rank(code.H)
        found = smallest_stopping_sets(code.H, Z, report=report)
        floor = None if points is None else floor_fer(found.sets, code.punctured_mask, points)
    rows = zip(found.sets.tolist(), found.sizes.tolist(), strict=True)
    facts = Inspection(
        code,
        independent,
        shortest_cycle,
        Z if Z > 1 else None,
        tuple(tuple(row[-size:]) for row, size in rows),
        found.exhaustive_to,
        plain(points),
        plain(floor),
        points is None or _is_settled(found, code, float(points.max())),
    )
    return facts, found


def plain(values: NDArray[np.float64] | None) -> float | NDArray[np.float64] | None:
    return values if values is None or values.ndim else float(values)


def _is_settled(found: StoppingSets, code: Matrix, eps: float) -> bool:
    """Whether the sum over the sizes has died away before the exhaustive search ended."""
    if found.exhaustive_to >= code.bits:
        return True
    chances = erasure_chances(found.sets, code.punctured_mask, eps)
    last = chances[found.sizes > found.exhaustive_to - _LAST_SIZES].sum()
    return bool(len(chances) and last <= _SETTLED_SHARE * chances.sum())
