"""Takes what a plot needs from a result's columns."""

import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scaling.output.plots.sheet import Setting
from scaling.output.settings import SETTINGS

Floats = NDArray[np.float64]

_SWEPT = ("N", "W", "L", "iterations", "doping_period")
_LONGEST_WORD = 32
_WORDS = {
    "protograph": "[{}]",
    "matrix": "matrix {}",
    "punctured": "punctured {}",
    "L": "L = {}",
    "N": "N = {}",
    "doping": "doped at {}",
    "doping_period": "period {}",
    "W": "W = {}",
    "iterations": "I = {}",
    "first_iterations": "first I = {}",
}


@dataclass(frozen=True)
class Series:
    """The points of one code, decoder and law or simulation."""

    columns: Mapping[str, Any]
    kind: str
    counted: str = ""
    """The prefix of the columns to draw, such as `total_`."""
    x: str = "eps"

    def values(self, name: str) -> Floats:
        """A column as floats in order along the x axis, NaN where it is absent."""
        return self._in_order(np.asarray(self.columns.get(name), dtype=float))

    def holding(self, name: str, word: str) -> NDArray[np.bool_]:
        """Which rows, in the same order, have this word in a column of text."""
        texts = np.asarray(self.columns.get(name, ""), dtype=str)
        return self._in_order(np.char.find(texts, word) >= 0)

    def _in_order(self, column: NDArray[Any]) -> NDArray[Any]:
        x = np.asarray(self.columns[self.x], dtype=float)
        return np.broadcast_to(column, x.shape).ravel()[np.argsort(x, axis=None, kind="stable")]

    @property
    def setting(self) -> Setting:
        """Which code and decoder this is, leaving out what runs along the x axis."""
        return setting_of(self.columns, self.x)


def setting_of(columns: Mapping[str, Any], x: str = "eps") -> Setting:
    """The words for the settings that a result has one value of."""
    one = {name: value for name, value in columns.items() if name != x and np.ndim(value) == 0}
    given = {name: value for name, value in one.items() if value is not None}
    texts = {"degrees": f"({one['dv']}, {one['dc']})"} if {"dv", "dc"} <= given.keys() else {}
    if given.get("first_iterations") == given.get("iterations"):
        given.pop("first_iterations", None)
    for name, words in _WORDS.items():
        if name in given:
            texts[name] = words.format(_short(str(given[name]), is_path=name == "matrix"))
        elif name == "W" and name in one:
            texts[name] = "full BP"
    if given.get("window_shape") == "square":
        texts["window_shape"] = "square"
    if "termination" in given:
        texts["termination"] = one["termination"]
    if x != "eps" and "eps" in one:
        texts["eps"] = f"ε = {float(one['eps']):g}"
    return tuple(texts.items())


def _short(text: str, is_path: bool = False) -> str:
    """A user's text, cut to fit a legend, and kept from being read as mathematics."""
    if len(text) > _LONGEST_WORD:
        # The checksum keeps apart two that differ only in what is cut.
        checksum = zlib.crc32(text.encode(errors="replace")) % 4096
        text = re.sub(r"(?s).*[/\\]", "…/", text) if is_path else text
        text = f"{text[:12]}…{text[-10:]}" if len(text) > _LONGEST_WORD else text
        text += f" #{checksum:03x}"
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", "?", text).replace("$", r"\$")


def by_limit(columns: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A result for a list of limits on iterations has them along its first axis. Part it there."""
    if np.ndim(columns.get("iterations", 0)) == 0:
        return [dict(columns)]

    def part(name: str, column: Any, index: int) -> Any:
        if np.ndim(column) == 0:
            return column
        return np.ravel(column)[index] if name in SETTINGS else column[index]

    limits = range(len(columns["iterations"]))
    return [{name: part(name, column, k) for name, column in columns.items()} for k in limits]


def along_sweep(series: list[Series]) -> list[Series]:
    """Where there is one ε and several values of a setting, put those along the x axis instead."""
    if any(np.size(s.columns["eps"]) > 1 for s in series):
        return series
    if len({s.values("eps")[0] for s in series}) > 1:
        return series
    sizes = {name: {s.columns.get(name) for s in series} for name in _SWEPT}
    x = max(sizes, key=lambda name: len(sizes[name]) * (None not in sizes[name]))
    if len(sizes[x]) == 1 or None in sizes[x]:
        return series
    groups: dict[tuple[Setting, str], list[Series]] = {}
    for one in series:
        if one.columns.get("first_iterations") == one.columns.get("iterations"):
            one = replace(one, columns={**one.columns, "first_iterations": None})
        groups.setdefault((setting_of(one.columns, x), one.kind), []).append(one)
    return [replace(group[0], columns=_stacked(group, x), x=x) for group in groups.values()]


def _stacked(group: list[Series], x: str) -> dict[str, Any]:
    stacked = {}
    for name in group[0].columns:
        cells = [np.ravel(one.columns.get(name, np.nan))[0] for one in group]
        stacked[name] = cells[0] if name != x and len(set(cells)) == 1 else np.array(cells)
    return stacked
