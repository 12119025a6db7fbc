"""How a line of a resume file names its code, decoder and channel, and how they are read back."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from numeric import arguments
from numeric.channels.erasure import ERASURE
from numeric.codes.code import CODE_COLUMNS, TERMINATIONS, Code, CoupledCode
from numeric.codes.ensemble import Ensemble
from numeric.codes.protograph import Protograph
from numeric.decoders.decoder import DECODER_COLUMNS, Decoder
from numeric.errors import InputError
from scaling.simulation.task import Task

_BESIDE_CODE = ("summary", *DECODER_COLUMNS, "channel", "method", "seed")
_SIZES = ("L", "memory", "sent_bits", "sent_per_position", "sent_positions")
_LONGEST_CELL = 1000


@dataclass(frozen=True)
class RecordedMatrix(Code):
    """A matrix that is known from a resume file alone: enough for its rates and its columns."""

    digest: str
    N: int | None
    L: int = field(compare=False, default=1)
    termination: str = field(compare=False, default="terminated")
    memory: int = field(compare=False, default=0)
    rate: float = field(compare=False, default=0.0)
    sent_bits: int = field(compare=False, default=1)
    sent_per_position: int = field(compare=False, default=1)
    sent_positions: int = field(compare=False, default=1)
    named: dict[str, Any] = field(compare=False, default_factory=dict)

    def description(self) -> dict[str, Any]:
        return self.named

    def key(self) -> dict[str, Any]:
        return {"matrix": self.digest, "N": self.N}

    def block_length(self) -> int:
        return self.N or self.sent_bits

    def stream_path(self) -> tuple[int, ...]:
        raise InputError("a resume file holds a matrix's counts and not its entries: give its file")


def task_keys(task: Task) -> dict[str, Any]:
    """All that a task's batches depend on. What has no value is left out, but for `W`."""
    code, decoder = task.code, task.decoder
    keys = code.key() | {"W": decoder.window}
    if not decoder.classic:
        keys |= {name: value for name, value in decoder.columns().items() if value is not None}
    if not isinstance(code, CoupledCode):
        named = {n: v for n, v in code.description().items() if len(str(v)) <= _LONGEST_CELL}
        keys["summary"] = {n: getattr(code, n) for n in (*_SIZES, "rate")} | {"columns": named}
    if channel := task.channel.key():
        keys["channel"] = channel
    return keys | {"method": task.method, "seed": task.seed}


def task_from(running: Task | None, text: str) -> Task:
    """The task that these keys name, in JSON. Others raise InputError, KeyError or TypeError.

    The code and channel of the `running` task need only be recognised, so they may be of any kind.
    """
    keys = json.loads(text)
    named = {name: value for name, value in keys.items() if name not in _BESIDE_CODE}
    if running and named == running.code.key():
        code = running.code
    elif named.keys() <= set(CODE_COLUMNS):
        code = _matrix(keys) if "matrix" in keys else _ensemble(keys)
    else:
        raise KeyError("code")
    channel = running.channel if running and "channel" in keys else ERASURE
    if keys.get("channel", {}) != channel.key():
        raise KeyError("channel")
    decoder = Decoder.checked(code, keys["W"], *map(keys.get, DECODER_COLUMNS[1:]))
    return Task(code, decoder, keys["method"], arguments.integer("seed", keys["seed"], 0), channel)


def _ensemble(keys: dict[str, Any]) -> CoupledCode:
    chain = {name: keys[name] for name in ("L", "N", "termination")}
    chain |= {name: keys.get(name) for name in ("doping", "doping_period")}
    if "protograph" not in keys:
        return Ensemble(keys["dv"], keys["dc"], **chain)
    # Other text would be taken for the name of a file.
    if not re.fullmatch(r"[0-9 ;|]+", keys["protograph"]):
        raise ValueError("protograph must be written out")
    return Protograph(keys["protograph"], punctured=keys.get("punctured"), **chain)


def _matrix(keys: dict[str, Any]) -> RecordedMatrix:
    summary = keys["summary"]
    sizes = {n: arguments.integer(n, summary[n], int(n != "memory")) for n in _SIZES}
    named = {name: summary["columns"][name] for name in CODE_COLUMNS if name in summary["columns"]}
    if not all(isinstance(value, str | int) for value in named.values()):
        raise ValueError("a column must hold text or an integer")
    return RecordedMatrix(
        str(keys["matrix"]),
        None if keys["N"] is None else arguments.integer("N", keys["N"], 1),
        termination=arguments.choice(
            "termination", named.get("termination", "terminated"), TERMINATIONS
        ),
        rate=float(summary["rate"]),
        named=named,
        **sizes,
    )
