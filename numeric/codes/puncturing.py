"""Which bits of a matrix are not sent, to and from the text that `--punctured` takes."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric import arguments
from numeric.errors import InputError

PuncturedLike = Iterable[int] | NDArray[np.bool_] | int | str | None

_ITEM = re.compile(r"(?:(\d{1,18})/)?(\d{1,18})(?::(\d{1,18}))?")


def punctured_mask(given: PuncturedLike, bits: int, N: int, block: int) -> NDArray[np.bool_]:
    """One truth value for each bit. `given` counts columns of `block` bits in a position of N.

    >>> punctured_mask("0,1/2:3", bits=8, N=4, block=1).astype(int)
    array([1, 0, 0, 0, 1, 0, 1, 1])
    """
    if given is None:
        return np.zeros(bits, bool)
    listed: Any = given
    if isinstance(given, Iterable) and not isinstance(given, str | np.ndarray):
        listed = list(given)
    if np.asarray(listed).dtype == bool:
        if np.shape(listed) != (bits,):
            raise InputError(f"punctured must have {bits} truth values, got {np.size(listed)}")
        return np.array(listed)
    if N % block:
        raise InputError(f"lifting must divide the {N} bits of a position, got {block}")
    mask = np.zeros((bits // N, N // block), bool)
    last = mask.shape[1] - 1
    if not isinstance(given, str):
        columns = np.ravel(listed).tolist()
        mask[:, [arguments.integer("a punctured column", k, 0, last) for k in columns]] = True
        return mask.ravel().repeat(block)
    for item in given.replace(",", " ").split():
        found = _ITEM.fullmatch(item)
        if not found:
            raise InputError(f"punctured must be columns or ranges, as 1,4 or 0:511, got {item!r}")
        first = arguments.integer("a punctured column", int(found[2]), 0, last)
        end = arguments.integer("a punctured column", int(found[3] or first), first, last) + 1
        if found[1]:
            mask[arguments.integer("a position", int(found[1]), 0, len(mask) - 1), first:end] = True
        else:
            mask[:, first:end] = True
    return mask.ravel().repeat(block)


def punctured_text(mask: NDArray[np.bool_], N: int, block: int) -> str:
    """The text from which `punctured_mask` gives this mask back."""
    table = mask[::block].reshape(-1, N // block)
    everywhere = np.asarray(table.all(axis=0))
    own = table & ~everywhere
    items = _ranges(everywhere)
    for position in np.flatnonzero(own.any(axis=1)):
        items += [f"{position}/{item}" for item in _ranges(own[position])]
    return ",".join(items)


def _ranges(flags: NDArray[np.bool_]) -> list[str]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [str(first) if end == first + 1 else f"{first}:{end - 1}" for first, end in edges]
