"""The result of a simulation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import Code
from numeric.decoders.decoder import Decoder, Decoders
from scaling.output.result import DecodingResult
from scaling.output.settings import SETTINGS
from scaling.simulation.method import Case, Task

Count = int | NDArray[np.int64] | None
Rate = float | NDArray[np.float64] | None
Word = str | NDArray[np.object_] | None

_HEADLINE = (
    *("method", "seed", "eps", "runs", "frames"),
    *("frame_errors", "fer", "fer_low", "fer_high", "ber", "bler", "mean_iterations"),
    *("stopped", "seconds"),
)


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(DecodingResult):
    """Simulated error rates, with 95% intervals from `_low` to `_high`.

    Plain names leave out size-2 stopping sets, as the paper does. `raw_` ones include them, and
    `waterfall_` ones count only frames that lose N/4 bits or more. What a method does not measure
    is None. `effective_frames` is how many frames on fresh graphs would give `fer` as precisely,
    and `stopped` names the limit that ended the point. `mean_iterations` counts those that recover
    a bit, under a limit or a square window. A list of limits adds a first axis to every array.

    For a `Matrix`, plain names count every failure, and blocks and `waterfall_` ones need its N.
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

    def columns(self) -> dict[str, Any]:
        own = {field.name: getattr(self, field.name) for field in fields(self)[2:]}
        return self.named(own)

    def headline(self) -> tuple[str, ...]:
        columns = self.columns()
        shown = (*SETTINGS, *(name for name in _HEADLINE if columns[name] is not None))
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
    task: Task, decoders: Decoders, eps: NDArray[np.float64], rows: Mapping[Case, Mapping[str, Any]]
) -> Simulation:
    """Put each case's columns into arrays shaped like `eps`, or scalars if it has no dimensions.

    Several decoders add a first axis.
    """
    each = (decoders,) if isinstance(decoders, Decoder) else decoders
    if not isinstance(decoders, Decoder):
        eps = np.array([eps] * len(each))
    points = eps.reshape(len(each), -1)[0].tolist()
    ordered = [rows[decoder, point] for decoder in each for point in points]
    names = dict.fromkeys(name for row in ordered for name in row)
    columns = {name: _shaped([row.get(name) for row in ordered], eps.shape) for name in names}
    given = eps if eps.ndim else float(eps)
    return Simulation(task.code, decoders, given, task.method, task.seed, **columns)


def _shaped(cells: Sequence[Any], shape: tuple[int, ...]) -> Any:
    if not shape or all(cell is None for cell in cells):
        return cells[0]
    return np.array(cells, object if isinstance(cells[0], str) else None).reshape(shape)
