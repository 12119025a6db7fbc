"""Joins the sockets of a check into groups, whose numbers are (…, slot, position, type).

`join` takes the numbers of two groups, and the group of no sockets has (1, 0, …).
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from numeric.evolution.chain import Index

Group = Sequence[Any]
Join = Callable[..., Group]


def all_sockets(join: Join, sockets: Group, counts: Index) -> Group:
    """Each whole check, where a slot stands for `counts` like sockets."""
    whole = _power(join, sockets, np.maximum(counts, 1))
    return reduce(lambda a, b: join(*a, *b), _by_slot(whole))


def other_sockets(join: Join, sockets: Group, counts: Index) -> Group:
    """For one socket of each slot, all the check's other sockets."""
    alike = _power(join, sockets, np.maximum(counts - 1, 0)) if counts.max() > 1 else None
    slots = len(counts)
    if slots == 1:
        return alike or [x * 0 + (k == 0) for k, x in enumerate(sockets)]
    each = _by_slot(sockets if alike is None else join(*alike, *sockets))
    before, after = [each[0]], [each[-1]]
    for k in range(1, slots - 1):
        before.append(join(*before[-1], *each[k]))
        after.append(join(*after[-1], *each[-k - 1]))
    inner = (join(*before[k - 1], *after[-k - 1]) for k in range(1, slots - 1))
    others = [np.stack(x, axis=-3) for x in zip(after[-1], *inner, before[-1], strict=True)]
    return others if alike is None else join(*others, *alike)


def _by_slot(group: Group) -> list[Group]:
    return [[x[..., k, :, :] for x in group] for k in range(group[0].shape[-3])]


def _power(join: Join, group: Group, counts: Index) -> Group:
    """By repeated squaring."""
    result: Group = ()
    while counts.any():
        odd = counts % 2 == 1
        if odd.any():
            factor = group if odd.all() else [np.where(odd, x, k == 0) for k, x in enumerate(group)]
            result = join(*result, *factor) if result else factor
        counts = counts // 2
        group = join(*group, *group) if counts.any() else group
    return result
