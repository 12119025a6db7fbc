"""The columns that say which code and decoder a row is about."""

from numeric.codes.code import CODE_COLUMNS
from numeric.decoders.decoder import DECODER_COLUMNS

LEADING = ("dv", "dc", "L", "N", "W", "termination")
"""Those that begin a row in a file."""

LEADING_FOR_ANY_N = tuple(name for name in LEADING if name not in ("N", "W"))
"""The same for results in which N plays no part."""

SETTINGS = tuple(
    dict.fromkeys(("protograph", "punctured", "matrix", *LEADING, *CODE_COLUMNS, *DECODER_COLUMNS))
)
"""All of them, in the order of a table's title."""
