"""A decoder as one value: its window, the window's shape, and its limits on iterations."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, cast

from numeric import arguments
from numeric.codes.code import Code
from numeric.errors import InputError

SHAPES = ("extended", "square")
MAX_ITERATIONS = 10**9

DECODER_COLUMNS = ("W", "iterations", "first_iterations", "window_shape")
"""The columns that name a decoder in a table. Each is written as its option takes it."""


@dataclass(frozen=True)
class Decoder:
    """Full BP, or a window of check positions that slides along the chain.

    In one iteration every check that began it with one erased bit recovers that bit. `iterations`
    limits them in all under full BP, and for each slide under a window, whose first place has
    `first_iterations`. None is no limit. In a `square` window the bits behind the rear are final.
    """

    window: int | None = None
    iterations: int | None = None
    first_iterations: int | None = None
    square: bool = False

    @classmethod
    def checked(
        cls,
        code: Code,
        window: int | None = None,
        iterations: int | None = None,
        first_iterations: int | None = None,
        window_shape: str | None = None,
    ) -> "Decoder":
        """The decoder that a user's arguments name. Equal decoders of `code` come out equal."""
        if iterations is not None:
            iterations = arguments.integer("iterations", iterations, 1, MAX_ITERATIONS)
        if window is None:
            unused = {"first_iterations": first_iterations, "window_shape": window_shape}
            for name, value in unused.items():
                if value is not None:
                    raise InputError(f"{name} needs a window, got {value!r} with full BP")
            return cls(iterations=iterations)
        first = iterations
        if first_iterations is not None:
            first = arguments.integer("first_iterations", first_iterations, 1, MAX_ITERATIONS)
        shape = "extended" if window_shape is None else window_shape
        arguments.choice("window_shape", shape, SHAPES)
        decoder = cls(arguments.integer("window", window, 1), iterations, first, shape == "square")
        spans = code.effective_window(window) is None
        return cls() if spans and decoder.classic else decoder

    @property
    def limited(self) -> bool:
        """Whether the result depends on the schedule, so that only flooding gives it."""
        return self.iterations is not None or self.first_iterations is not None

    @property
    def classic(self) -> bool:
        """Whether this is one of the paper's decoders: unlimited, and full BP or extended."""
        return not (self.limited or self.square)

    @property
    def resumes(self) -> bool:
        """Whether decoding with fewer erasures may go on from where it stuck."""
        return self.window is None and not self.limited

    def columns(self) -> dict[str, Any]:
        """Every one of `DECODER_COLUMNS`, with None where it has no meaning."""
        shape = None if self.window is None else SHAPES[self.square]
        values = self.window, self.iterations, self.first_iterations, shape
        return dict(zip(DECODER_COLUMNS, values, strict=True))

    def keywords(self) -> dict[str, Any]:
        """The arguments that name this decoder to `predict` and `simulate`."""
        keywords = self.columns()
        return {"window": keywords.pop("W"), **keywords}


FULL_BP = Decoder()

Case = tuple[Decoder, float]
"""A decoder and a channel's level. Those of one run differ only in level and in their limits."""

Decoders = Decoder | tuple[Decoder, ...]
"""One decoder, or one for each of a list of limits on iterations."""


def checked_decoders(
    code: Code,
    window: int | None,
    iterations: int | Iterable[int] | None,
    first_iterations: int | None,
    window_shape: str | None,
) -> Decoders:
    """As `Decoder.checked`, where `iterations` may be a list."""
    one = isinstance(iterations, str) or getattr(iterations, "ndim", 1) == 0
    if one or not isinstance(iterations, Iterable):
        return Decoder.checked(code, window, cast(int, iterations), first_iterations, window_shape)
    each = tuple(
        Decoder.checked(code, window, k, first_iterations, window_shape) for k in iterations
    )
    if not each:
        raise InputError("iterations must hold at least one limit, got an empty list")
    return each
