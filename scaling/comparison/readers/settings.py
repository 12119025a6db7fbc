"""Reads which code and decoder a row is about, and whether they are those that were asked for."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numeric.codes.code import CODE_COLUMNS, MAX_L, TERMINATIONS, Code, CoupledCode
from numeric.codes.components import checked_components, components_text
from numeric.codes.doping import checked_pattern, pattern_text
from numeric.codes.ensemble import Ensemble
from numeric.codes.protograph import Protograph
from numeric.decoders.decoder import SHAPES, Decoder
from numeric.errors import InputError
from scaling.comparison.readers.measurements import RowReader
from scaling.output.tables import one_word

_LIMITS = {"W": "window", "iterations": "iterations", "first_iterations": "first_iterations"}
_NO_LIMIT = ("full", "inf", "0", "unlimited")


class Setting(NamedTuple):
    """`matrix` has the columns of a row about one matrix, whose file is never opened.

    Its `code` is then the one that the user gave, if any.
    """

    code: Code | None
    decoder: Decoder
    matrix: tuple[tuple[str, Any], ...] = ()


@dataclass
class Asked:
    """The user's code, and the keywords of their decoder. None leaves a thing to the file."""

    code: Code | None
    decoder: Mapping[str, Any]
    _built: dict[object, Code] = field(default_factory=dict)

    def setting(self, row: RowReader) -> Setting | str:
        """The row's code and decoder, or else how they differ from those that were asked for."""
        stated = _stated_code(row)
        if "N" not in stated and row.text("length") is not None:
            length, L = row.count("length"), stated.get("L") or (self.code.L if self.code else 0)
            if L and length % L:
                return f"frames of {length} bits"
            stated |= {"N": length // L} if L else {}
        matrix = tuple(stated.items()) if stated.get("matrix") else ()
        code = self.code
        if code is not None:
            if difference := _difference(stated, code):
                return difference
            matrix = matrix if isinstance(code, CoupledCode) else ()
        elif not matrix:
            key = tuple(stated.items())
            code = self._built[key] = self._built.get(key) or _build(stated, row)
        decoder = self._decoder(row, code or _LONG_CHAIN)
        return decoder if isinstance(decoder, str) else Setting(code, decoder, matrix)

    def _decoder(self, row: RowReader, code: Code) -> Decoder | str:
        stated: dict[str, Any] = {}
        for name, keyword in _LIMITS.items():
            if (cell := row.text(name)) is not None:
                unlimited = row.is_blank(name) or cell.lower() in _NO_LIMIT
                stated[keyword] = None if unlimited else row.count(name)
        if row.text("window_shape") is not None:
            stated["window_shape"] = _word(row, "window_shape", SHAPES)
        asked = {name: value for name, value in self.decoder.items() if value is not None}
        if "window" not in stated:
            Decoder.checked(code, **asked)  # refuses a shape or a first limit with no window
        own = _decoder_of(code, asked | stated)
        windowless = own.window is None and stated.get("window", 0) is None
        if windowless and (asked.get("window_shape") == "square" or "first_iterations" in asked):
            return "W=full"
        if own == _decoder_of(code, stated | asked):
            return own
        differing = (name for name in asked if name in stated and stated[name] != asked[name])
        name = next(differing, "window")
        if name == "window":
            return f"W={own.window or 'full'}"
        return f"{name}={stated[name] or ('extended' if name == 'window_shape' else 'unlimited')}"


# Stands in for a matrix that is only named, where all that matters is that no window spans it.
_LONG_CHAIN = Ensemble(3, 6, MAX_L, termination="unterminated")


def _decoder_of(code: Code, keywords: dict[str, Any]) -> Decoder:
    if keywords.get("window") is None:
        return Decoder.checked(code, iterations=keywords.get("iterations"))
    return Decoder.checked(code, **keywords)


def _word(row: RowReader, name: str, allowed: tuple[str, ...]) -> str | None:
    word = None if row.is_blank(name) else str(row.text(name)).lower()
    if word not in (None, *allowed):
        raise row.refusal(name, f"one of {', '.join(allowed)}")
    return word


def _stated_code(row: RowReader) -> dict[str, Any]:
    """The columns that the file has, written as `Code.columns` writes them."""
    stated: dict[str, Any] = {}
    for name in CODE_COLUMNS:
        cell = row.text(name)
        optional = name not in ("L", "N") or not row.is_blank("matrix")
        if cell is None or (name == "termination" and row.is_blank(name)):
            continue
        if optional and row.is_blank(name):
            stated[name] = None
        elif name == "termination":
            stated[name] = _word(row, name, TERMINATIONS)
        elif name in ("protograph", "punctured", "doping", "matrix"):
            stated[name] = _normal_text(row, name, cell)
        else:
            stated[name] = row.count(name)
    return stated


def _normal_text(row: RowReader, name: str, cell: str) -> str:
    # Only entries are read: a table must not make us open a file that it names.
    if name == "protograph" and re.search(r"[^\d\s_,;|\[\]]", cell):
        raise row.refusal(name, "its components, as '2 1|1 2'")
    try:
        if name == "protograph":
            return components_text(checked_components(cell + "|"))
        if name == "doping":
            return pattern_text(checked_pattern(cell, MAX_L, None))
    except InputError as error:
        raise InputError(f"{row.row.place}: {error}") from None
    return re.sub(r"\.0$", "", cell) if name == "punctured" else cell  # as pandas writes 1


def _difference(stated: dict[str, Any], code: Code) -> str | None:
    wanted, names = code.columns(), list(stated)
    if stated.get("matrix") and isinstance(code, CoupledCode):
        # A matrix is set beside any ensemble of its size.
        names = [name for name in ("L", "N") if stated.get(name)]
    elif stated.get("matrix"):
        if _file_name(stated["matrix"]) != _file_name(wanted["matrix"]):
            return f"matrix={stated['matrix']}"
        names.remove("matrix")
    elif not isinstance(code, CoupledCode):
        wanted |= {"L": code.L, "N": code.sent_bits if code.N is None else code.N}
    differing = sorted((n for n in names if stated[n] != wanted[n]), key=lambda n: not stated[n])
    return f"{differing[0]}={stated[differing[0]] or 'none'}" if differing else None


def _file_name(path: str) -> str:
    return re.split(r"[/\\]", one_word(path))[-1]


def _build(stated: dict[str, Any], row: RowReader) -> Code:
    given = {name: value for name, value in stated.items() if value is not None}
    protograph = given.pop("protograph", None)
    if not {"L", "N", *(() if protograph else ("dv", "dc"))} <= given.keys():
        raise InputError(
            "does not say which code it is about; give --dv, --dc, -L and -N, "
            "with --protograph or --matrix in place of the degrees if it is one of those"
        )
    unused = ("dv", "dc") if protograph else ("punctured",)
    given = {name: value for name, value in given.items() if name not in unused}
    try:
        return Protograph(protograph + "|", **given) if protograph else Ensemble(**given)
    except InputError as error:
        raise InputError(f"{row.row.place}: {error}") from None
