"""The result of a simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric.channels.channel import Channel
from numeric.channels.erasure import ERASURE
from numeric.codes.code import Code
from numeric.decoders.decoder import Case, Decoder, Decoders
from scaling.output.result import DecodingResult
from scaling.output.settings import SETTINGS
from scaling.simulation.task import Task

Count = int | NDArray[np.int64] | None
Rate = float | NDArray[np.float64] | None
Word = str | NDArray[np.object_] | None

_WATERFALL = ("waterfall_fer", "waterfall_fer_low", "waterfall_fer_high")
_HEADLINE = (
    *("source", "runs", "frames", "frame_errors", "fer", "fer_low", "fer_high", "ber", "bler"),
    *_WATERFALL,
    *("mean_iterations", "stopped", "seconds"),
)


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(DecodingResult):
    """Simulated error rates, with 95% intervals from `_low` to `_high`.

    Plain names leave out size-2 stopping sets, as the paper does. `raw_` ones include them, and
    `waterfall_` ones count only frames that lose N/4 bits or more. What a method does not measure
    is None. `effective_frames` is how many frames on fresh graphs would give `fer` as precisely,
    and `stopped` names the limit that ended the point. `mean_iterations` counts those that recover
    a bit, under a limit or a square window. A list of limits adds a first axis to every array.
    Under the method "rare", `source` says whether a row is its own or plain Monte Carlo's.

    For a `Matrix`, plain names count every failure, and blocks and `waterfall_` ones need its N.
    `eps` holds the levels of `channel`, whose column has the channel's own name for them.
    """

    code: Code
    decoder: Decoders
    eps: float | NDArray[np.float64]
    method: str
    seed: int
    frames: Count = None
    frame_errors: Count = None
    bit_errors: Count = None
    block_errors: Count = None
    raw_frame_errors: Count = None
    raw_bit_errors: Count = None
    raw_block_errors: Count = None
    waterfall_frame_errors: Count = None
    waterfall_bit_errors: Count = None
    waterfall_block_errors: Count = None
    fer: Rate = None
    ber: Rate = None
    bler: Rate = None
    fer_low: Rate = None
    fer_high: Rate = None
    ber_low: Rate = None
    ber_high: Rate = None
    bler_low: Rate = None
    bler_high: Rate = None
    waterfall_fer: Rate = None
    waterfall_ber: Rate = None
    waterfall_bler: Rate = None
    waterfall_fer_low: Rate = None
    waterfall_fer_high: Rate = None
    waterfall_ber_low: Rate = None
    waterfall_ber_high: Rate = None
    waterfall_bler_low: Rate = None
    waterfall_bler_high: Rate = None
    raw_fer: Rate = None
    raw_ber: Rate = None
    raw_bler: Rate = None
    raw_fer_low: Rate = None
    raw_fer_high: Rate = None
    raw_ber_low: Rate = None
    raw_ber_high: Rate = None
    raw_bler_low: Rate = None
    raw_bler_high: Rate = None
    graphs: Count = None
    effective_frames: Rate = None
    runs: Count = None
    stopped: Word = None
    flags: Word = None
    seconds: Rate = None
    mean_iterations: Rate = None
    source: Word = None
    channel: Channel = ERASURE

    def columns(self) -> dict[str, Any]:
        own = {field.name: getattr(self, field.name) for field in fields(self)[3:-2]}
        later = {} if self.source is None else {"source": self.source}
        return (
            self.named({self.channel.level_name: self.eps} | own) | later | self.channel.columns()
        )

    def headline(self) -> tuple[str, ...]:
        columns = self.columns()
        point = (*self.channel.columns(), "method", "seed", self.channel.level_name)
        names = (name for name in _HEADLINE if self.source is not None or name not in _WATERFALL)
        shown = (*SETTINGS, *point, *(name for name in names if columns.get(name) is not None))
        return shown if self.flags is None else (*shown, "flags")

    def __repr__(self) -> str:
        return str(self)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during `simulate`. `result` holds what had been counted, and prints with it."""

    def __init__(self, result: Simulation) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return f"counted so far:\n{self.result}"


def assemble(
    task: Task,
    decoders: Decoders,
    levels: NDArray[np.float64],
    rows: Mapping[Case, Mapping[str, Any]],
) -> Simulation:
    """Put each case's columns into arrays shaped like `levels`, or scalars if that is one number.

    Several decoders add a first axis.
    """
    each = (decoders,) if isinstance(decoders, Decoder) else decoders
    if not isinstance(decoders, Decoder):
        levels = np.array([levels] * len(each))
    points = levels.reshape(len(each), -1)[0].tolist()
    ordered = [rows[decoder, point] for decoder in each for point in points]
    names = dict.fromkeys(name for row in ordered for name in row)
    columns = {name: _shaped([row.get(name) for row in ordered], levels.shape) for name in names}
    given = levels if levels.ndim else float(levels)
    return Simulation(
        task.code, decoders, given, task.method, task.seed, channel=task.channel, **columns
    )


def _shaped(cells: Sequence[Any], shape: tuple[int, ...]) -> Any:
    if not shape or all(cell is None for cell in cells):
        return cells[0]
    return np.array(cells, object if isinstance(cells[0], str) else None).reshape(shape)
