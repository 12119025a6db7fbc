"""What is simulated, and until when."""

from dataclasses import dataclass
from typing import Any

from numeric.channels.channel import Channel
from numeric.channels.erasure import ERASURE
from numeric.codes.code import Code
from numeric.decoders.decoder import Decoder

MAX_WORKERS = 4096

TOTALS = "rare-totals"
"""For the package's own use: the runs of `rare`, spent on the total rates and not the waterfall."""

Record = dict[str, Any]
"""What one batch found at one level, as JSON data."""


@dataclass(frozen=True)
class Task:
    """Everything but the level and the batch that a record depends on."""

    code: Code
    decoder: Decoder
    method: str
    seed: int
    channel: Channel = ERASURE


@dataclass(frozen=True)
class Limits:
    """When a point stops. None is no limit."""

    errors: int | None = None
    frames: int | None = None
    seconds: float | None = None
