"""`scldpc threshold`."""

from itertools import product
from typing import Annotated, Any

import scaling
from scaling.cli import options as o
from scaling.cli.cases import CodeOptions, DecoderOptions
from scaling.cli.groups import Without
from scaling.cli.options import text
from scaling.cli.output import output_to


def threshold(
    codes: Annotated[CodeOptions, Without("N", "lifting")],
    decoders: DecoderOptions,
    residual: str | None = text("FLOAT", "The BER that a decoder may leave. Default: 1e-6."),
    format: o.Format = "table",
) -> None:
    """Show the BP thresholds, the threshold of a decoder, and the design rate."""
    show = output_to(format)
    given: dict[str, Any] = {} if residual is None else {"residual": residual}
    cases = product(codes.read(), decoders.read())
    show([scaling.threshold(code, **decoder, **given) for code, decoder in cases])
