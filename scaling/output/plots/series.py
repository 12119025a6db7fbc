"""Takes what a plot needs from a result's columns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scaling.output.plots.sheet import Setting

Floats = NDArray[np.float64]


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
        x = np.asarray(self.columns[self.x], dtype=float)
        column = np.asarray(self.columns.get(name), dtype=float)
        return np.broadcast_to(column, x.shape).ravel()[np.argsort(x, axis=None, kind="stable")]

    @property
    def setting(self) -> Setting:
        """Which code and decoder this is, leaving out what runs along the x axis."""
        return setting_of(self.columns, self.x)


def setting_of(columns: Mapping[str, Any], x: str = "eps") -> Setting:
    """The words for the settings that a result has one value of."""
    one = {name: value for name, value in columns.items() if name != x and np.ndim(value) == 0}
    texts = {"degrees": f"({one['dv']}, {one['dc']})"} if {"dv", "dc"} <= one.keys() else {}
    texts |= {name: f"{name} = {one[name]}" for name in ("L", "N") if one.get(name) is not None}
    if "W" in one:
        texts["W"] = "full BP" if one["W"] is None else f"W = {one['W']}"
    if "termination" in one:
        texts["termination"] = one["termination"]
    if x != "eps" and "eps" in one:
        texts["eps"] = f"ε = {float(one['eps']):g}"
    return tuple(texts.items())


def along_sweep(series: list[Series]) -> list[Series]:
    """Where there is one ε and several N, W or L, put those along the x axis instead."""
    if any(np.size(s.columns["eps"]) > 1 for s in series):
        return series
    if len({s.values("eps")[0] for s in series}) > 1:
        return series
    sizes = {name: {s.columns.get(name) for s in series} for name in ("N", "W", "L")}
    x = max(sizes, key=lambda name: len(sizes[name]) * (None not in sizes[name]))
    if len(sizes[x]) == 1 or None in sizes[x]:
        return series
    groups: dict[tuple[Setting, str], list[Series]] = {}
    for one in series:
        groups.setdefault((setting_of(one.columns, x), one.kind), []).append(one)
    return [replace(group[0], columns=_stacked(group, x), x=x) for group in groups.values()]


def _stacked(group: list[Series], x: str) -> dict[str, Any]:
    stacked = {}
    for name in group[0].columns:
        cells = [np.ravel(one.columns[name])[0] for one in group]
        stacked[name] = cells[0] if name != x and len(set(cells)) == 1 else np.array(cells)
    return stacked
