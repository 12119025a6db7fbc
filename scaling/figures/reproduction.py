"""`reproduce`: draws each figure in turn, and writes it to a folder with its caption and data."""

import os
import sys
import tempfile
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from numeric.errors import InputError
from scaling.figures import peeling_process, rate_curves
from scaling.figures.drawing import Drawing
from scaling.figures.sources import FULL, QUICK, Sources
from scaling.output.plots import write_figure
from scaling.output.result import Result
from scaling.output.tables import render

# Figures 1 and 4 of the paper are diagrams.
FIGURES: dict[int, tuple[str, Callable[[Sources], Drawing]]] = {
    2: ("mean-evolution", peeling_process.mean_evolution),
    3: ("first-hit-time", peeling_process.first_hit_time),
    5: ("full-bp-5-10", partial(rate_curves.full_bp, dv=5, dc=10)),
    6: ("dependence-on-eps", rate_curves.dependence_on_eps),
    7: ("full-bp-4-8", partial(rate_curves.full_bp, dv=4, dc=8)),
    8: ("full-bp-3-6", partial(rate_curves.full_bp, dv=3, dc=6)),
    9: ("window-fer", partial(rate_curves.window_sizes, rate="fer")),
    10: ("window-ber", partial(rate_curves.window_sizes, rate="ber")),
    11: ("bler", partial(rate_curves.window_sizes, rate="bler")),
    12: ("same-latency", rate_curves.same_latency),
}

_CAPTION_LETTERS_PER_INCH = 15


@dataclass(frozen=True)
class Reproduction(Result):
    """The figures that were drawn, by their numbers in the paper."""

    figure: tuple[int, ...]
    file: tuple[str, ...]
    caption: tuple[str, ...]

    def columns(self) -> dict[str, Any]:
        return {"figure": self.figure, "file": self.file, "caption": self.caption}

    def headline(self) -> tuple[str, ...]:
        return ("figure", "file")


def reproduce(
    out: str | os.PathLike[str], *, quick: bool = False, progress: bool = False
) -> Reproduction:
    """Redraw the paper's ten data figures in the folder `out`, as PNG and PDF with CSV data.

    The simulations are seeded and saved there as they run, so a second call goes on from the
    first.

    Args:
        out: The folder, which is made if it does not exist.
        quick: Take fewer points, and give each curve a second or two.
        progress: Show progress on standard error.

    Examples:
        It takes minutes, so this only shows how a folder that cannot be made is refused:

        >>> reproduce(os.devnull)
        Traceback (most recent call last):
        numeric.errors.InputError: out must be a folder ...
    """
    sources = Sources(_writable_folder(out), QUICK if quick else FULL, progress)
    files, captions = [], []
    for done, (number, (name, draw)) in enumerate(FIGURES.items()):
        if progress:
            print(f"Fig. {number}, {name} ({done + 1} of {len(FIGURES)})", file=sys.stderr)
        drawing, stem = draw(sources), f"fig{number:02d}-{name}"
        caption = f"Fig. {number}. {drawing.caption}"
        width = int(drawing.figure.get_figwidth() * _CAPTION_LETTERS_PER_INCH)
        drawing.figure.supxlabel(textwrap.fill(caption, width), fontsize="small")
        for suffix in ("png", "pdf"):
            write_figure(drawing.figure, sources.folder / f"{stem}.{suffix}", dpi=150)
        for part, results in drawing.data.items():
            table = render(results, "csv") + "\n"
            (sources.folder / f"{stem}-{part}.csv").write_text(table, encoding="utf-8")
        files.append(str(sources.folder / f"{stem}.png"))
        captions.append(caption)
    return Reproduction(tuple(FIGURES), tuple(files), tuple(captions))


def _writable_folder(out: object) -> Path:
    if not isinstance(out, str | os.PathLike) or not os.fspath(out):
        raise InputError(f"out must be the name of a folder, got {out!r}")
    try:
        Path(out).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=Path(out)).close()
    except OSError as error:
        raise InputError(
            f"out must be a folder that can be written, got {str(out)!r}: {error.strerror}"
        ) from None
    return Path(out)
