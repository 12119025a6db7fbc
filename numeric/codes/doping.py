"""Doping patterns: positions whose bits are known to the decoder, all of them or a share."""

from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from numeric import arguments
from numeric.errors import InputError

Pattern = tuple[tuple[int, float], ...]
"""(position, known share) in the order of the positions."""

PatternLike = str | int | Mapping[int, float] | Iterable[int] | Iterable[tuple[int, float]] | None

MAX_DOPED = 10**4


def checked_pattern(doping: PatternLike, L: int, period: int | None) -> Pattern:
    """Read a pattern in any of its forms, and refuse one that does not fit the chain.

    >>> checked_pattern("21:0.5,20", L=50, period=None)
    ((20, 1.0), (21, 0.5))
    """
    shares: dict[int, float] = {}
    for given, share in _pairs(doping):
        position = arguments.integer("a doping position", given, 0)
        if position in shares:
            raise InputError(f"doping must give each position once, got {position} twice")
        if isinstance(share, bool) or not isinstance(share, Real) or not 0 <= float(share) <= 1:
            raise InputError(
                f"a doping share must be between 0 and 1, got {share!r} at position {position}"
            )
        for name, end in (("period", period), ("chain", L)):
            if end is not None and position >= end:
                raise InputError(
                    f"a doping position must lie in the {name}, from 0 to {end - 1}, got {position}"
                )
        shares[position] = float(share)
        if len(shares) > MAX_DOPED:
            raise InputError(f"doping must have at most {MAX_DOPED} positions; use doping_period")
    if period is not None and not shares:
        raise InputError(f"doping_period needs a doping pattern to repeat, got {period} alone")
    return tuple(sorted(shares.items()))


def pattern_text(pattern: Pattern) -> str:
    """The pattern as `--doping` takes it."""
    return ",".join(f"{at}" if share == 1 else f"{at}:{share!r}" for at, share in pattern)


def _pairs(doping: Any) -> Iterable[tuple[Any, Any]]:
    if doping is None:
        return ()
    if isinstance(doping, str):
        return [_typed_pair(item) for item in doping.split(",")] if doping.strip() else ()
    if isinstance(doping, Mapping):
        return doping.items()
    if not isinstance(doping, Iterable) or getattr(doping, "ndim", 1) == 0:
        return [(doping, 1)]
    return (tuple(item) if _is_pair(item) else (item, 1) for item in doping)


def _is_pair(item: Any) -> bool:
    return isinstance(item, tuple | list) and len(item) == 2


def _typed_pair(item: str) -> tuple[int, float]:
    position, colon, share = item.partition(":")
    try:
        return int(position), float(share) if colon else 1.0
    except ValueError:
        raise InputError(
            f"doping must list positions, each with a share or none, as 20,21:0.5, got {item!r}"
        ) from None
