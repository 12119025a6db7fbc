"""Keeps the styles, limits and legend of an error-rate plot consistent across calls."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

Setting = tuple[tuple[str, str], ...]
"""What tells one code and decoder from another, as (name, text) pairs."""

# Okabe and Ito's colours, which colour-blind readers can tell apart. Shapes repeat what they say.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = ("o", "s", "^", "D", "P", "X", "*")
DASHES: tuple[Any, ...] = (
    "-",
    (0, (5, 2)),
    (0, (6, 1.5, 1.2, 1.5)),
    (0, (2.5, 1.5)),
    (0, (6, 1.5, 1.2, 1.5, 1.2, 1.5)),
    (0, (11, 2)),
)
FLOOR_STYLE: dict[str, Any] = {"linestyle": (0, (1, 1.6)), "linewidth": 1.3}
THRESHOLD_STYLE: dict[str, Any] = {"color": "0.45", "linewidth": 0.8, "zorder": 1}

_TITLE_LETTERS = 68
_DECADES_BELOW_FLOOR = 3
_DECADES_TO_REACH_FLOOR = 2


class Shading(NamedTuple):
    """What is drawn around a line, and takes its colour. `bounds` are the heights of its arrows."""

    line: Line2D
    parts: list[Any]
    measured: bool
    bounds: NDArray[np.float64]


@dataclass
class Sheet:
    """What has been drawn on one Axes."""

    settings: list[Setting] = field(default_factory=list)
    laws: list[tuple[Setting, str, Line2D]] = field(default_factory=list)
    floors: list[Line2D] = field(default_factory=list)
    points: list[tuple[Setting, str, NDArray[np.float64]]] = field(default_factory=list)
    bands: list[Shading] = field(default_factory=list)
    entries: list[Line2D] = field(default_factory=list)
    has_bounds: bool = False
    thresholds: set[float] = field(default_factory=set)
    title: str = ""
    about_points: bool = False
    """Whether to leave out the parts of the laws that lie far below every point."""

    def style(self, setting: Setting) -> tuple[str, str]:
        """The colour and the marker of a code."""
        if setting not in self.settings:
            self.settings.append(setting)
        index = self.settings.index(setting)
        return _colour(index), MARKERS[index % len(MARKERS)]

    def finish(self, ax: Axes) -> None:
        """Set dashes, limits and legend for everything drawn so far."""
        self._set_line_styles()
        bottom = self._set_limits(ax)
        own = self._code_entries() + self._kind_entries(bottom)
        for entry in (entry for entry in self.entries if entry.axes):
            entry.remove()
        handles, labels = ax.get_legend_handles_labels()  # the user's own artists
        # Lines with no points, by which a later `ax.legend()` finds these entries again.
        self.entries = [ax.add_line(entry) for entry in own]
        common = [pair for pair in self.settings[0] if all(pair in s for s in self.settings)]
        add_legend(ax, own + handles, [str(h.get_label()) for h in own] + labels)
        if len(self.settings) > 1 and self._dashed_by_code():
            common.append(("law", self._kinds()[0]))
        if ax.get_title() in ("", self.title):  # a title of the user's own stays
            self.title = add_title(ax, common)

    def _kinds(self) -> list[str]:
        return list(dict.fromkeys(kind for _, kind, _ in self.laws))

    def _dashed_by_code(self) -> bool:
        """With no points and one law, dashes are free to tell the codes apart in grey."""
        return not self.points and len(self._kinds()) == 1

    def _set_line_styles(self) -> None:
        for setting, kind, line in self.laws:
            by_code = self._dashed_by_code()
            index = self.settings.index(setting) if by_code else self._kinds().index(kind)
            line.set_linestyle(DASHES[index % len(DASHES)])
            line.set_color(self.style(setting)[0] if len(self.settings) > 1 else _colour(index))
            if len(np.asarray(line.get_xdata())) > 1:
                tagged = not self.points and not by_code and len(self.settings) > 1
                line.set(marker=self.style(setting)[1] if tagged else "", markevery=0.15)
        for band in self.bands:
            for part in band.parts:
                part.set_color(band.line.get_color())

    def _set_limits(self, ax: Axes) -> float:
        """Show every point, and the laws down to where the floor makes them meaningless."""
        users = [line.get_ydata() for line in ax.lines if str(line.get_label())[:1] != "_"]
        points = _positive([values for *_, values in self.points] + users)
        bounds = [band.bounds for band in self.bands]
        laws = _positive([line.get_ydata() for *_, line in self.laws] + bounds)
        floors = _positive([line.get_ydata() for line in self.floors])
        everything = np.concatenate([points, laws, floors])
        if not everything.size:
            ax.set_ylim(1e-6, 2)
            return 1e-6
        bottom = laws.min() if laws.size else everything.min()
        if floors.size:
            bottom = max(bottom, floors.min() / 10**_DECADES_BELOW_FLOOR)
        if points.size:
            bottom = min(points.min(), max(bottom, points.min() / 10 * self.about_points))
        if floors.size and (not points.size or floors.max() > bottom / 10**_DECADES_TO_REACH_FLOOR):
            bottom = min(bottom, floors.min() if not points.size else floors.max() / 2)
        ax.set_ylim(bottom / 2, min(max(everything.max() * 3, bottom * 10), 2))
        return float(bottom / 2)

    def _code_entries(self) -> list[Line2D]:
        if len(self.settings) == 1:
            return []
        entries = []
        for index, setting in enumerate(self.settings):
            own = [pair for pair in setting if not all(pair in s for s in self.settings)]
            colour, marker = self.style(setting)
            style: dict[str, Any] = {"marker": marker, "markerfacecolor": "white", "markersize": 5}
            if self._dashed_by_code():
                style = {"linestyle": DASHES[index % len(DASHES)]}
            entries.append(
                Line2D([], [], color=colour, label=describe(own) or _plain(self.settings), **style)
            )
        return entries

    def _kind_entries(self, bottom: float) -> list[Line2D]:
        single = len(self.settings) == 1
        colour = COLOURS[0] if single else "0.25"
        styles: dict[str, dict[str, Any]] = {}
        for index, kind in enumerate(self._kinds()):
            if single or not self._dashed_by_code():
                styles[kind] = {"linestyle": DASHES[index % len(DASHES)]}
                styles[kind] |= {"color": _colour(index)} if single else {}
        for _, kind, _ in self.points:
            face = colour if kind.startswith("rare") else "white"
            styles[kind] = {
                "linestyle": "",
                "marker": "o",
                "markerfacecolor": face,
                "markersize": 5,
            }
        if self.bands:
            shade = {"color": self.bands[0].line.get_color()} if single else {}
            styles["95% interval"] = {"linewidth": 7, "alpha": 0.25, **shade}
            if any(band.measured for band in self.bands):
                styles["measured"] = {"linestyle": "", "marker": ".", **shade}
        if self.has_bounds:
            styles["no errors: upper bound"] = {"linestyle": "", "marker": "$↓$", "markersize": 8}
        floors = _positive([line.get_ydata() for line in self.floors])
        if floors.size:
            hidden = bool(floors.max() < bottom)
            styles["error floor" + f" (below, at {floors.max():.0e})" * hidden] = FLOOR_STYLE
        return [Line2D([], [], label=text, **{"color": colour, **s}) for text, s in styles.items()]


def sheet_of(ax: Axes) -> Sheet:
    """The sheet of an Axes. It lives on the Axes, and starts afresh once that is cleared."""
    marker, sheet = getattr(ax, "_scldpc_sheet", (None, None))
    if marker is not ax.title:  # Axes.clear makes a new title
        sheet = Sheet()
        ax._scldpc_sheet = ax.title, sheet  # type: ignore[attr-defined]
    assert sheet is not None
    return sheet


def describe(pairs: list[tuple[str, str]] | Setting) -> str:
    """The words for a setting, such as `(4, 8), L = 50, full BP`."""
    return ", ".join(text for _, text in pairs if text)


def add_title(ax: Axes, pairs: list[tuple[str, str]]) -> str:
    """Write the settings that everything shares above the plot, broken between them if long."""
    lines = [""]
    for text in (text for _, text in pairs if text):
        if lines[-1] and len(lines[-1]) + len(text) > _TITLE_LETTERS:
            lines.append("")
        lines[-1] += text + ", "
    title = "\n".join(map(str.rstrip, lines)).removesuffix(",")
    return ax.set_title(title, fontsize="medium").get_text()


def add_legend(ax: Axes, handles: list[Any], labels: list[str]) -> None:
    """A compact legend, in the emptiest corner."""
    ax.legend(
        handles,
        labels,
        fontsize="small",
        handlelength=3,
        labelspacing=0.3,
        framealpha=0.9,
        loc="best",
    )


def _plain(settings: list[Setting]) -> str:
    """The name of the one setting that has nothing but what all share."""
    names = {name for setting in settings for name, _ in setting}
    words = {"iterations": "unlimited iterations", "doping": "not doped", "matrix": "ensemble"}
    words |= {"window_shape": "extended", "punctured": "not punctured"}
    return ", ".join(word for name, word in words.items() if name in names) or "default"


def _colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def _positive(arrays: list[Any]) -> NDArray[np.float64]:
    values = np.concatenate([np.empty(0), *(np.asarray(a, dtype=float).ravel() for a in arrays)])
    return values[values > 1e-300]
