"""Sends results to standard output and a plot, and one warning to standard error."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from scaling.console.standard_error import standard_error

if TYPE_CHECKING:
    from scaling.output.result import Result


def say(kind: str, message: str) -> None:
    """Write one line to standard error, whatever line breaks the message holds."""
    print(f"{kind}: {' '.join(message.splitlines())}", file=standard_error(), flush=True)


@contextmanager
def notes_on_a_terminal() -> Iterator[None]:
    """Say why the first run of an ensemble takes a while, where a person is waiting for it."""
    logger = logging.getLogger("scaling")
    stream = standard_error()
    handler = logging.StreamHandler(stream) if stream.isatty() else logging.NullHandler()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def output_to(
    format: str, plot: str | None = None, rate: str = "fer"
) -> Callable[[Sequence["Result"]], None]:
    """Check the output options before any work, and return the function that carries them out."""
    from numeric import arguments
    from scaling.output.plot_file import plot_to
    from scaling.output.tables import FORMATS, stream

    arguments.choice("format", format, FORMATS)
    draw = plot_to(plot, arguments.choice("plot-rate", rate, ("fer", "ber", "bler")), strict=True)

    def show(results: Sequence["Result"]) -> None:
        try:
            for text in stream(results, format):
                print(text, end="", flush=True)
            _warn_of_flags(results)
        finally:
            draw(results)  # also when `| head` has closed the pipe

    return show


def _warn_of_flags(results: Sequence["Result"]) -> None:
    import numpy as np

    cells = (np.ravel(p.get("flags", "")).tolist() for result in results for p in result.pieces())
    texts = dict.fromkeys(text for column in cells for text in column if text)
    flags = dict.fromkeys(flag for text in texts for flag in text.split(";"))
    if flags:
        from scaling.output.flags import MEANINGS

        notes = (f"{flag} ({MEANINGS[flag]})" if flag in MEANINGS else flag for flag in flags)
        # A law's flag is a reason to ask the model that has an interval, unless it was asked.
        models = {m for r in results for m in np.ravel(next(r.pieces()).get("model", "auto"))}
        advice = "; --model auto gives an answer with an interval" * ("auto" not in models)
        say("warning", "some rows are flagged: " + "; ".join(notes) + advice)
