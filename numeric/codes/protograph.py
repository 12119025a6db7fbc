"""Coupled protographs, lifted at random."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numeric import arguments
from numeric.codes.code import CoupledCode, shown_arguments
from numeric.codes.components import (
    Components,
    ComponentsLike,
    components_and_source,
    components_text,
)
from numeric.codes.coupling import Coupling
from numeric.codes.doping import PatternLike
from numeric.errors import InputError


@dataclass(frozen=True, init=False, repr=False)
class Protograph(CoupledCode):
    """A coupled protograph: a bit at position i meets component Bk at check position i + k.

    Args:
        components: B0 … Bw: a list of matrices, text such as "2 1|1 2" with `;` between rows, or
            the path of a text, JSON or `.npy` file.
        L: The number of positions.
        N: All the bits at each position, punctured ones too: a multiple of the columns.
        termination: "terminated", "truncated" or "unterminated", as for `Ensemble`.
        punctured: The columns that are not sent, counted from 0.
        doping: Positions whose bits are known: a list, {position: share}, or "20,21:0.5".
        doping_period: Repeats the doping every so many positions.
        lifting: Z, in place of `N`, which is then Z times the columns.
        layout: "labelled", "blocks", "commented" or "headed", where a file could be read in two
            ways.

    Examples:
        >>> code = Protograph("2 1|1 2", L=50, lifting=500)
        >>> code.N, round(code.rate, 4), code.latency(window=10)
        (1000, 0.49, 11000)
    """

    components: Components
    L: int
    N: int | None
    termination: str
    punctured: tuple[int, ...]
    doping: PatternLike
    doping_period: int | None

    def __init__(
        self,
        components: ComponentsLike,
        L: int,
        N: int | None = None,
        termination: str = "terminated",
        punctured: Iterable[int] | int | str | None = None,
        doping: PatternLike = None,
        doping_period: int | None = None,
        *,
        lifting: int | None = None,
        layout: str | None = None,
    ) -> None:
        entries, source = components_and_source(components, layout)
        self._store("components", entries)
        self._store("_source", source)
        if lifting is not None:
            if N is not None:
                raise InputError(f"N and lifting must not both be given, got {N} and {lifting}")
            N = arguments.integer("lifting", lifting, 1) * self.shape[1]
        self._store("punctured", checked_columns(punctured, self.shape[1]))
        chain = {"L": L, "N": N, "termination": termination}
        for name, value in (chain | {"doping": doping, "doping_period": doping_period}).items():
            self._store(name, value)
        self._check_design_rate()
        self._check_chain()
        if self.rate <= 0:
            raise InputError(f"L must leave a rate above 0, got {self.rate:.4g} with L = {self.L}")
        if self.N is not None:
            self.checks_per_position()

    def __repr__(self) -> str:
        return shown_arguments(self, "components", "L", "N", "termination", "punctured")

    @property
    def read_as(self) -> str | None:
        """If the components come from a file: which one, and how it was read."""
        return vars(self).get("_source")

    @property
    def shape(self) -> tuple[int, int]:
        """The rows and columns of a component."""
        return len(self.components[0]), len(self.components[0][0])

    @property
    def lifting(self) -> int | None:
        """Z, the copies of each row and column."""
        return None if self.N is None else self.N // self.shape[1]

    @cached_property
    def coupling(self) -> Coupling:
        return Coupling.of_protograph(self.components, self.punctured)

    def description(self) -> dict[str, Any]:
        named = {"protograph": components_text(self.components)}
        if self.punctured:
            named["punctured"] = ",".join(map(str, self.punctured))
        return named | self._chain_description()

    def stream_path(self) -> tuple[int, ...]:
        return 0, zlib.crc32(components_text(self.components).encode()), self.L, self.block_length()

    def checks_per_position(self) -> int:
        N, (rows, columns) = self.block_length(), self.shape
        largest = max(max(row) for component in self.components for row in component)
        if N % columns:
            raise InputError(
                f"N must be a multiple of the protograph's {columns} columns, got {N}; "
                f"the nearest valid N is {max(self.nearest_length(N), largest * columns)}"
            )
        if N // columns < largest:
            raise InputError(
                f"the lifting must be at least the protograph's largest entry, {largest}, "
                f"got {N // columns}; the least valid N is {largest * columns}"
            )
        return N // columns * rows

    def _check_design_rate(self) -> None:
        rows, columns = self.shape
        if rows >= columns:
            raise InputError(
                f"protograph must have more columns than rows for a rate above 0, "
                f"got {rows} rows and {columns} columns"
            )
        if len(self.punctured) >= rows:
            raise InputError(
                f"punctured must name fewer columns than the protograph has rows, {rows}, "
                f"for a rate below 1, got {len(self.punctured)}"
            )


def checked_columns(punctured: Any, columns: int) -> tuple[int, ...]:
    """The punctured columns in order, from a list, one number or text such as "1,4"."""
    if punctured is None:
        return ()
    if isinstance(punctured, str):
        words = punctured.replace(",", " ").split()
        punctured = [int(word) if word.removeprefix("-").isdecimal() else word for word in words]
    elif not isinstance(punctured, Iterable) or getattr(punctured, "ndim", 1) == 0:
        punctured = [punctured]
    found = sorted(arguments.integer("a punctured column", k, 0, columns - 1) for k in punctured)
    if len(set(found)) < len(found):
        raise InputError(f"punctured must give each column once, got {found}")
    return tuple(found)
